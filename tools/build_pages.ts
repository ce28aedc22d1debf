/**
 * Bundles the console's pages into assets/console/, so that a station serves them with no build of its own.
 * With --verify it writes nothing, and fails if a committed file is not what the source builds to.
 */

import * as esbuild from "esbuild";
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const MAX_TOTAL_BYTES = 200_000;

const root = fileURLToPath(new URL("../", import.meta.url));
const [sources, target] = [join(root, "src/console/pages"), join(root, "assets/console")];
const verify = Deno.args.includes("--verify");

/** There is no node_modules: packages lie in Deno's cache. */
const fromDenosCache: esbuild.Plugin = {
  name: "deno",
  setup: (build) =>
    build.onResolve(
      { filter: /^(preact|uplot)\b/ },
      ({ path }) => ({ path: fileURLToPath(import.meta.resolve(path)) }),
    ),
};

/** Both libraries' terms ask that their notice goes wherever their code does. */
function noticeOf(library: string): string {
  const licence = Deno.readTextFileSync(new URL("../LICENSE", import.meta.resolve(library)));
  return `/*! ${library}\n\n${licence.trim()}\n*/`;
}

const { outputFiles } = await esbuild.build({
  absWorkingDir: sources,
  entryPoints: [
    { in: "main.tsx", out: "console" },
    { in: "style/main.css", out: "console" },
    "index.html",
    "icon.svg",
  ].map((entry) => typeof entry === "string" ? { in: entry, out: entry.split(".")[0] } : entry),
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: target,
  write: false,
  bundle: true,
  minify: true,
  format: "esm",
  jsx: "automatic",
  jsxImportSource: "preact",
  target: ["chrome123", "firefox120", "safari17.5"],
  footer: { js: ["preact", "uplot"].map(noticeOf).join("\n") },
  plugins: [fromDenosCache],
}).finally(esbuild.stop);

if (!verify) Deno.mkdirSync(target, { recursive: true });
for (const { path, contents, text } of outputFiles) {
  if (!verify) Deno.writeFileSync(path, contents);
  else if (!existsSync(path) || Deno.readTextFileSync(path) !== text) {
    console.error(`assets/console/${basename(path)} is out of date. Run: deno task pages`);
    Deno.exitCode = 1;
  }
}
const totalBytes = outputFiles.reduce((sum, { contents }) => sum + contents.length, 0);
console.log(`assets/console: ${totalBytes} bytes`);
if (totalBytes > MAX_TOTAL_BYTES) {
  console.error(`The pages may have ${MAX_TOTAL_BYTES} bytes.`);
  Deno.exitCode = 1;
}
