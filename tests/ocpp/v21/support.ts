import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { SimulatedCsms } from "../../../src/sim/csms/csms.ts";
import { Bench, type BenchOptions } from "../bench.ts";

export function bench21(options: BenchOptions = {}) {
  return new Bench({ version: "2.1", ...options }).boot();
}

export function eventsOf(csms: SimulatedCsms, triggerReason?: string) {
  return (csms.payloads("TransactionEvent") as unknown as V21.TransactionEventRequest[])
    .filter((event) => event.triggerReason === (triggerReason ?? event.triggerReason));
}

/** The backend's next answer to a TransactionEvent carries this limit. */
export function limitNext(csms: SimulatedCsms, transactionLimit: V21.TransactionLimitType | undefined) {
  csms.answer("TransactionEvent", () => ({ transactionLimit }));
}

export function tariff(tariffId: string, priceKwh: number, more: object = {}) {
  return { tariffId, currency: "EUR", energy: { prices: [{ priceKwh }] }, ...more };
}
