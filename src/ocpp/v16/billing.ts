import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { z } from "zod";
import type { StopReason } from "../../contracts/session.ts";
import type { BillingEvent, BillingMessage, Exchange, Receipt } from "../core/dialect.ts";
import { idTagOf, verdictOf } from "./id_tags.ts";
import { meterValue } from "./meter_value.ts";

/** Stands in for the id of a transaction whose start the backend never took (errata 3.18). */
const NO_TRANSACTION_ID = -1;

const REASONS: Readonly<Record<StopReason, V16.StopTransactionRequest["reason"]>> = {
  EmergencyStop: "EmergencyStop",
  EVDisconnected: "EVDisconnected",
  HardReset: "HardReset",
  Local: "Local",
  Other: "Other",
  PowerLoss: "PowerLoss",
  Reboot: "Reboot",
  Remote: "Remote",
  SoftReset: "SoftReset",
  UnlockCommand: "UnlockCommand",
  DeAuthorized: "DeAuthorized",
  MasterPass: "Local",
  StoppedByEV: "Local",
  SOCLimitReached: "Local",
  EnergyLimitReached: "Other",
  GroundFault: "Other",
  LocalOutOfCredit: "Other",
  OvercurrentFault: "Other",
  PowerQuality: "Other",
  TimeLimitReached: "Other",
  Timeout: "Other",
  ReqEnergyTransferRejected: "Other",
};

/** The least of a StartTransaction.conf. To send the start again over a flaw elsewhere in it would bill twice. */
const EssentialStart = z.object({
  transactionId: z.int(),
  idTagInfo: z.object({ status: z.enum(["Accepted", "Blocked", "Expired", "Invalid", "ConcurrentTx"]) })
    .optional().catch(undefined),
});

/** Any CALLRESULT, however it is worded, shows that the backend has the message. */
const ACKNOWLEDGED = { read: (): Receipt => ({}), salvage: (): Receipt => ({}) };

export function billing({ event, outlet, timestamp, transactionId: id, kept }: BillingMessage): Exchange<Receipt> {
  if (event.type === "Started") return start(event, outlet, timestamp);
  const transactionId = id === undefined ? NO_TRANSACTION_ID : Number(id);
  if (event.type === "Updated") {
    const payload: V16.MeterValuesRequest = {
      connectorId: outlet,
      transactionId,
      meterValue: [meterValue({ ...event, timestamp })],
    };
    return { action: "MeterValues", payload, ...ACKNOWLEDGED };
  }
  const payload: V16.StopTransactionRequest = {
    transactionId,
    idTag: event.token && idTagOf(event.token),
    meterStop: event.registerWh,
    timestamp,
    reason: REASONS[event.reason],
    transactionData: kept.length > 0 ? kept.map(meterValue) : undefined,
  };
  const read = ({ idTagInfo }: V16.StopTransactionResponse): Receipt => ({
    verdict: idTagInfo && verdictOf(idTagInfo),
  });
  return { action: "StopTransaction", payload, ...ACKNOWLEDGED, read };
}

function start(event: BillingEvent & { type: "Started" }, connectorId: number, timestamp: string): Exchange<Receipt> {
  const { token, registerWh: meterStart, reservationId } = event;
  const payload: V16.StartTransactionRequest = {
    connectorId,
    idTag: token === undefined ? "" : idTagOf(token),
    meterStart,
    reservationId,
    timestamp,
  };
  const read = ({ transactionId, idTagInfo }: z.infer<typeof EssentialStart>): Receipt => (
    { transactionId: String(transactionId), verdict: idTagInfo && verdictOf(idTagInfo) }
  );
  return {
    action: "StartTransaction",
    payload,
    read,
    salvage(result: unknown): Receipt | undefined {
      const { data } = EssentialStart.safeParse(result);
      return data && read(data);
    },
  };
}
