import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { DataTransferRequest, DataTransferResponse } from "../../contracts/ocpp.ts";
import type { MeterReading, SignedMeterValue } from "../../contracts/powermeter.ts";
import type { SessionEvent, StopReason } from "../../contracts/session.ts";
import type { Visit } from "../core/billing/visit.ts";
import type { Core } from "../core/feature.ts";
import type { Problem } from "../core/outlets/outlet_status.ts";
import type { RemoteStarts } from "./charger.ts";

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
  /** The outlets of which the charger has told any event of a session. */
  readonly #toldOf = new Set<number>();

  constructor(
    private readonly active: { readonly core: Core },
    private readonly remoteStarts: RemoteStarts,
    private readonly shutDown: () => Promise<void>,
  ) {}

  /** Whether the backend is connected and has accepted the station. */
  get online(): boolean {
    return this.#core.conversation.online;
  }

  /** The version that is spoken: the backend's last choice. */
  get version(): string {
    return this.#core.conversation.version;
  }

  /** Asks the backend, the local list or the cache, as the keys say. Charge only if it is `Accepted`. */
  authorize(token: string): Promise<ValidationResult> {
    return this.#core.authorizer.authorize(cardOf(token));
  }

  /** As the first word of an outlet, it means a car that was there at the start: 2.1 may resume its transaction. */
  pluggedIn(outlet: number): void {
    if (this.#visitAt(outlet)?.plugged) return;
    // The event must have a reading. No bill is made from this one.
    const meter_value = this.#core.outlets.measurements(outlet).meter ?? this.#readingOf({ energyWh: 0 });
    const session_started = {
      reason: "EVConnected",
      meter_value,
      plugged_in_at_startup: !this.#toldOf.has(outlet),
    } as const;
    this.#note(outlet, { event: "SessionStarted", uuid: this.#core.random.uuid(), session_started });
  }

  /** A transaction has begun. Let energy flow once this has resolved: a power cut can then no longer lose the bill. */
  started(outlet: number, token: string, meter: Meter): Promise<void> {
    const { plugged, pathClosed, reason } = this.#visitAt(outlet) ?? {};
    const session = plugged && !pathClosed && reason === undefined ? {} : { uuid: this.#core.random.uuid() };
    const remote = this.remoteStarts.get(outlet);
    const transaction_started = {
      ...this.#signed(meter),
      id_tag: remote?.id_token.value === token ? remote : cardOf(token),
    };
    this.remoteStarts.delete(outlet);
    this.#note(outlet, { event: "TransactionStarted", transaction_started, ...session });
    this.resumed(outlet);
    return this.#core.transactions.isDurable(outlet).then(() => {});
  }

  /** Tell each new reading, in a transaction or not. The samples that the backend wants are taken from the latest. */
  metered(outlet: number, meter: Meter): void {
    this.#core.outlets.measure(this.#known(outlet), { meter: this.#readingOf(meter), socPercent: meter.socPercent });
  }

  paused(outlet: number, by: "car" | "station"): void {
    this.#note(outlet, { event: by === "car" ? "ChargingPausedEV" : "ChargingPausedEVSE" });
  }

  resumed(outlet: number): void {
    this.#note(outlet, { event: "ChargingStarted" });
  }

  /** The transaction is over, and `meter` holds all its energy. Without a transaction, nothing happens. */
  stopped(outlet: number, reason: StopReason, meter: Meter): void {
    if (!this.#visitAt(outlet)?.pathClosed) return;
    this.#note(outlet, { event: "TransactionFinished", transaction_finished: { ...this.#signed(meter), reason } });
  }

  /** A transaction that is still under way ends at the latest reading. At the start, tell it of each empty outlet. */
  unplugged(outlet: number): void {
    this.#note(outlet, { event: "SessionFinished" });
  }

  /**
   * The outlet, or as 0 the station, cannot charge. `error` is a name such as `MREC2GroundFailure` or `OverVoltage`.
   */
  faulted(outlet: number, error: string, message?: string): void {
    this.#setProblem(outlet, { type: error, message });
  }

  recovered(outlet: number): void {
    this.#setProblem(outlet, undefined);
  }

  dataTransfer(request: DataTransferRequest): Promise<DataTransferResponse> {
    return this.#core.dataTransfers.send(request);
  }

  /** Gives what is waiting a few seconds to go out. The rest goes after the next start. */
  close(): Promise<void> {
    return this.shutDown();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #core(): Core {
    return this.active.core;
  }

  #visitAt(outlet: number): Visit | undefined {
    return this.#core.sessions.at(this.#known(outlet))?.visit;
  }

  /** Without a `uuid`, the event is one of the outlet's present session. */
  #note(outlet: number, event: Pick<SessionEvent, "event"> & Partial<SessionEvent>): void {
    const { sessions, clock } = this.#core;
    const uuid = sessions.at(this.#known(outlet))?.id ?? "";
    this.#toldOf.add(outlet);
    sessions.take(outlet, { uuid, timestamp: clock.timestamp(), ...event }, clock.now());
  }

  #signed(meter: Meter): { meter_value: MeterReading; signed_meter_value?: SignedMeterValue } {
    return { meter_value: this.#readingOf(meter), signed_meter_value: meter.signed };
  }

  #setProblem(outlet: number, problem: Problem | undefined): void {
    const { outlets, news } = this.#core;
    const before = outlets.status(outlet && this.#known(outlet)).problem;
    outlets.update(outlet, { faulted: problem !== undefined, problem });
    if (before?.type === problem?.type) return;
    if (before !== undefined) news.tell("error", { problem: before, outlet, cleared: true });
    if (problem !== undefined) news.tell("error", { problem, outlet, cleared: false });
  }

  #readingOf({ energyWh, powerW, more }: Meter): MeterReading {
    if (!Number.isFinite(energyWh)) throw new RangeError(`energyWh must be a number, not ${energyWh}.`);
    const power = powerW === undefined ? {} : { power_W: { total: powerW } };
    return { ...more, ...power, timestamp: this.#core.clock.timestamp(), energy_Wh_import: { total: energyWh } };
  }

  #known(outlet: number): number {
    const { outlets } = this.#core;
    if (outlets.has(outlet)) return outlet;
    throw new RangeError(`There is no outlet ${outlet}: they count from 1 to ${outlets.ids.length}.`);
  }
}

function cardOf(value: string): ProvidedIdToken {
  return { id_token: { value, type: "ISO14443" }, authorization_type: "RFID" };
}
