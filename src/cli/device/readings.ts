import { stdout } from "../../platform/process.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import { clockTime, printable } from "../output/format.ts";

/** Readings come again and again, so they are printed when they change. Anything else is news each time. */
const READINGS = ["powermeter", "voltage_current", "isolation_measurement", "voltage_measurement_V", "telemetry"];

/** Prints what one module publishes and raises. */
export function readingsOf(id: string, time: TimeSource): Observer {
  const printed = new Map<string, string>();
  const print = (text: string): void => stdout.line(`${clockTime(time.now())}  ${printable(text)}`);
  return {
    variable({ module_id, implementation_id }, variable, value): void {
      if (module_id !== id) return;
      const name = `${implementation_id}.${variable}`;
      const text = JSON.stringify(value, (key, part) => key === "timestamp" ? undefined : part);
      if (printed.get(name) !== text) print(`${name} ${text}`);
      if (READINGS.includes(variable)) printed.set(name, text);
    },
    error({ origin, type, state, message }): void {
      if (origin.module_id !== id) return;
      print(`${origin.implementation_id} ${state === "Active" ? `raises ${type}: ${message}` : `clears ${type}`}`);
    },
  };
}
