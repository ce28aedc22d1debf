/** Runs the benchmarks. docs/performance.md has their method and figures. */

import { choice, defineCommand, Exit } from "../../src/cli/command.ts";
import { exit } from "../../src/platform/process.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { benchBundle } from "./bundle.ts";
import { benchCertificateHash } from "./certificate_hash.ts";
import { benchConsole } from "./console.ts";
import { benchCurrentDemand } from "./current_demand.ts";
import { benchEnergy } from "./energy.ts";
import { benchExiMemory, benchExiSpeed } from "./exi.ts";
import { benchFleet } from "./fleet.ts";
import { benchOcppDelay } from "./ocpp_delay.ts";
import { benchOcppDrain } from "./ocpp_drain.ts";
import { benchTls } from "./tls.ts";
import { benchVirtualTime } from "./virtual_time.ts";
import { benchYear } from "./year.ts";

const BENCHMARKS = {
  "exi": benchExiSpeed,
  "memory": benchExiMemory,
  "certificates": benchCertificateHash,
  "virtual-time": benchVirtualTime,
  "energy": benchEnergy,
  "current-demand": benchCurrentDemand,
  "console": benchConsole,
  "tls": benchTls,
  "ocpp-drain": benchOcppDrain,
  "ocpp-delay": benchOcppDelay,
  "fleet": benchFleet,
  "bundle": benchBundle,
};
const NAMES = Object.keys(BENCHMARKS) as (keyof typeof BENCHMARKS)[];

const bench = defineCommand({
  usage: "bench [--peer COMMAND] [--only NAME] [--ocpp VERSION] [--dense]",
  description: "Runs the benchmarks. With DENALI_CORPUS set, EXI is timed on the recorded messages.",
  flags: {
    peer: { value: "COMMAND", help: "Another EXI codec, to be timed in turns with this one." },
    only: { value: "NAME", help: `One of ${NAMES.join(", ")}; or year, which is long and runs only by name.` },
    ocpp: { value: "VERSION", help: "For the year: 1.6, the default, 2.0.1 or 2.1." },
    dense: { help: "For the year: the same business in two weeks, with little idle time." },
  },
  async run({ peer, only, ocpp = "1.6", dense = false }) {
    for (const name of only ? [choice("only", only, [...NAMES, "year"])] : NAMES) {
      if (name === "year") await benchYear(choice("ocpp", ocpp, ["1.6", "2.0.1", "2.1"]), dense);
      else await BENCHMARKS[name](peer);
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
