import { FramePort } from "../contracts/ports/frames.ts";
import { EvSlac as EvSlacInterface } from "../contracts/slac.ts";
import { configured, defineModule, type Module } from "../runtime/module.ts";
import { serveCar } from "./car/serve.ts";
import { CarConfig, carSettings } from "./settings.ts";

/** The car's side of ISO 15118-3, on one powerline modem. */
export const EvSlac: Module = defineModule({
  name: "EvSlac",
  summary: "Pairs a car's powerline modem with that of the charger on its cable.",
  provides: { main: configured(EvSlacInterface, CarConfig) },
  ports: { frames: FramePort },
  start(context) {
    const { provides: { main }, ports } = context;
    serveCar(main, ports.frames(main.config.device), carSettings(main.config), context).start();
  },
});
