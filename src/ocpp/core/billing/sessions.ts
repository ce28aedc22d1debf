import type { MeterReading, SignedMeterValue } from "../../../contracts/powermeter.ts";
import type { SessionEvent, StopReason } from "../../../contracts/session.ts";
import type { Configuration } from "../config/configuration.ts";
import { CONTROLLER_KEYS, type TransactionPoint } from "../config/controller_keys.ts";
import type { Circumstances } from "../dialect.ts";
import type { Equipment } from "../equipment.ts";
import { statusAfter } from "../outlets/outlet_status.ts";
import type { Outlets } from "../outlets/outlets.ts";
import type { Services } from "../services.ts";
import { isReading } from "./samples.ts";
import type { Moment, Transactions } from "./transactions.ts";
import { changeBetween, pointsHeld, stateOf, type Visit, visitAfter } from "./visit.ts";

/** No transaction outlasts these, whatever its stop points are. */
const FINAL_REASONS: readonly (StopReason | undefined)[] = ["HardReset", "SoftReset", "Reboot", "PowerLoss"];

/** The triggers for the points that have one of their own, at a start. */
const START_TRIGGERS: Partial<Record<TransactionPoint, Circumstances["trigger"]>> = {
  ParkingBayOccupancy: "EVDetected",
  DataSigned: "SignedDataReceived",
};

interface Session {
  readonly id: string;
  visit: Visit;
  transactionCount: number;
  /** The token of a transaction that has been resumed, until the outlet has begun to charge for it. */
  resumedFor?: string;
  /** Why the charge is kept paused. */
  readonly holds: Set<string>;
  /** While energy may flow and no transaction is open: where the next one must begin, so that nothing goes unbilled. */
  unbilled?: { readonly fromWh: number; readonly signed?: SignedMeterValue };
}

interface Surroundings extends Services {
  readonly config: Configuration;
  readonly equipment: Equipment;
  readonly outlets: Outlets;
  readonly transactions: Transactions;
}

/**
 * Follows the session at each outlet, and begins and ends its transactions where TxStartPoint and TxStopPoint say.
 * Whatever they say, energy that flows is within a transaction, and none outlasts its session.
 */
export class Sessions {
  readonly #sessions = new Map<number, Session>();
  /** The reading on which each outlet has ended its last charge. */
  readonly #lastReadings = new Map<number, MeterReading | undefined>();

  constructor(private readonly core: Surroundings) {}

  /** The id of the session at `outlet`, and how far it has come. */
  at(outlet: number): Readonly<Pick<Session, "id" | "visit">> | undefined {
    return this.#sessions.get(outlet);
  }

