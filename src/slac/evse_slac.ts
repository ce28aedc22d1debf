import { FramePort } from "../contracts/ports/frames.ts";
import { Slac } from "../contracts/slac.ts";
import { configured, defineModule, type Module } from "../runtime/module.ts";
import { serveCharger } from "./charger/serve.ts";
import { ChargerConfig, chargerSettings } from "./settings.ts";

/** The charger's side of ISO 15118-3, on one powerline modem. */
export const EvseSlac: Module = defineModule({
  name: "EvseSlac",
  summary: "Pairs the outlet's powerline modem with that of the car on its cable.",
  provides: { main: configured(Slac, ChargerConfig) },
  ports: { frames: FramePort },
  start(context) {
    const { provides: { main }, ports, clock } = context;
    const modem = serveCharger(main, ports.frames(main.config.device), chargerSettings(main.config), context);
    return { ready: () => clock.after(main.config.startup_delay_ms, () => modem.start()) };
  },
});
