/** A whole AC station with OCPP201 and the simulated backend. */

import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { SimulatedCsms } from "../../../src/sim/csms/csms.ts";
import type { Changes } from "../../support/simulated_station.ts";
import { wholeStation } from "../whole_station.ts";

export function token(idToken: string, type: V2.IdTokenEnumType = "ISO14443") {
  return { idToken, type };
}

export function eventsOf(csms: SimulatedCsms) {
  return csms.payloads("TransactionEvent") as unknown as V2.TransactionEventRequest[];
}

/** Each TransactionEvent but the periodic ones, in a few words. */
export function storyOf(csms: SimulatedCsms) {
  return eventsOf(csms).filter(({ triggerReason }) => !triggerReason.startsWith("MeterValue")).map((event) => {
    const { chargingState, stoppedReason } = event.transactionInfo;
    return [event.eventType, event.triggerReason, chargingState, event.idToken?.idToken, stoppedReason]
      .filter(Boolean).join(" ");
  });
}

/** `variables` are named as in `TxCtrlr.TxStartPoint`. */
export async function station201(variables: Record<string, unknown> = {}, changes: Changes = {}) {
  const station = await wholeStation({}, { ...changes, ocpp: { module: "OCPP201" } });
  const { csms, time } = station;
  const call = async (action: string, payload: object = {}) => {
    const result = await time.resolve(csms.call(action, payload));
    await station.wait(1);
    return result;
  };
  for (const [name, value] of Object.entries(variables)) {
    const [component, variable] = name.split(".").map((name) => ({ name }));
    const result = await call("SetVariables", {
      setVariableData: [{ component, variable, attributeValue: `${value}` }],
    });
    assert.match(JSON.stringify(result), /"Accepted"/, name);
  }
  const statuses = () => csms.payloads("StatusNotification").map(({ connectorStatus }) => connectorStatus);
  return Object.assign(station, { call, statuses, story: () => storyOf(csms) });
}
