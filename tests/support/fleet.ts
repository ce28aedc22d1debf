import { DENALI } from "./cli.ts";
import { HERE } from "./command.ts";
import { startStrictCsms } from "./strict_csms.ts";
import { WatchedProcess } from "./watched_process.ts";

/** `sil --stations` against ocpp-rpc, on loopback. */
export async function startFleet(stations: number) {
  const backend = await startStrictCsms({ stationId: "CP" });
  const flags = ["--csms", backend.url, "--stations", `${stations}`, "--seed", "1"];
  const process = new WatchedProcess(HERE, [...DENALI, "sil", ...flags]);
  return {
    backend,
    process,
    async [Symbol.asyncDispose]() {
      await process[Symbol.asyncDispose]();
      await backend[Symbol.asyncDispose]();
    },
  };
}
