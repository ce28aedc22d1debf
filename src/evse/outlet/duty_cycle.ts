import { floorToTenths } from "../../runtime/numbers.ts";

/** IEC 61851-1: the PWM duty cycle, in per cent, that offers `amps`. It never offers more. */
export function dutyCycleFor(amps: number): number {
  // No duty cycle stands for the currents between 51 A and 52.5 A.
  return amps <= 52.5 ? Math.min(amps, 51) / 0.6 : Math.min(amps, 80) / 2.5 + 64;
}

/** The current that a car reads from the duty cycle for `amps`, in steps of a tenth. */
export function signallableAmps(amps: number): number {
  const tenths = floorToTenths(amps);
  return tenths <= 52.5 ? Math.min(tenths, 51) : Math.min(tenths, 80);
}

/** Asks the car to talk over the powerline. */
export const DIGITAL_DUTY_CYCLE = 5;
