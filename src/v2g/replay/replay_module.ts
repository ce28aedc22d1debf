import { z } from "zod";
import { IpPort } from "../../contracts/ports/ip.ts";
import { EvSlac } from "../../contracts/slac.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { defineModule, type Module, one } from "../../runtime/module.ts";
import { linkDriver } from "../car/link.ts";
import {
  cueUp,
  type Player,
  player,
  type PlayerEffect,
  type PlayerInput,
  type ReplayedExchange,
  type ReplayOutcome,
} from "./player.ts";
import type { Recording } from "./recording.ts";
import { scriptsOf } from "./script.ts";

export interface ReplayReport {
  exchange(exchange: ReplayedExchange): void;
  /** Once, and last. */
  outcome(outcome: ReplayOutcome): void;
}

/**
 * A module that plays the car's side of `recording`, each connection once the powerline link is ready. Matching and
 * the pilot are left to others. Throws `InputError` for a recording that cannot be played.
 */
export function replayModule(recording: Recording, report: ReplayReport): Module {
  const scripts = scriptsOf(recording);
  return defineModule({
    name: "EvReplay",
    summary: "Plays the car's side of a recorded V2G conversation.",
    config: z.object({ device: z.string().default("auto").describe("The network interface of the car's modem.") }),
    requires: { slac: one(EvSlac) },
    ports: { ip: IpPort },
    start(context) {
      const { clock, config, ports, requires: { slac } } = context;
      const drive = linkDriver(ports.ip(config.device), context, (event) => runner.send(event));
      const perform = (effect: PlayerEffect): void => {
        if (effect.type === "exchange") report.exchange(effect.exchange);
        else if (effect.type === "outcome") report.outcome(effect.outcome);
        else drive(effect);
      };
      const runner: MachineRunner<Player, PlayerInput, PlayerEffect> = new MachineRunner(
        player,
        cueUp(scripts, clock.now()),
        clock,
        perform,
      );
      slac.on("dlink_ready", (ready) => runner.send({ type: "dlink", ready }));
    },
  });
}
