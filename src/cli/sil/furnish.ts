/**
 * What the flags of `sil` make of a simulation, be it the only one or one of a fleet. Only a flag gives it a real wire.
 */

import { stderr } from "../../platform/process.ts";
import { systemRandom } from "../../platform/random.ts";
import { InputError } from "../../runtime/input_error.ts";
import { neighbours } from "../../sim/site.ts";
import { wholeNumber } from "../command.ts";
import { logLevelOf } from "../output/log_lines.ts";
import { brokerPort } from "../station/broker.ts";
import type { Plan } from "../station/config.ts";
import type { DataDirectory } from "../station/data_directory.ts";
import { furnishedSimulation } from "../station/furnished.ts";
import { firstTalkingOutlet } from "../station/refit.ts";
import type { Simulation, SimulationSetup } from "../station/simulation.ts";
import type { Flags } from "./flags.ts";
import type { Fitted } from "./prepare.ts";

type Wires = Pick<SimulationSetup, "backend" | "transfers" | "realIp">;
type Place = Pick<SimulationSetup, "time" | "seed" | "data" | "log" | "observers" | "tap" | "lookMs">;

/** `number` is a station's place in a fleet. A real backend must not be sent the transaction ids of the run before. */
export function seedOf({ seed, csms }: Flags, number: number = 0): number {
  if (seed !== undefined) return wholeNumber("seed", seed) + number;
  return csms === undefined ? 1 : systemRandom.integer(2, 2 ** 31 - 1);
}

export async function realWires(flags: Flags, plan: Plan, data: DataDirectory): Promise<Wires> {
  const backend = flags.csms === undefined
    ? undefined
    : (await import("../../platform/websocket.ts")).webSocketBackend();
  const transfers = backend && (await import("../../platform/transfer/mod.ts")).networkTransfers(data.transfers);
  const device = flags["external-ev"];
  if (device === undefined) return { backend, transfers };
  const { openIp, whyUnusable } = await import("../../platform/network/ip.ts");
  const problem = await whyUnusable(device);
  if (problem !== undefined) throw new InputError(`--external-ev: ${problem}`);
  const [v2g] = neighbours(firstTalkingOutlet(plan), "hlc");
  return { backend, transfers, realIp: (user) => user.id === v2g ? openIp(device, user) : undefined };
}

export async function furnish(
  flags: Flags,
  { plan, configPath, files, broker }: Fitted,
  place: Place & Wires,
): Promise<Simulation> {
  const logLevel = logLevelOf(flags["log-level"], "warning");
  const brokerBinding = broker && await brokerPort(broker, place.time, place.log, logLevel);
  return await furnishedSimulation(
    { plan, configPath, files, logLevel, broker: brokerBinding, ...place },
    (warning) => stderr.line(`warning: ${warning}`),
    // The hierarchy has a root for backends too. With a real one, nobody must be able to guess its key.
    flags.csms === undefined ? undefined : systemRandom,
  );
}
