/** Single pins of the computer. A level is the electrical one: true is high. */

import { definePort } from "../../runtime/port.ts";

export interface Pin {
  /** As in `gpiochip0`, or a whole path. */
  readonly chip: string;
  readonly line: number;
}

export interface PinListener {
  /** The pin has been claimed. Comes again after each `down`. */
  up?(): void;
  /** The pin cannot be had. The port keeps trying by itself. */
  down(cause: string): void;
}

export interface InputListener extends PinListener {
  /** The level after each `up`, and then each change. It is not debounced. */
  level(high: boolean): void;
}

export interface OutputPin {
  /** Never blocks and never throws. A pin that is down takes the latest level when it comes up. */
  set(high: boolean): void;
}

/** A listener may be called before the call returns. Pins are given back when the station stops. */
export interface Gpio {
  output(pin: Pin, high: boolean, listener: PinListener): OutputPin;
  input(pin: Pin, listener: InputListener): void;
}

/** The lines of a GPIO chip. */
export const GpioPort = definePort<Gpio>("gpio");
