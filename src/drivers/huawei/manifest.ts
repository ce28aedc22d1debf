import { z } from "zod";
import { PowerSupplyDc } from "../../contracts/dc_hardware.ts";
import { defineManifest, type Objection, type PlannedModule } from "../../runtime/module.ts";
import { CAN_PORTS } from "../can_bus.ts";
import { parseAddresses } from "../framing/huawei.ts";
import { isSlcan } from "../framing/slcan.ts";

const Settings = z.object({
  can_device: z.string().min(1).default("can0")
    .describe("A SocketCAN interface at 125 kbit/s, or the path of an SLCAN adapter's serial port."),
  module_addresses: z.preprocess((value) => typeof value === "number" ? String(value) : value, z.string()).default("")
    .refine((list) => parseAddresses(list) !== undefined, {
      error: "this is not a list of different addresses from 1 to 127",
      params: { fix: 'Write it as in "120,121", or leave it out to use every module on the bus.' },
    }).describe("The modules that share the current, as in 120,121. If empty, all that answer."),
  max_export_current_A: z.int().min(0).default(0).describe("A ceiling for all modules together. 0 is their rating."),
  max_export_power_W: z.int().min(0).default(0).describe("A ceiling for all modules together. 0 is their rating."),
});

export const manifest = defineManifest({
  name: "Huawei_R100040Gx",
  summary: "Huawei's 40 kW DC power modules on CAN, one or several in parallel.",
  config: Settings,
  provides: { main: PowerSupplyDc },
  ports: CAN_PORTS,
  check: checkSharedBus,
});

/** A module that took orders from two outlets would put one car's voltage on the other. */
function checkSharedBus(own: PlannedModule<z.output<typeof Settings>>, station: readonly PlannedModule[]): Objection[] {
  const { can_device } = own.config;
  const ours = parseAddresses(own.config.module_addresses)!;
  const earlier = station.slice(0, station.findIndex(({ id }) => id === own.id));
  return earlier.filter(({ definition, config }) => definition === own.definition && config.can_device === can_device)
    .flatMap(({ id, config }): Objection[] => {
      if (isSlcan(can_device)) {
        const fix = "Give each outlet an adapter, or make it a SocketCAN interface with slcand.";
        return [{ at: ["config_module", "can_device"], cause: `${id} has ${can_device} open already`, fix }];
      }
      const theirs = parseAddresses(config.module_addresses as string)!;
      if (ours.length > 0 && theirs.length > 0 && !ours.some((address) => theirs.includes(address))) return [];
      return [{
        at: ["config_module", "module_addresses"],
        cause: `${id} would drive some of the same modules on ${can_device}`,
        fix: "Give each of the two its own module_addresses.",
      }];
    });
}
