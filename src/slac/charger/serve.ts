import type { FrameInterface } from "../../contracts/ports/frames.ts";
import type { Slac } from "../../contracts/slac.ts";
import type { Provided } from "../../runtime/interface.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { Modem, type ModemSettings, type Surroundings } from "../modem/modem.ts";
import { withStatus } from "../status.ts";
import { ChargerMachine, chargerStatus } from "./machine.ts";
import { type Charger, type ChargerEffect, type ChargerInput, type ChargerSettings, IDLE_CHARGER } from "./state.ts";

/** Serves `slac` with the charger's machine. Nothing is sent or heard until the modem that it gives is started. */
export function serveCharger(
  slac: Provided<typeof Slac>,
  frames: FrameInterface,
  settings: ChargerSettings & ModemSettings,
  surroundings: Surroundings,
  onNewKey?: () => void,
): Modem {
  const awaitingKey: (() => void)[] = [];
  const release = (): void => awaitingKey.splice(0).forEach((resolve) => resolve());
  const modem = new Modem(frames, settings, surroundings, {
    errors: slac.errors,
    // The fault is reported as an error. The outlet may still charge without a modem, so it is not kept waiting.
    faulted: release,
    hear(event): void {
      runner.send(event);
      if (event.type !== "keyed") return;
      release();
      onNewKey?.();
    },
  });
  const runner: MachineRunner<Charger, ChargerInput, ChargerEffect> = new MachineRunner(
    withStatus(new ChargerMachine(settings), chargerStatus),
    IDLE_CHARGER,
    surroundings.clock,
    (effect) => effect.type === "publish" ? slac.publish(effect.variable, effect.value) : modem.perform(effect),
  );
  slac.serve({
    reset: ({ enable }) => runner.send({ type: "reset", enable }),
    enter_bcd(): Promise<void> | void {
      runner.send({ type: "enter_bcd" });
      if (runner.state.key === undefined && !modem.faulty) return new Promise((resolve) => awaitingKey.push(resolve));
    },
    leave_bcd: () => runner.send({ type: "leave_bcd" }),
    dlink_terminate: () => runner.send({ type: "dlink_terminate" }),
    dlink_error: () => runner.send({ type: "dlink_error" }),
    dlink_pause: () => runner.send({ type: "dlink_pause" }),
  });
  slac.publish("state", chargerStatus(IDLE_CHARGER));
  return modem;
}
