/** The backend's side of OCPP 1.6. It shares no code with the station's side, so that each can catch the other out. */

import { z } from "zod";
import { Timestamp } from "../../contracts/units.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { IMPORT_REGISTER, type Ledger } from "./ledger.ts";

const HEARTBEAT_INTERVAL_S = 300;

const Call = z.tuple([z.literal(2), z.string().max(36), z.string(), z.looseObject({})]);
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

/** A call that has come from the station. */
export interface ReceivedCall {
  readonly atMs: number;
  readonly action: string;
  readonly payload: Record<string, unknown>;
}

/** Gives the result for a call, or nothing to leave the usual one. */
export type Answerer = (payload: Record<string, unknown>) => object | undefined;

/** What outlasts a start of the station. */
export interface Office {
  readonly ledger: Ledger;
  readonly received: ReceivedCall[];
  readonly answerers: ReadonlyMap<string, Answerer>;
}

/** Notifications that need no more than an empty result. */
const ACKNOWLEDGED = [
  "DiagnosticsStatusNotification",
  "FirmwareStatusNotification",
  "LogStatusNotification",
  "SecurityEventNotification",
  "SignedFirmwareStatusNotification",
];

/** Answers one station's calls. */
export class Ocpp16Desk {
  /** The last status of each connector. */
  readonly statuses = new Map<number, string>();
  #booted = false;

  constructor(
    private readonly office: Office,
    private readonly time: TimeSource,
    private readonly blockedTokens: readonly string[],
  ) {}

  /** The frame that answers `text`, if it is a call. */
  answer(text: string): string | undefined {
    const call = Call.safeParse(parseOrNothing(text));
    if (!call.success) return void this.office.ledger.breaches.push(`a frame that is no call: ${text.slice(0, 80)}`);
    const [, id, action, payload] = call.data;
    this.office.received.push({ atMs: this.time.now(), action, payload });
    const refuse = (code: string, breach: string): string => {
      this.office.ledger.breaches.push(breach);
      return JSON.stringify([4, id, code, breach, {}]);
    };
    if (!this.#booted && action !== "BootNotification") return refuse("SecurityError", `${action} before the boot`);
    try {
      const usual = this.#handle(action, payload);
      const result = this.office.answerers.get(action)?.(payload) ?? usual;
      return result ? JSON.stringify([3, id, result]) : refuse("NotImplemented", `the unknown action ${action}`);
    } catch (thrown) {
      if (!(thrown instanceof z.ZodError)) throw thrown;
      return refuse("FormationViolation", `${action} with a bad ${thrown.issues[0].path.join(".")}`);
    }
  }

  #handle(action: string, payload: unknown): object | undefined {
    switch (action) {
      case "BootNotification":
        Boot.parse(payload);
        this.#booted = true;
        return { status: "Accepted", currentTime: this.#now(), interval: HEARTBEAT_INTERVAL_S };
      case "Heartbeat":
        return { currentTime: this.#now() };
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

  /** An idTag is compared without regard to case. */
  #judge(tag: string): object {
    const blocked = this.blockedTokens.some((token) => token.toLowerCase() === tag.toLowerCase());
    return { status: blocked ? "Blocked" : "Accepted" };
  }

  #now(): string {
    return new Date(this.time.wallTime()).toISOString();
  }
}

function parseOrNothing(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
