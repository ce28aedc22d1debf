/** GPIO pins in memory, between drivers and emulators. */

import type { Gpio, Pin } from "../../contracts/ports/gpio.ts";
import type { PortUser } from "../../runtime/port.ts";

export class EmulatedPin {
  #high = false;
  readonly #listeners = new Set<(high: boolean) => void>();

  get high(): boolean {
    return this.#high;
  }

  set(high: boolean): void {
    if (high === this.#high) return;
    this.#high = high;
    for (const listener of this.#listeners) listener(high);
  }

  /** `listener` hears each change. Returns the way to stop watching. */
  watch(listener: (high: boolean) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}

export class Pins {
  readonly #pins = new Map<string, EmulatedPin>();

  at({ chip, line }: Pin): EmulatedPin {
    const name = `${chip}/${line}`;
    if (!this.#pins.has(name)) this.#pins.set(name, new EmulatedPin());
    return this.#pins.get(name)!;
  }

  open(user: PortUser): Gpio {
    return {
      output: (pin, high, listener) => {
        const emulated = this.at(pin);
        emulated.set(high);
        listener.up?.();
        return { set: (level) => emulated.set(level) };
      },
      input: (pin, listener) => {
        user.onStop(this.at(pin).watch(user.guard((high) => listener.level(high))));
        listener.up?.();
        listener.level(this.at(pin).high);
      },
    };
  }
}
