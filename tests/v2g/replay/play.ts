import { EvSlac } from "../../../src/contracts/slac.ts";
import {
  describeCar,
  type Recording,
  type ReplayedExchange,
  replayModule,
  type ReplayOutcome,
} from "../../../src/v2g/replay/mod.ts";
import { Rig } from "../../support/rig.ts";
import { StandInCharger } from "../car/stand_in_charger.ts";

/** A replay of `recording` against a stand-in charger. Nothing happens until `run` or `slac` brings the link up. */
export async function stage(
  recording: Recording,
  schema = describeCar(recording).protocol === "DIN70121" ? "din" : "iso2",
) {
  const rig = new Rig();
  const charger = new StandInCharger(rig, schema as "din" | "iso2");
  const slac = rig.fake("slac", EvSlac);
  const exchanges: ReplayedExchange[] = [];
  const outcomes: ReplayOutcome[] = [];
  const module = replayModule(recording, {
    exchange: (exchange) => exchanges.push(exchange),
    outcome: (outcome) => outcomes.push(outcome),
  });
  await rig.add("car", module, { connections: { slac: "slac" } }).start();
  const run = async () => {
    slac.publish("dlink_ready", true);
    await rig.until(() => outcomes.length > 0, 600_000);
    return outcomes[0];
  };
  return { rig, charger, slac, exchanges, outcomes, run };
}
