/**
 * Compiles each folder of src/wasm/ that has an asconfig.json to assets/<folder>.wasm.
 * With --verify it writes nothing, and fails if a committed file is not what the source builds to.
 */

import asc from "assemblyscript/asc";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";

const sources = new URL("../src/wasm/", import.meta.url);
const verify = Deno.args.includes("--verify");
const named = Deno.args.filter((word) => !word.startsWith("--"));

async function compile(core: string): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const baseDir = fileURLToPath(new URL(core, sources));
  const { error, stderr } = await asc.main(["--baseDir", baseDir, "--outFile", "core.wasm"], {
    writeFile(name: string, contents: Uint8Array | string): void {
      if (name.endsWith(".wasm") && typeof contents !== "string") binary = new Uint8Array(contents);
    },
  });
  if (error || !binary) throw new Error(`src/wasm/${core} does not compile:\n${stderr}`);
  return binary;
}

const cores = [...Deno.readDirSync(sources)].filter((entry) => entry.isDirectory).map((entry) => entry.name).sort();
for (const core of named.length > 0 ? named : cores) {
  const target = new URL(`../assets/${core}.wasm`, import.meta.url);
  const binary = await compile(core);
  if (!verify) Deno.writeFileSync(target, binary);
  else if (!isDeepStrictEqual(binary, Deno.readFileSync(target))) {
    console.error(`assets/${core}.wasm is out of date. Run: deno task wasm`);
    Deno.exitCode = 1;
  }
  console.log(`assets/${core}.wasm: ${binary.length} bytes`);
}
