import { FramePort } from "../contracts/ports/frames.ts";
import { Slac } from "../contracts/slac.ts";
import { configured, defineModule, type Module, type Objection, type PlannedModule } from "../runtime/module.ts";
import { serveCharger } from "./charger/serve.ts";
import { ChargerConfig, chargerSettings } from "./settings.ts";

/** The charger's side of ISO 15118-3, on one powerline modem. */
export const EvseSlac: Module = defineModule({
  name: "EvseSlac",
  summary: "Pairs the outlet's powerline modem with that of the car on its cable.",
  provides: { main: configured(Slac, ChargerConfig) },
  ports: { frames: FramePort },
  check: sharedDevice,
  start(context) {
    const { provides: { main }, ports, clock } = context;
    const modem = serveCharger(main, ports.frames(main.config.device), chargerSettings(main.config), context);
    return { ready: () => clock.after(main.config.startup_delay_ms, () => modem.start()) };
  },
});

/** Two outlets on one modem would overwrite each other's key. It happens easily, since `device` has a default. */
function sharedDevice(
  { id, definition, implementationConfig }: PlannedModule,
  station: readonly PlannedModule[],
): Objection[] {
  const { device } = implementationConfig.main;
  const first = station.find((other) =>
    other.definition === definition && other.implementationConfig.main.device === device
  );
  if (first === undefined || first.id === id) return [];
  return [{
    at: ["config_implementation", "main", "device"],
    cause: `${id} and ${first.id} both use the modem on "${device}"`,
    fix: "Set device to the network interface of each outlet's own modem.",
  }];
}
