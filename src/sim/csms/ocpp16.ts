/** The backend's side of OCPP 1.6. It shares no code with the station's side, so that each can catch the other out. */

import { z } from "zod";
import { Timestamp } from "../../contracts/units.ts";
import { Desk } from "./desk.ts";
import { IMPORT_REGISTER } from "./ledger.ts";

const idTag = z.string().max(20);

const SampledValue = z.object({
  value: z.string().transform(Number).pipe(z.number()),
  measurand: z.string().default(IMPORT_REGISTER),
  phase: z.string().optional(),
  unit: z.string().optional(),
});

const Boot = z.object({ chargePointVendor: z.string().max(20), chargePointModel: z.string().max(20) });
const Authorize = z.object({ idTag });
const Status = z.object({ connectorId: z.int().min(0), status: z.string(), errorCode: z.string() });
const Start = z.object({ connectorId: z.int().min(1), idTag, meterStart: z.int(), timestamp: Timestamp });
const Values = z.object({
  connectorId: z.int().min(0),
  transactionId: z.int().optional(),
  meterValue: z.array(z.object({ timestamp: Timestamp, sampledValue: z.array(SampledValue).min(1) })).min(1),
});
const Stop = z.object({
  transactionId: z.int(),
  meterStop: z.int(),
  timestamp: Timestamp,
  reason: z.string().default("Local"),
});

/** Notifications that need no more than an empty result. */
const ACKNOWLEDGED = [
  "DiagnosticsStatusNotification",
  "FirmwareStatusNotification",
  "LogStatusNotification",
  "SecurityEventNotification",
  "SignedFirmwareStatusNotification",
];

/** Answers one station's calls. */
export class Ocpp16Desk extends Desk {
  protected readonly formatViolation = "FormationViolation";

  protected handle(action: string, payload: unknown): object | undefined {
    switch (action) {
      case "BootNotification":
        Boot.parse(payload);
        return this.register();
      case "Heartbeat":
        return { currentTime: this.now() };
      case "Authorize":
        return { idTagInfo: this.#judge(Authorize.parse(payload).idTag) };
      case "StatusNotification":
        return this.#status(Status.parse(payload));
      case "StartTransaction":
        return this.#start(Start.parse(payload));
      case "MeterValues":
        return this.#values(Values.parse(payload));
      case "StopTransaction":
        return this.#stop(Stop.parse(payload));
      case "DataTransfer":
        return { status: "UnknownVendorId" };
      default:
        return ACKNOWLEDGED.includes(action) ? {} : undefined;
    }
  }

  #status({ connectorId, status }: z.output<typeof Status>): object {
    this.statuses.set(connectorId, status);
    return {};
  }

  #start({ connectorId, idTag, meterStart, timestamp }: z.output<typeof Start>): object {
    const transactionId = this.office.ledger.start({
      connectorId,
      idTag,
      meterStartWh: meterStart,
      startTime: timestamp,
    });
    return { transactionId, idTagInfo: this.#judge(idTag) };
  }

  #values({ connectorId, transactionId, meterValue }: z.output<typeof Values>): object {
    const samples = meterValue.flatMap(({ timestamp, sampledValue }) => sampledValue.map((v) => ({ timestamp, ...v })));
    if (transactionId !== undefined) this.office.ledger.sample(transactionId, connectorId, samples);
    return {};
  }

  #stop({ transactionId, meterStop, timestamp, reason }: z.output<typeof Stop>): object {
    this.office.ledger.stop(transactionId, { meterStopWh: meterStop, stopTime: timestamp, reason });
    return {};
  }

  #judge(tag: string): object {
    return { status: this.blocks(tag) ? "Blocked" : "Accepted" };
  }
}
