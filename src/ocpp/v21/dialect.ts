/** The words of OCPP 2.1, as far as they are not those of 2.0.1. */

import * as schemas from "typed-ocpp/dist/ocpp21/schemas.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import type { StopReason } from "../../contracts/session.ts";
import type { BillingMessage, Dialect, Exchange, Receipt } from "../core/dialect.ts";
import { SchemaBook } from "../core/rpc/schema_book.ts";
import { billing as billing201, readingsOf } from "../v2/billing.ts";
import { OCPP_201 } from "../v2/dialect.ts";
import { idTokenOf } from "../v2/id_tokens.ts";
import { meterValues } from "../v2/meter_value.ts";

const MAX_RECORD_CHARACTERS = 32_768;

/** The ways to end for which 2.1 has a more exact trigger. */
const END_TRIGGERS: Partial<Record<StopReason, V21.TriggerReasonEnumType>> = {
  LocalOutOfCredit: "CostLimitReached",
  SOCLimitReached: "SoCLimitReached",
};

/** What the features of 2.1 add to an event of a transaction. It is stored in the journal: only add to it. */
export type Details =
  & Partial<Pick<V21.TransactionEventRequest, "triggerReason" | "costDetails">>
  & Pick<V21.TransactionType, "operationMode" | "tariffId" | "transactionLimit">;

export const OCPP_21: Dialect = {
  ...OCPP_201,
  version: "2.1",
  subprotocol: "ocpp2.1",
  schemas: new SchemaBook(schemas),
  // Part 4 §4.1.3: a frame of an unknown type is ignored. So is a SEND, since none is meant for a station.
  complaints: { unreadable: "RpcFrameworkError" },
  disputesResults: true,
  billsExport: true,
  billing,
};

function billing(message: BillingMessage): Exchange<Receipt> {
  const { event } = message;
  const exchange = billing201(message);
  const before = exchange.payload as V21.TransactionEventRequest;
  const { triggerReason = (event.reason && END_TRIGGERS[event.reason]) ?? before.triggerReason, costDetails, ...info }:
    Details = event.details ?? {};
  const values = meterValues(readingsOf(message), MAX_RECORD_CHARACTERS);
  const rejected = event.type === "Ended" && event.reason === "ReqEnergyTransferRejected";
  const payload = {
    ...before,
    triggerReason,
    costDetails,
    transactionInfo: { ...before.transactionInfo, ...info, ...(rejected && { stoppedReason: event.reason }) },
    idToken: event.token && idTokenOf(event.token),
    meterValue: values.length > 0 ? values : undefined,
  };
  return { ...exchange, payload };
}
