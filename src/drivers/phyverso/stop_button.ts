import type { Timer } from "../../runtime/clock.ts";
import type { PhyversoContext, PortSettings } from "./manifest.ts";

const DEBOUNCE_MS = 50;

/** Calls `pressed` once for each press. */
export function watchStopButton({ ports, clock, log }: PhyversoContext, port: PortSettings, pressed: () => void): void {
  let wasDown = false;
  let steady: Timer | undefined;
  ports.gpio.input({ chip: port.gpio_stop_button_bank, line: port.gpio_stop_button_pin }, {
    down: (cause) => log.error(`The stop button cannot be read: ${cause}`),
    level(high): void {
      steady?.cancel();
      steady = clock.after(DEBOUNCE_MS, () => {
        const isDown = high !== port.gpio_stop_button_invert;
        if (isDown && !wasDown) pressed();
        wasDown = isDown;
      });
    },
  });
}
