import { z } from "zod";
import { PowerSupplyDc } from "../../contracts/dc_hardware.ts";
import { CanPort } from "../../contracts/ports/can.ts";
import { HIGHEST_ADDRESS } from "../../drivers/framing/huawei.ts";
import { defineModule, optional } from "../../runtime/module.ts";
import { HuaweiModules } from "../emulators/huawei_modules.ts";
import { BayPort } from "../physics/bay.ts";

export const HuaweiSimulator = defineModule({
  name: "HuaweiSimulator",
  summary: "Plays Huawei's power modules on a SocketCAN interface, such as a vcan, for a driver to talk to.",
  config: z.object({
    can_device: z.string().min(1).default("vcan0").describe("The interface."),
    module_count: z.int().min(1).max(HIGHEST_ADDRESS).default(2).describe("Their addresses count from 1."),
  }),
  /** The driver, whose outlet's simulated bay the modules then feed. */
  requires: { power_supply: optional(PowerSupplyDc) },
  ports: { bay: BayPort, can: CanPort },
  start({ config: { can_device, module_count: length }, ports: { bay, can }, clock, log }) {
    const bus = can(can_device);
    const addresses = Array.from({ length }, (_, index) => index + 1);
    const modules = new HuaweiModules(addresses, bay, clock, (frame) => bus.send(frame));
    bus.listen({ up(): void {}, down: (cause) => log.warning(cause), frame: (frame) => modules.hear(frame) });
  },
});
