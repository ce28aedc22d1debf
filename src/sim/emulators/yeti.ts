/** The Yeti power board, with firmware 2.x. */

import {
  FROM_YETI,
  type FromYeti,
  TO_YETI,
  type ToYeti,
  type YetiReading,
} from "../../drivers/framing/yeti_messages.ts";
import type { Bay } from "../physics/bay.ts";
import type { Emulator } from "./bench.ts";
import { Microcontroller } from "./microcontroller.ts";
import { PowerStage } from "./power_stage.ts";
import { romBootloader } from "./stm32_bootloader.ts";

const PILOT_VOLTS = { A: 12, B: 9, C: 6, D: 3, E: 0, F: 0 };
const RATING = {
  hardwareRevision: 0,
  maxCurrentA: 32,
  minCurrentA: 6,
  maxPhases: 3,
  minPhases: 1,
  switchesPhases: true,
};

export const emulate: Emulator = (mount) => {
  const { bay, clock, bench, module: { config } } = mount;
  let zeroWh = 0;
  // Its lock has no contact to tell where it is.
  const stage = new PowerStage(bay, clock, (report) => report.lock === undefined && mcu.send(report));
  const keepAlive = (uptimeMs: number): void =>
    mcu.send({ keepAlive: { uptimeMs, version: "2.2-emulated", ...RATING } });
  const mcu: Microcontroller<ToYeti, FromYeti> = new Microcontroller(mount, {
    incoming: TO_YETI,
    outgoing: FROM_YETI,
    beatMs: 200,
    halt: () => stage.halt(),
    boot(): void {
      zeroWh = bay.totalsWh.gridImport;
      for (let times = 0; times < 3; times++) keepAlive(0);
      mcu.send({ booted: 0 });
      stage.set({ running: true });
    },
    beat(uptimeMs): void {
      mcu.send({ pilotVoltage: { high: PILOT_VOLTS[bay.pilotState] } });
      keepAlive(uptimeMs);
      if (!bay.faults.has("dead_meter")) mcu.send({ meter: measure(bay, zeroWh) });
    },
    hear({ duty, allowPower, lock, threePhases, update }): void {
      if (duty !== undefined) stage.set({ duty });
      if (allowPower !== undefined) stage.set({ powerAllowed: allowPower });
      if (threePhases !== undefined) stage.set({ phases: threePhases ? 3 : 1 });
      if (lock !== undefined) stage.moveLock(lock);
      if (update?.romBootloader) mcu.enterRom(romBootloader(mcu.uart, () => mcu.reset()));
    },
    orphaned: (orphaned) => stage.set({ orphaned, ...orphaned && { powerAllowed: false } }),
  });
  bay.watchForGood(() => bay.pilotState === "A" && stage.resetRcd());
  if (config.reset_gpio_chip !== "") {
    mcu.resetBy(bench.pins.at({ chip: config.reset_gpio_chip as string, line: config.reset_gpio as number }), false);
  }
  return { reboot: () => mcu.reset() };
};

/** A bay counts energy only as a sum, so each phase is given a third. */
function measure({ flow, fittings, totalsWh }: Bay, zeroWh: number): YetiReading {
  const wattHours = totalsWh.gridImport - zeroWh;
  const volts = fittings.gridVoltageV;
  const [amps1, amps2, amps3] = [1, 2, 3].map((phase) => phase <= flow.gridPhases ? flow.gridCurrentA : 0);
  // deno-fmt-ignore
  return {
    volts1: volts, amps1, watts1: amps1 * volts, wattHours1: wattHours / 3, hertz1: 50,
    volts2: volts, amps2, watts2: amps2 * volts, wattHours2: wattHours / 3, hertz2: 50,
    volts3: volts, amps3, watts3: amps3 * volts, wattHours3: wattHours / 3, hertz3: 50,
    wattHours, ampsN: flow.gridPhases === 1 ? amps1 : 0, phaseSequenceError: false,
  };
}
