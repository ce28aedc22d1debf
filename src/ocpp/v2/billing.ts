import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import { AuthorizationStatus } from "../../contracts/authorization.ts";
import type { StopReason } from "../../contracts/session.ts";
import type { DatedReading, ReadingContext, Sample } from "../core/billing/samples.ts";
import type { BillingEvent, BillingMessage, Exchange, Receipt } from "../core/dialect.ts";
import { chargesOf } from "./charges.ts";
import { idTokenOf, narrowed, verdictOf } from "./id_tokens.ts";
import { meterValues } from "./meter_value.ts";
import { CONNECTOR_ID } from "./status.ts";

/** For each way to end, its word and what has set it off. */
const ENDINGS: Readonly<Record<StopReason, readonly [V2.ReasonEnumType, V2.TriggerReasonEnumType]>> = {
  DeAuthorized: ["DeAuthorized", "Deauthorized"],
  EmergencyStop: ["EmergencyStop", "AbnormalCondition"],
  EnergyLimitReached: ["EnergyLimitReached", "EnergyLimitReached"],
  EVDisconnected: ["EVDisconnected", "EVCommunicationLost"],
  GroundFault: ["GroundFault", "AbnormalCondition"],
  HardReset: ["ImmediateReset", "ResetCommand"],
  Local: ["Local", "StopAuthorized"],
  LocalOutOfCredit: ["LocalOutOfCredit", "Deauthorized"],
  MasterPass: ["MasterPass", "StopAuthorized"],
  Other: ["Other", "AbnormalCondition"],
  OvercurrentFault: ["OvercurrentFault", "AbnormalCondition"],
  PowerLoss: ["PowerLoss", "AbnormalCondition"],
  PowerQuality: ["PowerQuality", "AbnormalCondition"],
  Reboot: ["Reboot", "ResetCommand"],
  Remote: ["Remote", "RemoteStop"],
  ReqEnergyTransferRejected: ["Other", "AbnormalCondition"],
  SOCLimitReached: ["SOCLimitReached", "EnergyLimitReached"],
  SoftReset: ["ImmediateReset", "ResetCommand"],
  StoppedByEV: ["StoppedByEV", "ChargingStateChanged"],
  TimeLimitReached: ["TimeLimitReached", "TimeLimitReached"],
  Timeout: ["Timeout", "EVConnectTimeout"],
  UnlockCommand: ["Other", "UnlockCommand"],
};

const OCCASIONS: Partial<Record<ReadingContext, V2.TriggerReasonEnumType>> = {
  "Sample.Periodic": "MeterValuePeriodic",
  "Sample.Clock": "MeterValueClock",
};

/** A refusal of the token counts, whatever else is wrong with the answer. */
const EssentialAnswer = z.object({ idTokenInfo: z.object({ status: AuthorizationStatus }) });

export function billing(message: BillingMessage): Exchange<Receipt> {
  const { event, outlet, timestamp, transactionId, sessionId, sequence, offline } = message;
  const values = meterValues(readingsOf(message));
  const payload: V2.TransactionEventRequest = {
    eventType: event.type,
    timestamp,
    triggerReason: triggerOf(event),
    seqNo: sequence,
    offline: offline || undefined,
    reservationId: event.reservationId,
    transactionInfo: {
      transactionId: transactionId ?? sessionId,
      chargingState: event.state,
      stoppedReason: event.type === "Ended" ? ENDINGS[event.reason][0] : undefined,
      remoteStartId: event.remoteStartId,
    },
    evse: { id: outlet, connectorId: CONNECTOR_ID },
    idToken: event.token && narrowed(idTokenOf(event.token)),
    meterValue: values.length > 0 ? values : undefined,
  };
  return {
    action: "TransactionEvent",
    payload,
    read: (answer: V2.TransactionEventResponse) => (
      { verdict: answer.idTokenInfo && verdictOf(answer.idTokenInfo), charges: chargesOf(answer) }
    ),
    // Any CALLRESULT, however it is worded, shows that the backend has the message.
    salvage(result: unknown): Receipt {
      const status = EssentialAnswer.safeParse(result).data?.idTokenInfo.status;
      return { verdict: status && { authorization_status: status, tariff_messages: [] } };
    },
  };
}

function triggerOf(event: BillingEvent): V2.TriggerReasonEnumType {
  if (event.trigger !== undefined) return event.trigger;
  if (event.reason !== undefined) return ENDINGS[event.reason][1];
  return event.type === "Updated" ? OCCASIONS[event.context] ?? "Trigger" : "Authorized";
}

/** The start and the end always show the register, whatever is configured: the bill is made of those two. */
export function readingsOf({ event, timestamp, kept }: BillingMessage): readonly DatedReading[] {
  if (event.type === "Updated") return [{ ...event, timestamp }];
  const context = event.type === "Started" ? "Transaction.Begin" : "Transaction.End";
  const own = event.type === "Started" ? event.reading : kept.findLast((reading) => reading.context === context);
  const { registerWh, exportWh } = event;
  const samples = withExport(own?.samples ?? [], exportWh);
  return [...kept.filter((reading) => reading !== own), { ...own, samples, timestamp, context, registerWh }];
}

/** What a car gives back is billed as its import is, whichever version delivers the bill. */
function withExport(samples: readonly Sample[], exportWh: number | undefined): readonly Sample[] {
  const measurand = "Energy.Active.Export.Register";
  if (exportWh === undefined) return samples;
  return [{ measurand, value: exportWh, unit: "Wh" }, ...samples.filter((sample) => sample.measurand !== measurand)];
}
