/** The emulator of each driver, by the module's name. One is loaded only when a config names its driver. */

import type { PlannedModule } from "../../runtime/module.ts";
import type { Emulator, Emulators } from "./bench.ts";

const EMULATORS: Readonly<Record<string, () => Promise<{ emulate: Emulator }>>> = {
  YetiDriver: () => import("./yeti.ts"),
  PhyVersoBSP: () => import("./phyverso.ts"),
  PN532TokenProvider: () => import("./pn532.ts"),
  SerialCommHub: () => import("./modbus_bus.ts"),
  GenericPowermeter: () => import("./modbus_meter.ts"),
  Bender_isoCHA425HV: () => import("./bender.ts"),
  LemDCBM400600: () => import("./lem.ts"),
  Huawei_R100040Gx: () => import("./huawei.ts"),
};

export function isEmulated({ definition }: PlannedModule): boolean {
  return Object.hasOwn(EMULATORS, definition.name);
}

export async function loadEmulators(plan: readonly PlannedModule[]): Promise<Emulators> {
  const names = new Set(plan.filter(isEmulated).map(({ definition }) => definition.name));
  return Object.fromEntries(
    await Promise.all([...names].map(async (name) => [name, (await EMULATORS[name]()).emulate])),
  );
}
