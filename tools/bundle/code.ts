/** The JavaScript of a bundle: one esbuild build, split wherever the source imports lazily. */

import { isBuiltin } from "node:module";
import { basename, dirname, join } from "node:path";
import * as esbuild from "esbuild";
import { deferredModules } from "./deferred.ts";
import { filesUnder, PROJECT } from "./project.ts";

const WORKER = /(?<=new Worker\(\s*new URL\(")[^"]+\.ts(?=")/g;

export interface Code {
  /** Within the stage. Each file has its source map beside it. */
  readonly directory: string;
  /** Every file that some of it came from, from the stage. */
  readonly inputs: readonly string[];
  /** From what a maker's module imports, to the file that it is. */
  readonly exports: Readonly<Record<string, string>>;
}

/** `platforms` are those that get the serial addon, as in `linux-arm64`. */
export async function buildCode(stage: string, platforms: readonly string[]): Promise<Code> {
  const outdir = join(stage, "js");
  const sources = new Map(
    filesUnder(join(stage, "src")).filter((path) => path.endsWith(".ts"))
      .map((path) => join(stage, "src", path)).map((path) => [path, Deno.readTextFileSync(path)]),
  );
  const workers = [...sources].flatMap(([path, text]) => text.match(WORKER)?.map((to) => join(path, "..", to)) ?? []);
  const required = [...new Set([...sources.values()].flatMap(requiredPackages))].sort();
  const exported = Object.entries(PROJECT.exports).map(([name, path]) => ({
    name: join(PROJECT.name, name),
    in: path,
    out: name === "." ? "mod" : basename(name),
  }));

  const shared = {
    absWorkingDir: stage,
    outdir,
    bundle: true,
    // Optional speed-ups of ws, which are native, and what only a checkout builds with.
    external: ["bufferutil", "utf-8-validate", "esbuild"],
    platform: "node",
    target: "esnext",
    minify: true,
    // Deno prints the line that has thrown.
    lineLimit: 200,
    sourcemap: "external",
    sourcesContent: false,
    legalComments: "none",
    metafile: true,
    logLevel: "error",
  } as const satisfies esbuild.BuildOptions;
  const common = [deferredModules, builtIns, onlyEnglish, serialAddon(outdir, platforms)];
  const builds = await Promise.all([
    esbuild.build({
      ...shared,
      entryPoints: [
        { in: "./src/main.ts", out: "main" },
        ...exported.map(({ name: _, ...entry }) => entry),
        ...workers.map((path) => ({ in: path, out: workerName(path) })),
      ],
      format: "esm",
      splitting: true,
      // CommonJS packages require Node's modules, which is set up only if one does.
      banner: { js: 'const require=(name)=>process.getBuiltinModule("module").createRequire(import.meta.url)(name);' },
      plugins: [followRunTimeLoads(sources), ...common],
    }),
    esbuild.build({
      ...shared,
      entryPoints: required.map((name) => ({ in: name, out: requiredName(name) })),
      outExtension: { ".js": ".cjs" },
      format: "cjs",
      plugins: [shareRequired(required), ...common],
    }),
  ]).finally(esbuild.stop);

  const outputs = builds.flatMap(({ metafile }) => Object.values(metafile.outputs));
  return {
    directory: outdir,
    inputs: outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0)),
    exports: Object.fromEntries(exported.map(({ name, out }) => [name, `${out}.js`])),
  };
}

/** The packages that a source loads with `createRequire`: those that it names other than in an import. */
function requiredPackages(source: string): string[] {
  if (!source.includes("createRequire")) return [];
  return [...source.matchAll(/(?<!from |import\()"([\w@][\w./-]*)"/g)].map(([, name]) => name)
    .filter((name) => Object.keys(PROJECT.imports).some((known) => `${name}/`.startsWith(`${known}/`)));
}

function requiredName(name: string): string {
  return name.replace(/\.js$/, "").replace(/\W+/g, "-").replace(/^-/, "");
}

function workerName(path: string): string {
  return path.replace(/^.*\/src\//, "").replace(/\.ts$/, "").replaceAll("/", "-");
}

/** Points workers and `createRequire` at the files that are built for them. */
function followRunTimeLoads(sources: ReadonlyMap<string, string>): esbuild.Plugin {
  return {
    name: "run-time loads",
    setup(build): void {
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        let contents = sources.get(path)?.replace(WORKER, (to) => `./${workerName(join(path, "..", to))}.js`);
        if (contents === undefined) return undefined;
        for (const name of requiredPackages(contents)) {
          const mention = new RegExp(`(?<!from |import\\()"${RegExp.escape(name)}"`, "g");
          contents = contents.replace(mention, `"./${requiredName(name)}.cjs"`);
        }
        return { contents, loader: "ts" };
      });
    },
  };
}

/** pkijs must see the same classes of asn1js as Denali does. */
function shareRequired(required: readonly string[]): esbuild.Plugin {
  return {
    name: "shared packages",
    setup(build): void {
      build.onResolve(
        { filter: /^[\w@]/ },
        ({ path, importer }) =>
          importer && required.includes(path) ? { path: `./${requiredName(path)}.cjs`, external: true } : undefined,
      );
    },
  };
}

/** Without a package.json, Deno knows Node's modules only by their full names. */
const builtIns: esbuild.Plugin = {
  name: "built-in modules",
  setup(build): void {
    build.onResolve(
      { filter: /^\w/ },
      ({ path }) =>
        isBuiltin(path) ? { path: path.replace(/^(node:)?/, "node:"), external: true, sideEffects: false } : undefined,
    );
  },
};

/** `z` carries zod's messages in sixty languages, which would be half of what each start has to read of it. */
const onlyEnglish: esbuild.Plugin = {
  name: "zod's locales",
  setup(build): void {
    const contents = 'export { default as en } from "./en.js";';
    build.onLoad({ filter: /\/zod\/v4\/locales\/index\.js$/ }, () => ({ contents }));
  },
};

/** The package searches its own directory for the addon. Here that lies beside the code. */
function serialAddon(outdir: string, platforms: readonly string[]): esbuild.Plugin {
  return {
    name: "serial addon",
    setup(build): void {
      build.onLoad({ filter: /bindings-cpp\/dist\/serialport-bindings\.js$/ }, ({ path }) => {
        Deno.mkdirSync(outdir, { recursive: true });
        for (const platform of platforms) {
          const prebuilds = join(dirname(path), "../prebuilds", platform);
          const addon = filesUnder(prebuilds).find((name) => name.endsWith(".glibc.node"))!;
          Deno.copyFileSync(join(prebuilds, addon), join(outdir, `serialport-${platform}.node`));
        }
        const name = '["./serialport", process.platform, process.arch].join("-") + ".node"';
        return { contents: `const name = ${name}; exports.binding = require(name);` };
      });
    },
  };
}
