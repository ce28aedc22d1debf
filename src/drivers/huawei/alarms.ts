/** The bits of a module's alarm word. */

import type { PowerSupplyDc } from "../../contracts/dc_hardware.ts";
import type { ErrorType } from "../../runtime/interface.ts";
import { AlarmBit } from "../framing/huawei.ts";

export interface Alarm {
  readonly type: ErrorType<typeof PowerSupplyDc>;
  readonly cause: string;
}

const CAUSES: readonly (readonly [bit: number, type: Alarm["type"], cause: string])[] = [
  [0, "power_supply_DC/OverVoltageDC", "its output voltage was too high"],
  [1, "power_supply_DC/OverTemperature", "its surroundings are too hot"],
  [4, "power_supply_DC/HardwareFault", "a fan has failed"],
  [6, "power_supply_DC/OverCurrentDC", "its output current was too high"],
  [7, "power_supply_DC/UnderVoltageDC", "its output voltage was too low"],
  [8, "power_supply_DC/UnderTemperature", "its surroundings are too cold"],
  [12, "power_supply_DC/OverTemperature", "it is too hot inside"],
  [17, "power_supply_DC/UnderVoltageAC", "its input voltage is too low"],
  [19, "power_supply_DC/UnderVoltageAC", "a phase is missing"],
  [22, "power_supply_DC/OverVoltageAC", "its input voltage is too high"],
  [29, "power_supply_DC/UnderVoltageAC", "it has no input"],
];

/** Why a module has shut itself down, if it has. A module that runs on is not held back, whatever else it reports. */
export function alarmOf(word: number): Alarm | undefined {
  if (!(word & AlarmBit.off) || !(word & (AlarmBit.faulted | AlarmBit.protected))) return undefined;
  const [, type, cause] = CAUSES.find(([bit]) => word >>> bit & 1) ??
    [0, "power_supply_DC/HardwareFault", `its alarm word is 0x${word.toString(16)}`];
  return { type, cause };
}