  /** Takes over the sessions of another version's core. None of them has a transaction under way. */
  inherit(other: Sessions): void {
    for (const [outlet, session] of other.#sessions) this.#sessions.set(outlet, { ...session });
  }

  /** `event` has happened at `atMs`. */
  take(outlet: number, event: SessionEvent, atMs: number): void {
    const { outlets, transactions } = this.core;
    const moment = this.#momentOf(outlet, event, atMs);
    const begins = event.event === "SessionStarted" || event.event === "TransactionStarted";
    if (begins && this.at(outlet)?.id !== event.uuid) this.#replaceSession(moment);
    const session = this.#sessions.get(outlet);
    if (session?.id === event.uuid) this.#resume(session, event, moment) || this.#follow(session, event, moment);
    else if (event.event === "TransactionFinished") transactions.finishInterrupted(moment);
    const unbilled = session?.visit.pathClosed ? session.unbilled : undefined;
    transactions.standBy(moment, unbilled?.fromWh, { ...session?.visit.grant });
    if (event.event === "TransactionFinished") this.#lastReadings.set(outlet, moment.meter);
    if (event.event === "SessionFinished") outlets.measure(outlet, { socPercent: undefined });
    const plugged = this.at(outlet)?.visit.plugged === true;
    outlets.update(outlet, { ...statusAfter(outlets.status(outlet), event.event), plugged });
  }

  /** Stops the charge at `outlet`. A transaction that has no charge, yet or any more, is ended in its place. */
  stop(outlet: number, reason: StopReason): void {
    const { equipment, clock } = this.core;
    const session = this.#sessions.get(outlet);
    if (session === undefined || session.visit.pathClosed) {
      return void equipment.outlets.stopTransaction(outlet, reason);
    }
    if (session.visit.grant !== undefined) equipment.outlets.withdraw?.(outlet, reason);
    session.visit = { plugged: session.visit.plugged, reason };
    // The caller may be hearing of this very transaction's start, and others have yet to.
    clock.after(0, () => this.#endIfIdle(outlet, session, reason));
  }

  /** Keeps the charge at `outlet` paused, also one that has yet to begin, until every reason has been released. */
  hold(outlet: number, reason: string): void {
    const session = this.#sessions.get(outlet);
    session?.holds.add(reason);
    if (session?.visit.pathClosed) this.core.equipment.outlets.pause(outlet);
  }

  release(outlet: number, reason: string): void {
    const holds = this.#sessions.get(outlet)?.holds;
    if (holds?.delete(reason) && holds.size === 0) this.core.equipment.outlets.resume?.(outlet);
  }

  /** The station is stopping. Its outlets end their own charges, but know nothing of a transaction that has none. */
  endIdleTransactions(): void {
    for (const [outlet, session] of this.#sessions) this.#endIfIdle(outlet, session, session.visit.reason ?? "Reboot");
  }

  #endIfIdle(outlet: number, { id: sessionId, visit }: Session, reason: StopReason): void {
    const { transactions, clock } = this.core;
    if (!visit.pathClosed) {
      transactions.finish({ outlet, sessionId, atMs: clock.now() }, { reason, state: stateOf(visit) });
    }
  }

  /** The outlet may never have told the end of the one before. */
  #replaceSession({ outlet, sessionId, atMs, meter }: Moment): void {
    const old = this.#sessions.get(outlet);
    const reason = old?.visit.reason ?? "Other";
    if (old !== undefined) this.core.transactions.finish({ outlet, sessionId: old.id, atMs, meter }, { reason });
    this.#sessions.set(outlet, { id: sessionId, visit: {}, transactionCount: 0, holds: new Set() });
  }

  /** Only a car that was there at the start takes up the transaction that waits. Returns whether it has. */
  #resume(session: Session, event: SessionEvent, moment: Moment): boolean {
    if (event.event !== "SessionStarted") return false;
    if (!event.session_started?.plugged_in_at_startup) {
      this.core.transactions.forgoResumption(moment.outlet);
      return false;
    }
    session.resumedFor = this.core.transactions.resume(moment)?.token?.value;
    if (session.resumedFor === undefined) return false;
    session.visit = { plugged: true };
    session.transactionCount++;
    return true;
  }

