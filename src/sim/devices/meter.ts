import { z } from "zod";
import type { MeterReading, Powermeter } from "../../contracts/powermeter.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay } from "../physics/bay.ts";
import { signedTransactions } from "./signed_transactions.ts";
import { SigningUnit } from "./signing_unit.ts";

export const READING_INTERVAL_MS = 1000;
const UNSIGNED = { status: "NOT_SUPPORTED", error: "The simulated meter does not sign." } as const;

export const SIGNING_SETTINGS = {
  sign_transactions: z.boolean().default(false).describe("Its meter signs each transaction, as OCMF."),
};

export type Measurement = Omit<MeterReading, "timestamp" | "meter_id">;

/** Reads every second, and whenever the relays move. Returns the way to ask for a reading at once. */
export function runMeter(
  meter: Provided<typeof Powermeter>,
  bay: Bay,
  clock: Clock,
  signs: boolean,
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
  if (signs) {
    const unit = new SigningUnit(meter_id, measure().voltage_V?.DC === undefined ? "AC" : "DC", clock, () => {
      const { energy_Wh_import, energy_Wh_export } = measure();
      return { importWh: energy_Wh_import.total, exportWh: energy_Wh_export?.total ?? 0 };
    });
    meter.serve(signedTransactions(unit));
    meter.publish("public_key_ocmf", unit.publicKey);
  } else meter.serve({ start_transaction: () => UNSIGNED, stop_transaction: () => UNSIGNED });
  clock.every(READING_INTERVAL_MS, read);
  read();
  return read;
}
