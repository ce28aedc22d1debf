import { parseAddresses, RATING } from "../../drivers/framing/huawei.ts";
import { modulesNamed } from "../site.ts";
import type { Emulator } from "./bench.ts";
import { joinCan } from "./can_wire.ts";
import { HuaweiModules } from "./huawei_modules.ts";

const USUAL_COUNT = 2;

/** A driver that names no addresses finds as many modules as its ceiling calls for. */
export const emulate: Emulator = (mount) => {
  const { module: { config }, bay, clock, bench } = mount;
  const device = config.can_device as string;
  const named = parseAddresses(config.module_addresses as string)!;
  const length = Math.ceil(config.max_export_power_W as number / RATING.powerW) || USUAL_COUNT;
  const addresses = named.length > 0 ? named : Array.from({ length }, (_, index) => index + 1);
  const send = joinCan(mount, device, (frame) => isPlayed || modules.hear(frame));
  // A config that brings its own modules needs only the bus.
  const isPlayed = modulesNamed(bench.site.plan, "HuaweiSimulator").some(({ config }) => config.can_device === device);
  if (isPlayed) return { reboot(): void {} };
  const modules = new HuaweiModules(addresses, bay, clock, send);
  return modules;
};
