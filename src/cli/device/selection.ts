/** Which modules of a config are devices, and what each needs beside it. */

import { InputError } from "../../runtime/input_error.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import { suggest } from "../../runtime/suggest.ts";
import { neighbours } from "../../sim/site.ts";
import type { Plan } from "../station/config.ts";

const DEVICE_INTERFACES = [
  "evse_board_support",
  "ac_rcd",
  "connector_lock",
  "powermeter",
  "power_supply_DC",
  "isolation_monitor",
  "over_voltage_monitor",
  "serial_communication_hub",
  "auth_token_provider",
];
const DEVICE_PORTS = ["serial", "gpio", "can", "lan"];

/** The module, and all that it requires, however indirectly. */
export function withRequirements(module: PlannedModule, plan: Plan): Plan {
  const ids = new Set([module.id]);
  for (const id of ids) neighbours(plan.find((other) => other.id === id)!).forEach((next) => ids.add(next));
  return plan.filter(({ id }) => ids.has(id));
}

/** What is or needs an outlet is none: that would switch power by itself. */
export function devicesOf(plan: Plan): Plan {
  return plan.filter((module) => {
    const { provides, ports } = module.definition;
    const isDevice = Object.values(provides).some((it) => DEVICE_INTERFACES.includes(it.interface.name)) ||
      Object.values(ports).some(({ name }) => DEVICE_PORTS.includes(name));
    return isDevice && !withRequirements(module, plan).some(({ definition }) => definition.stopsFirst);
  });
}

export function deviceNamed(id: string, plan: Plan): PlannedModule {
  const devices = devicesOf(plan);
  const found = devices.find((device) => device.id === id);
  if (found !== undefined) return found;
  throw new InputError(`the config has no device "${id}". ${suggest(id, devices.map((device) => device.id))}`);
}
