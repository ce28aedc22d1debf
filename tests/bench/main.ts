/** Runs the benchmarks. docs/performance.md has their method and figures. */

import { choice, defineCommand, Exit } from "../../src/cli/command.ts";
import { exit } from "../../src/platform/process.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { benchCertificateHash } from "./certificate_hash.ts";
import { benchExiMemory, benchExiSpeed } from "./exi.ts";

const bench = defineCommand({
  usage: "bench [--peer COMMAND] [--only NAME]",
  description: "Measures the WebAssembly core. With DENALI_CORPUS set, EXI is timed on the recorded messages.",
  flags: {
    peer: { value: "COMMAND", help: "Another EXI codec, to be timed in turns with this one." },
    only: { value: "NAME", help: "One of exi, memory, certificates." },
  },
  async run({ peer, only }) {
    const benchmarks = { exi: () => benchExiSpeed(peer), memory: benchExiMemory, certificates: benchCertificateHash };
    const names = Object.keys(benchmarks) as (keyof typeof benchmarks)[];
    for (const name of only ? [choice("only", only, names)] : names) {
      await benchmarks[name]();
      console.log();
    }
    return Exit.success;
  },
});

try {
  exit(await bench(Deno.args));
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`error: ${error.message}`);
  exit(Exit.badInput);
}
