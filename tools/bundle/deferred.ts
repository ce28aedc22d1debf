/**
 * Each of Node's modules costs Deno milliseconds and up to 3 MB. Those that a start has no use for load on first use.
 */

import type * as esbuild from "esbuild";

const BUILT_IN = /^(node:)?(child_process|fs|fs\/promises|https|readline|tls|zlib)$/;
/** serialport's own reading and writing, which would reach into `fs` as they load. */
const SERIAL_IO = /^\.\/unix-(read|write)$/;
/** These would load `fs` and `tty` at once, for reading .proto files and for a log that only $DEBUG turns on. */
const UNUSED: readonly [file: RegExp, standIn: string][] = [
  [/\/protobufjs\/src\/util\/fs\.js$/, "null"],
  [/\/debug\/src\/index\.js$/, "() => () => {}"],
];

export const deferredModules: esbuild.Plugin = {
  name: "deferred modules",
  setup(build): void {
    for (const [filter, standIn] of UNUSED) {
      build.onLoad({ filter }, () => ({ contents: `module.exports = ${standIn};` }));
    }
    build.onResolve({ filter: BUILT_IN }, ({ path, kind, namespace }) => {
      if (namespace !== "file" || kind === "dynamic-import") return undefined;
      return { path: path.replace(/^(node:)?/, "node:"), namespace: kind, sideEffects: false };
    });
    build.onResolve(
      { filter: SERIAL_IO },
      ({ path, namespace, resolveDir }) =>
        namespace === "file" ? { path, namespace: "require-call", pluginData: resolveDir } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "require-call" }, ({ path, pluginData }) => ({
      contents: `module.exports = new Proxy({}, { get: (_, name) => require("${path}")[name] });`,
      resolveDir: pluginData,
    }));
    // Only plain functions can be stood in for. To import a class or a constant fails the build.
    build.onLoad({ filter: /./, namespace: "import-statement" }, async ({ path }) => ({
      contents: Object.entries(await import(path))
        .filter(([name, value]) => typeof value === "function" && /^(?!default$)[a-z]/.test(name))
        .map(([name]) => `export const ${name} = (...given) => require("${path}").${name}(...given);`).join("\n"),
    }));
  },
};
