import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { DataTransferRequest, DataTransferResponse } from "../../contracts/ocpp.ts";
import type { MeterReading, SignedMeterValue } from "../../contracts/powermeter.ts";
import type { SessionEvent, StopReason } from "../../contracts/session.ts";
import type { Core } from "../core/feature.ts";
import { statusAfter } from "../core/outlet_status.ts";
import type { Moment } from "../core/transactions.ts";

/** What an outlet's meter shows. */
export interface Meter {
  /** Its import register. */
  readonly energyWh: number;
  readonly powerW?: number;
  readonly socPercent?: number;
  /** Whatever else it has: voltages, currents, an export register. */
  readonly more?: Partial<MeterReading>;
  /** Its signed record, at the start or the end of a transaction. */
  readonly signed?: SignedMeterValue;
}

/**
 * What a charger tells its backend, in the same words for every version of OCPP. No event waits for the backend, or
 * fails without it: what has to be billed is stored, and goes out in order when it can.
 */
export class BackendLink implements AsyncDisposable {
  constructor(private readonly core: Core, private readonly shutDown: () => Promise<void>) {}

  /** Whether the backend is connected and has accepted the station. */
  get online(): boolean {
    return this.core.conversation.online;
  }

  /** Asks the backend, the local list or the cache, as the keys say. Charge only if it is `Accepted`. */
  authorize(token: string): Promise<ValidationResult> {
    return this.core.authorizer.authorize(cardOf(token));
  }

  pluggedIn(outlet: number): void {
    this.#note(outlet, "SessionStarted");
  }

  /** A transaction has begun, and energy may flow. */
  started(outlet: number, token: string, meter: Meter): void {
    const moment = this.#moment(outlet, this.core.random.uuid(), meter);
    this.core.transactions.start(moment, cardOf(token).id_token);
    this.#note(outlet, "TransactionStarted", "ChargingStarted");
  }

  /** Tell each new reading, in a transaction or not. The samples that the backend wants are taken from the latest. */
  metered(outlet: number, meter: Meter): void {
    this.core.outlets.measure(this.#known(outlet), { meter: this.#readingOf(meter), socPercent: meter.socPercent });
  }

  paused(outlet: number, by: "car" | "station"): void {
    this.#note(outlet, by === "car" ? "ChargingPausedEV" : "ChargingPausedEVSE");
  }

  resumed(outlet: number): void {
    this.#note(outlet, "ChargingStarted");
  }

  /** The transaction is over, and `meter` holds all its energy. Without a transaction, nothing happens. */
  stopped(outlet: number, reason: StopReason, meter: Meter): void {
    const sessionId = this.core.transactions.at(this.#known(outlet))?.sessionId;
    if (sessionId === undefined) return;
    this.core.transactions.finish(this.#moment(outlet, sessionId, meter), reason);
    this.#note(outlet, "TransactionFinished");
  }

  /** A transaction that is still under way ends at the latest reading. */
  unplugged(outlet: number): void {
    const { meter } = this.core.outlets.measurements(this.#known(outlet));
    if (meter !== undefined) {
      this.stopped(outlet, "EVDisconnected", { energyWh: meter.energy_Wh_import.total, more: meter });
    }
    this.#note(outlet, "SessionFinished");
  }

  /** The outlet, or as 0 the station, cannot charge. `error` is a name such as `MREC2GroundFailure` or `OverVoltage`. */
  faulted(outlet: number, error: string, message?: string): void {
    this.core.outlets.update(outlet && this.#known(outlet), { faulted: true, problem: { type: error, message } });
  }

  recovered(outlet: number): void {
    this.core.outlets.update(outlet && this.#known(outlet), { faulted: false, problem: undefined });
  }

  dataTransfer(request: DataTransferRequest): Promise<DataTransferResponse> {
    return this.core.dataTransfers.send(request);
  }

  /** Gives what is waiting a few seconds to go out. The rest goes after the next start. */
  close(): Promise<void> {
    return this.shutDown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #note(outlet: number, ...events: SessionEvent["event"][]): void {
    const { outlets } = this.core;
    outlets.update(this.#known(outlet), events.reduce(statusAfter, outlets.status(outlet)));
  }

  #moment(outlet: number, sessionId: string, meter: Meter): Moment {
    const atMs = this.core.clock.now();
    return { outlet: this.#known(outlet), sessionId, atMs, meter: this.#readingOf(meter), signed: meter.signed };
  }

  #readingOf({ energyWh, powerW, more }: Meter): MeterReading {
    if (!Number.isFinite(energyWh)) throw new RangeError(`energyWh must be a number, not ${energyWh}.`);
    const power = powerW === undefined ? {} : { power_W: { total: powerW } };
    return { ...more, ...power, timestamp: this.core.clock.timestamp(), energy_Wh_import: { total: energyWh } };
  }

  #known(outlet: number): number {
    const { outlets } = this.core;
    if (outlets.has(outlet)) return outlet;
    throw new RangeError(`There is no outlet ${outlet}: they count from 1 to ${outlets.ids.length}.`);
  }
}

function cardOf(value: string): ProvidedIdToken {
  return { id_token: { value, type: "ISO14443" }, authorization_type: "RFID" };
}
