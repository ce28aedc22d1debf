/**
 * The backend's side of OCPP 2.0.1. It shares no code with the station's side, so that each can catch the other out.
 */

import { z } from "zod";
import { Timestamp } from "../../contracts/units.ts";
import { Desk } from "./desk.ts";
import { type BillSample, EXPORT_REGISTER, IMPORT_REGISTER } from "./ledger.ts";

const IdToken = z.object({ idToken: z.string().max(255), type: z.string() });

const SampledValue = z.object({
  value: z.number(),
  context: z.string().default("Sample.Periodic"),
  measurand: z.string().default(IMPORT_REGISTER),
  phase: z.string().optional(),
  unitOfMeasure: z.object({ unit: z.string() }).optional(),
});
const MeterValue = z.object({ timestamp: Timestamp, sampledValue: z.array(SampledValue).min(1) });

const Boot = z.object({
  reason: z.string(),
  chargingStation: z.object({ vendorName: z.string().max(50), model: z.string().max(20) }),
});
const Authorize = z.object({ idToken: IdToken });
const Status = z.object({ evseId: z.int().min(1), connectorId: z.int().min(1), connectorStatus: z.string() });
const Event = z.object({
  eventType: z.enum(["Started", "Updated", "Ended"]),
  timestamp: Timestamp,
  triggerReason: z.string(),
  seqNo: z.int().min(0),
  evse: z.object({ id: z.int().min(1) }),
  idToken: IdToken.optional(),
  transactionInfo: z.object({ transactionId: z.string().min(1).max(36), stoppedReason: z.string().default("Local") }),
  meterValue: z.array(MeterValue).min(1).optional(),
  costDetails: z.object({ totalCost: z.object({ currency: z.string(), total: z.object({ inclTax: z.number() }) }) })
    .optional(),
});
type Event = z.output<typeof Event>;

/** Notifications that need no more than an empty result. */
const ACKNOWLEDGED = [
  "ClearedChargingLimit",
  "FirmwareStatusNotification",
  "LogStatusNotification",
  "MeterValues",
  "NotifyChargingLimit",
  "NotifyCustomerInformation",
  "NotifyDisplayMessages",
  "NotifyEvent",
  "NotifyMonitoringReport",
  "NotifyReport",
  "PublishFirmwareStatusNotification",
  "ReportChargingProfiles",
  "ReservationStatusUpdate",
  "SecurityEventNotification",
];

/** Its statuses and bills go by the id of the EVSE. */
export class Ocpp201Desk extends Desk {
  protected readonly formatViolation = "FormatViolation";

  protected handle(action: string, payload: unknown): object | undefined {
    switch (action) {
      case "BootNotification":
        Boot.parse(payload);
        return this.register();
      case "Heartbeat":
        return { currentTime: this.now() };
      case "Authorize":
        return this.#judge(Authorize.parse(payload).idToken);
      case "StatusNotification":
        return this.#status(Status.parse(payload));
      case "TransactionEvent":
        return this.#event(Event.parse(payload));
      case "NotifyEVChargingNeeds":
        return { status: "Rejected" }; // It plans for no car by itself.
      case "NotifyEVChargingSchedule":
        return { status: "Accepted" };
      // Without a test hierarchy there is no CA, mobility operator or OCSP responder.
      case "SignCertificate":
        return { status: "Rejected" };
      case "Get15118EVCertificate":
        return { status: "Failed", exiResponse: "" };
      case "GetCertificateStatus":
        return { status: "Failed" };
      case "DataTransfer":
        return { status: "UnknownVendorId" };
      default:
        return ACKNOWLEDGED.includes(action) ? {} : undefined;
    }
  }

  #status({ evseId, connectorStatus }: z.output<typeof Status>): object {
    this.statuses.set(evseId, connectorStatus);
    return {};
  }

  #event(event: Event): object {
    const { ledger } = this.office;
    const { eventType, timestamp, seqNo, evse, idToken, transactionInfo: { transactionId, stoppedReason } } = event;
    const answer = idToken === undefined ? {} : this.#judge(idToken);
    if (!ledger.isNew(transactionId, seqNo, JSON.stringify(event))) return answer;
    if (eventType === "Started") {
      const meterStartWh = registerOf(event, "Transaction.Begin");
      const exportStartWh = sampleOf(event, "Transaction.Begin", EXPORT_REGISTER);
      const start = { connectorId: evse.id, idTag: "", meterStartWh, startTime: timestamp };
      ledger.start({ ...start, ...(exportStartWh !== undefined && { exportStartWh }) }, transactionId);
    }
    if (idToken !== undefined) ledger.attribute(transactionId, idToken.idToken);
    if (event.triggerReason === "TxResumed") ledger.resume(transactionId);
    if (eventType === "Updated") ledger.sample(transactionId, evse.id, samplesOf(event));
    if (eventType === "Ended") {
      const meterStopWh = registerOf(event, "Transaction.End");
      const [exportStopWh, cost] = [sampleOf(event, "Transaction.End", EXPORT_REGISTER), event.costDetails?.totalCost];
      ledger.stop(transactionId, {
        meterStopWh,
        stopTime: timestamp,
        reason: stoppedReason,
        ...(exportStopWh !== undefined && { exportStopWh }),
        ...(cost && { cost: { amount: cost.total.inclTax, currency: cost.currency } }),
      });
    }
    return answer;
  }

  #judge({ idToken }: z.output<typeof IdToken>): object {
    return { idTokenInfo: { status: this.blocks(idToken) ? "Blocked" : "Accepted" } };
  }
}

function samplesOf({ meterValue = [] }: Event, context?: string): BillSample[] {
  return meterValue.flatMap(({ timestamp, sampledValue }) =>
    sampledValue.filter((sample) => sample.context === (context ?? sample.context))
      .map(({ value, measurand, phase, unitOfMeasure }) => (
        { timestamp, value, measurand, ...(phase && { phase }), unit: unitOfMeasure?.unit }
      ))
  );
}

function sampleOf(event: Event, context: string, wanted: string): number | undefined {
  return samplesOf(event, context).find(({ measurand, phase }) => measurand === wanted && !phase)?.value;
}

/** No bill can be made without it, so its lack is a bad payload. */
function registerOf(event: Event, context: string): number {
  return z.object({ register: z.number() }).parse({ register: sampleOf(event, context, IMPORT_REGISTER) }).register;
}
