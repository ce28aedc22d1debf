/** A copy of a hardware config in which every device is an emulator's, on this computer. */

import { join } from "node:path";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { isTcpBus } from "../../drivers/framing/modbus_tcp.ts";
import { LOOPBACK } from "../../platform/loopback_server.ts";
import type { PlannedModule } from "../../runtime/module.ts";

type Settings = Record<string, unknown>;

interface Entry {
  module: string;
  config_module?: Settings;
  config_implementation?: Record<string, Settings>;
}

export interface Places {
  /** The path of a new serial port for this module. */
  pty(): string;
  tcpPort(): number;
  /** The charger's end of the powerline that the module is on. */
  powerline(): string | undefined;
}

/** `main` stands for the settings of that implementation. A pty has no pins beside it. */
const REWIRINGS: Readonly<Record<string, (to: Places, old: PlannedModule) => Settings & { main?: Settings }>> = {
  YetiDriver: (to) => ({ serial_port: to.pty(), reset_gpio_chip: "" }),
  PhyVersoBSP: (to) => ({
    serial_port: to.pty(),
    reset_gpio: -1,
    conn1_gpio_stop_button_enabled: false,
    conn2_gpio_stop_button_enabled: false,
  }),
  PN532TokenProvider: (to) => ({ main: { serial_port: to.pty() } }),
  SerialCommHub(to, { implementationConfig: { main } }) {
    const serial_port = isTcpBus(main.serial_port as string) ? `tcp://${LOOPBACK}:${to.tcpPort()}` : to.pty();
    return { main: { serial_port, rxtx_gpio_chip: "", rtscts: false } };
  },
  Huawei_R100040Gx: (to) => ({ can_device: to.pty() }),
  LemDCBM400600: (to) => ({ ip_address: LOOPBACK, port: to.tcpPort(), meter_tls_certificate: "" }),
  EvseSlac: (to) => ({ main: { device: to.powerline() } }),
  EvseV2G: (to) => ({ device: to.powerline() }),
};

const NAMES_A_FILE = /(file|path|^module)$/i;

/** `data` is the config as it was parsed. The files that it names stay where they are. */
export function rewired(
  data: unknown,
  plan: readonly PlannedModule[],
  files: ConfigFiles,
  placesOf: (module: PlannedModule) => Places,
): string {
  const isThere = (path: string): boolean => files.exists(path) || (files.list?.(path).length ?? 0) > 0;
  const anchored = (name: string, value: unknown): unknown =>
    typeof value === "string" && value !== "" && NAMES_A_FILE.test(name) && isThere(value)
      ? files.resolve(value)
      : value;
  const copy: { active_modules: Record<string, Entry> } = JSON.parse(JSON.stringify(data, anchored));
  for (const module of plan) {
    const entry = copy.active_modules[module.id];
    const { main, ...own } = REWIRINGS[module.definition.name]?.(placesOf(module), module) ?? {};
    entry.config_module = { ...entry.config_module, ...own };
    const implementations = entry.config_implementation;
    if (main) entry.config_implementation = { ...implementations, main: { ...implementations?.main, ...main } };
  }
  return JSON.stringify(copy, undefined, 2) + "\n";
}

export function ptyPath(directory: string, moduleId: string): string {
  return join(directory, `${encodeURIComponent(moduleId)}.tty`);
}
