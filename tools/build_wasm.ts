/**
 * Compiles each folder of src/wasm/, by its asconfig.json, to assets/<folder>.wasm.
 * With --verify it writes nothing, and fails if a committed file is not what the source builds to.
 */

import asc from "assemblyscript/asc";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual } from "node:util";

const MAX_TOTAL_BYTES = 150_000;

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
  return !error && binary ? binary : fail(`src/wasm/${core} does not compile:\n${stderr}`);
}

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

const cores = [...Deno.readDirSync(sources)].filter((entry) => entry.isDirectory).map((entry) => entry.name).sort();
let totalBytes = 0;
for (const core of named.length > 0 ? named : cores) {
  if (!cores.includes(core)) fail(`There is no core "${core}". Choose from: ${cores.join(", ")}.`);
  const target = new URL(`../assets/${core}.wasm`, import.meta.url);
  const binary = await compile(core);
  if (!verify) Deno.writeFileSync(target, binary);
  else if (!isDeepStrictEqual(binary, Deno.readFileSync(target))) {
    console.error(`assets/${core}.wasm is out of date. Run: deno task wasm`);
    Deno.exitCode = 1;
  }
  console.log(`assets/${core}.wasm: ${binary.length} bytes`);
  totalBytes += binary.length;
}
if (totalBytes > MAX_TOTAL_BYTES) fail(`The cores have ${totalBytes} bytes, and may have ${MAX_TOTAL_BYTES}.`);
