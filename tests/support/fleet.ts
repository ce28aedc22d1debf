import { fileURLToPath } from "node:url";
import { startStrictCsms } from "./strict_csms.ts";
import { WatchedProcess } from "./watched_process.ts";

const main = fileURLToPath(new URL("../../src/main.ts", import.meta.url));

/** `sil --stations` against ocpp-rpc, on loopback. */
export async function startFleet(stations: number) {
  const backend = await startStrictCsms({ stationId: "CP" });
  const process = new WatchedProcess(
    { spawn: ([program, ...args], options) => new Deno.Command(program, { ...options, args }).spawn() },
    [
      Deno.execPath(),
      "run",
      "-A",
      "--quiet",
      main,
      "sil",
      "--csms",
      backend.url,
      "--stations",
      `${stations}`,
      "--seed",
      "1",
    ],
  );
  return {
    backend,
    process,
    async [Symbol.asyncDispose]() {
      await process[Symbol.asyncDispose]();
      await backend[Symbol.asyncDispose]();
    },
  };
}
