import type { Powermeter, SignedMeterValue } from "../../contracts/powermeter.ts";
import type { Handlers } from "../../runtime/interface.ts";
import type { SigningUnit } from "./signing_unit.ts";

/** The commands of a simulated meter that signs. */
export function signedTransactions(unit: SigningUnit): Handlers<typeof Powermeter> {
  let start: string | undefined;
  const signed = (record: string | undefined): SignedMeterValue | undefined =>
    record === undefined
      ? undefined
      : { signed_meter_data: record, signing_method: "", encoding_method: "OCMF", public_key: unit.publicKey };
  return {
    start_transaction({ value }) {
      unit.end();
      unit.begin(value);
      start = unit.signBegin();
      return { status: "OK" };
    },
    stop_transaction({ transaction_id }) {
      const id = transaction_id || unit.openId;
      if (id === undefined) return { status: "OK" };
      if (id === unit.openId) unit.end();
      const record = unit.recordOf(id);
      if (record === undefined) return { status: "UNEXPECTED_ERROR", error: `The meter knows no transaction ${id}.` };
      const start_signed_meter_value = id === unit.latestId ? signed(start) : undefined;
      return { status: "OK", start_signed_meter_value, signed_meter_value: signed(record) };
    },
  };
}
