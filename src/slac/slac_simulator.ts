import { FramePort } from "../contracts/ports/frames.ts";
import { EvSlac, Slac } from "../contracts/slac.ts";
import { defineModule, type Module } from "../runtime/module.ts";
import { serveCar } from "./car/serve.ts";
import { serveCharger } from "./charger/serve.ts";
import type { ModemSettings } from "./modem/modem.ts";
import { CarConfig, carSettings, ChargerConfig, chargerSettings } from "./settings.ts";

/** Both sides of ISO 15118-3, exchanging real frames on the devices "charger" and "car". */
export const SlacSimulator: Module = defineModule({
  name: "SlacSimulator",
  summary: "Runs the charger's and the car's matching against each other, over a simulated cable.",
  provides: { evse: Slac, ev: EvSlac },
  ports: { frames: FramePort },
  start(context) {
    const { provides: { evse, ev }, ports } = context;
    const car = serveCar(ev, ports.frames("car"), confirming(carSettings(CarConfig.parse({}))), context);
    const settings = confirming(chargerSettings(ChargerConfig.parse({})));
    // In place of polling, the car looks at its link just when the charger has left the network.
    const charger = serveCharger(evse, ports.frames("charger"), settings, context, () => car.checkLink());
    car.start();
    charger.start();
  },
});

/** The link is reported only once it is up, and is not polled: a night's charge costs no timers. */
function confirming<Settings extends ModemSettings>(settings: Settings): Settings {
  return { ...settings, link: { ...settings.link, confirm: true, poll: false } };
}
