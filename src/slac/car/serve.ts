import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { EvSlac } from "../../contracts/slac.ts";
import type { Provided } from "../../runtime/interface.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { Modem, type ModemSettings, type Surroundings } from "../modem/modem.ts";
import { withStatus } from "../status.ts";
import {
  canTrigger,
  type Car,
  type CarEffect,
  type CarInput,
  CarMachine,
  type CarSettings,
  carStatus,
  IDLE_CAR,
} from "./machine.ts";

/** Serves `slac` with the car's machine. Nothing is sent or heard until the modem that it gives is started. */
export function serveCar(
  slac: Provided<typeof EvSlac>,
  frames: FrameInterface,
  settings: CarSettings & ModemSettings,
  surroundings: Surroundings,
): Modem {
  const { clock, random } = surroundings;
  const modem = new Modem(frames, settings, surroundings, { errors: slac.errors, hear: (event) => runner.send(event) });
  const runner: MachineRunner<Car, CarInput, CarEffect> = new MachineRunner(
    withStatus(new CarMachine(settings), carStatus),
    IDLE_CAR,
    clock,
    (effect) => effect.type === "publish" ? slac.publish(effect.variable, effect.value) : modem.perform(effect),
  );
  slac.serve({
    reset: () => runner.send({ type: "reset" }),
    trigger_matching(): boolean {
      if (!canTrigger(runner.state)) return false;
      runner.send({ type: "trigger", runId: random.bytes(8).toHex(), noise: random.bytes(16).toHex() });
      return true;
    },
  });
  slac.publish("state", carStatus(IDLE_CAR));
  return modem;
}