  /** Nobody charges on the bill of the driver whose transaction has been resumed. */
  #endIfTakenOver(session: Session, event: SessionEvent, moment: Moment): void {
    const token = event.transaction_started?.id_tag.id_token.value;
    if (session.resumedFor !== undefined && session.resumedFor !== token) {
      this.core.transactions.finish({ ...moment, signed: undefined }, { reason: "PowerLoss" });
      session.holds.clear();
    }
    session.resumedFor = undefined;
  }

  #follow(session: Session, event: SessionEvent, moment: Moment): void {
    const { transactions, config } = this.core;
    const [before, after] = [session.visit, session.visit = visitAfter(session.visit, event)];
    const [held, holding] = [pointsHeld(before), pointsHeld(after)];
    const stopper = event.transaction_finished?.id_tag?.id_token;
    const step = changeBetween(before, after);
    const change = step && { ...step, token: step.token ?? stopper };
    if (event.event === "TransactionStarted") {
      this.#endIfTakenOver(session, event, moment);
      this.#endIfMeterWasReset(moment);
      if (session.holds.size > 0) this.core.equipment.outlets.pause(moment.outlet);
    }
    if (event.event === "TransactionFinished") session.holds.clear();
    if (transactions.at(moment.outlet) === undefined) {
      if (event.event === "TransactionFinished") this.#billRest(session, moment, { ...before.grant }, change);
      else if (holding.difference(held).size > 0) this.#beginIfDue(session, moment, change);
      return;
    }
    const lost = config.get(CONTROLLER_KEYS.TxStopPoint).filter((point) => held.has(point) && !holding.has(point));
    if (lost.length > 0 || event.event === "SessionFinished" || FINAL_REASONS.includes(after.reason)) {
      this.#end(session, moment, lost.join() === "ParkingBayOccupancy" ? { ...change, trigger: "EVDeparted" } : change);
    } else if (change !== undefined) transactions.update(moment, change);
  }

  /** Some meters count each charge from zero. A transaction that began at the old register would bill too little. */
  #endIfMeterWasReset(moment: Moment): void {
    const { transactions } = this.core;
    const nowWh = transactions.registerAt(moment) ?? Infinity;
    const startWh = transactions.at(moment.outlet)?.startWh ?? -Infinity;
    if (nowWh >= startWh + transactions.drawnWh(moment.outlet)) return;
    transactions.finish({ ...moment, signed: undefined }, { reason: "Other" });
  }

  #beginIfDue(session: Session, moment: Moment, change: Circumstances | undefined): void {
    if (!session.visit.pathClosed && this.#isRegisterInDoubt(moment.outlet)) return;
    const { transactions, config } = this.core;
    const holding = pointsHeld(session.visit);
    const due = config.get(CONTROLLER_KEYS.TxStartPoint).filter((point) => holding.has(point));
    if (due.length > 0 || holding.has("EnergyTransfer")) {
      const { grant } = session.visit;
      const remote = session.transactionCount === 0 && grant?.remoteStartId !== undefined;
      const own = due.length === 1 ? START_TRIGGERS[due[0]] : undefined;
      return this.#begin(session, moment, {
        ...change,
        ...grant,
        trigger: remote ? "RemoteStart" : own ?? change?.trigger,
      });
    }
    const fromWh = session.visit.pathClosed ? transactions.registerAt(moment) : undefined;
    if (fromWh !== undefined) session.unbilled ??= { fromWh, signed: moment.signed };
  }

  /** A meter that failed during the last charge may yet tell of more of it, which is not for this driver to pay. */
  #isRegisterInDoubt(outlet: number): boolean {
    const { outlets } = this.core;
    const { meter } = outlets.measurements(outlet);
    return meter === this.#lastReadings.get(outlet) && (outlets.status(outlet).faulted || !isReading(meter));
  }

  /** Some energy flows after a car has said that it stops, and a meter signs only at the very end. */
  #billRest(session: Session, moment: Moment, grant: Circumstances, change: Circumstances | undefined): void {
    const [registerWh = 0, fromWh = Infinity] = [this.core.transactions.registerAt(moment), session.unbilled?.fromWh];
    if (registerWh > fromWh || (moment.signed !== undefined && registerWh === fromWh)) {
      this.#begin(session, { ...moment, signed: undefined }, { ...grant, trigger: "ChargingStateChanged" });
      this.#end(session, moment, change);
    }
    session.unbilled = undefined;
  }

  /** The first transaction of a session bears its id. */
  #begin(session: Session, moment: Moment, circumstances: Circumstances): void {
    const { transactions, random } = this.core;
    const { fromWh, signed = moment.signed } = session.unbilled ?? {};
    const name = session.transactionCount === 0 ? session.id : random.uuid();
    if (!transactions.start({ ...moment, signed }, circumstances, name, fromWh)) return;
    session.transactionCount++;
    session.unbilled = undefined;
  }

  #end(session: Session, moment: Moment, change: Circumstances | undefined): void {
    const { visit } = session;
    const reason = visit.reason ?? (visit.flow === "SuspendedEV" ? "StoppedByEV" : "Other");
    const fromWh = this.core.transactions.finish(moment, { ...change, reason, state: stateOf(visit) });
    session.unbilled = visit.pathClosed && fromWh !== undefined ? { fromWh } : undefined;
  }

  /** Only the readings of an outlet's own start and end are taken: before those, its meter may not have answered. */
  #momentOf(outlet: number, event: SessionEvent, atMs: number): Moment {
    const metered = event.transaction_started ?? event.transaction_finished;
    const moment = { outlet, sessionId: event.uuid, atMs, meter: metered?.meter_value };
    if (!this.core.config.get(CONTROLLER_KEYS.SampledDataSignReadings)) return moment;
    const signedStart = event.transaction_finished?.start_signed_meter_value;
    return { ...moment, signed: metered?.signed_meter_value, signedStart };
  }
}
