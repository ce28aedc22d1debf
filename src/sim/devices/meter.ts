import type { MeterReading, Powermeter } from "../../contracts/powermeter.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay } from "../physics/bay.ts";

export const READING_INTERVAL_MS = 1000;
const UNSIGNED = { status: "NOT_SUPPORTED", error: "The simulated meter does not sign." } as const;

export type Measurement = Omit<MeterReading, "timestamp" | "meter_id">;

/** Reads every second, and whenever the relays move. Returns the way to ask for a reading at once. */
export function runMeter(
  meter: Provided<typeof Powermeter>,
  bay: Bay,
  clock: Clock,
  measure: () => Measurement,
): () => void {
  const meter_id = meter.origin.module_id.toUpperCase();
  const read = (): void => {
    if (bay.faults.has("dead_meter")) {
      return meter.errors.raise({ type: "generic/CommunicationFault", message: "The meter does not answer." });
    }
    meter.publish("powermeter", { timestamp: clock.timestamp(), meter_id, ...measure() });
    meter.errors.clear("generic/CommunicationFault");
  };
  let relaysClosed = false;
  bay.watch(() => {
    if (relaysClosed === bay.charger.relaysClosed) return;
    relaysClosed = bay.charger.relaysClosed;
    clock.after(0, read);
  });
  meter.serve({ start_transaction: () => UNSIGNED, stop_transaction: () => UNSIGNED });
  clock.every(READING_INTERVAL_MS, read);
  read();
  return read;
}

/** To the resolution of an instrument. */
export function rounded(value: number, decimals: number = 2): number {
  const scale = 10 ** decimals;
  return Math.round(value * scale) / scale + 0;
}
