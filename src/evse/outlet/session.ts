/** The life of a session, and of the transaction within it. */

import type { MeterReading, SignedMeterValue } from "../../contracts/powermeter.ts";
import type { StopTransactionRequest } from "../../contracts/session.ts";
import { reportActivity } from "./activity.ts";
import { announceAvailability, endReservation, isEnabled } from "./availability.ts";
import { isPowerOff } from "./conditions.ts";
import { holdFault, raiseFault } from "./faults.ts";
import type { Authorisation, OwnFault, Session } from "./state.ts";
import type { Turn } from "./turn.ts";

/** A meter that has not shown zero power by then is taken at its last word. */
const FINAL_READING_WAIT_MS = 3000;
/** For one that has neither failed nor been heard meanwhile, as on a noisy bus. */
const SLOW_READING_WAIT_MS = 15_000;
/** Welded relays must not keep a bill open for ever. */
const LONGEST_STOP_MS = 30_000;
/** An outlet that goes out of service leaves its car this long to check its contactors and end the conversation. */
const LONGEST_FAREWELL_MS = 20_000;
/** A car that has waited this long for a disk is told that the outlet has a fault. */
const RECORD_WAIT_MS = 30_000;

const NOT_RECORDED: OwnFault = {
  type: "evse_manager/Internal",
  sub_type: "TransactionNotRecorded",
  message: `The start of the transaction has not reached the disk within ${RECORD_WAIT_MS / 1000} s.`,
};

const FREE_SERVICE: Authorisation = {
  token: {
    id_token: { value: "FREESERVICE", type: "NoAuthorization" },
    authorization_type: "RFID",
    prevalidated: true,
  },
};

export interface SignedRecord {
  readonly start_signed_meter_value?: SignedMeterValue;
  readonly signed_meter_value?: SignedMeterValue;
}

type In<Phase extends Session["phase"]> = Extract<Session, { phase: Phase }>;

export function advanceSession(turn: Turn): void {
  const { session, meter } = turn.outlet;
  const powerOff = isPowerOff(turn);
  const isSlow = meter.status === "live" && turn.nowMs - meter.readAtMs > FINAL_READING_WAIT_MS;
  const readingWaitMs = isSlow ? SLOW_READING_WAIT_MS : FINAL_READING_WAIT_MS;
  const readingOverdue = turn.heldFor("finalReading", session.phase === "stopping" && powerOff, readingWaitMs);
  const stopOverdue = turn.heldFor("stopping", session.phase === "stopping", LONGEST_STOP_MS);
  const farewell = isInFarewell(turn);
  holdFault(turn, NOT_RECORDED, turn.heldFor("recording", session.phase === "recording", RECORD_WAIT_MS));
  switch (session.phase) {
    case "booting":
      return boot(turn, session);
    case "idle":
      return awaitCar(turn);
    case "awaitingAuthorisation":
      if (endOfVisit(turn, session)) finishSession(turn);
      else if (turn.settings.disable_authentication) authorise(turn, FREE_SERVICE);
      return;
    case "authorised":
      return openWhenPlugged(turn, session);
    case "recording":
    case "transaction": {
      const stop = endOfVisit(turn, session);
      if (stop) stopTransaction(turn, stop);
      else if (session.phase === "transaction") reportActivity(turn, session);
      return;
    }
    case "stopping":
      if ((powerOff && meter.settled) || readingOverdue || stopOverdue) closeTransaction(turn, session);
      return;
    case "finished":
      if (endOfVisit(turn, session) && !farewell) finishSession(turn);
      return;
  }
}

export function authorise(turn: Turn, auth: Authorisation): void {
  const { session, board, meter } = turn.outlet;
  if (session.phase === "idle" && turn.outlet.enabled) {
    turn.outlet.session = { phase: "authorised", uuid: turn.setup.newSessionId(), plug: board.plug + 1, auth };
    const session_started = { reason: "Authorized", id_tag: auth.token, meter_value: meter.reading } as const;
    turn.announce("SessionStarted", { session_started: { ...session_started, reservation_id: auth.reservationId } });
  } else if (session.phase === "awaitingAuthorisation" && !session.timedOut) {
    turn.outlet.session = { phase: "authorised", uuid: session.uuid, plug: session.plug, auth };
  } else return;
  turn.announce("Authorized", { authorization_event: { meter_value: meter.reading } });
}

export function withdrawAuthorisation(turn: Turn): void {
  const { session } = turn.outlet;
  if (session.phase === "authorised") deauthorise(turn, session);
  else if (session.phase === "awaitingAuthorisation" && !session.timedOut) {
    turn.outlet.session = { ...session, timedOut: true };
    turn.announce("PluginTimeout");
    if (!turn.settings.raise_mrec9) return;
    raiseFault(turn, { type: "evse_manager/MREC9AuthorizationTimeout", message: "No authorisation came in time." });
  }
}

export function stopTransaction(turn: Turn, stop: StopTransactionRequest): void {
  const { session } = turn.outlet;
  if (session.phase === "opening") turn.outlet.session = { stop, ...session };
  if (session.phase !== "recording" && session.phase !== "transaction") return;
  turn.outlet.session = { phase: "stopping", uuid: session.uuid, plug: session.plug, stop };
  turn.announce("StoppingCharging", { charging_state_changed_event: { meter_value: turn.outlet.meter.reading } });
}

/** The meter and the store have answered `openTransaction`. */
export function transactionOpened(turn: Turn, uuid: string, failure: string | undefined): void {
  const { session, meter, control } = turn.outlet;
  if (session.phase !== "opening" || session.uuid !== uuid) return;
  const { plug, auth, stop } = session;
  if (failure !== undefined) {
    turn.announce("Deauthorized", { authorization_event: { meter_value: meter.reading } });
    turn.outlet.session = { phase: "finished", uuid, plug };
    if (endOfVisit(turn, session)) return;
    return raiseFault(turn, { type: "evse_manager/PowermeterTransactionStartFailed", message: failure });
  }
  turn.outlet.session = { phase: control.awaitsRecords ? "recording" : "transaction", uuid, plug, auth };
  turn.update("meter", {
    highest: meter.reading,
    unmetered: isMeterDue(turn) && !turn.settings.fail_on_powermeter_errors,
  });
  turn.update("control", { forcedUnlock: control.forcedUnlock && stop !== undefined });
  turn.announce("TransactionStarted", {
    transaction_started: { id_tag: auth.token, meter_value: meter.reading, reservation_id: auth.reservationId },
  });
  endReservation(turn);
  if (stop) stopTransaction(turn, stop);
}

/** Whoever keeps the bills has made itself known, or has the transaction of the session `uuid` on disk. */
export function recordConfirmed(turn: Turn, uuid: string | undefined): void {
  const { session } = turn.outlet;
  turn.update("control", { awaitsRecords: true });
  if (session.phase === "recording" && session.uuid === uuid) {
    turn.outlet.session = { ...session, phase: "transaction" };
  }
}

/** The meter has answered `closeTransaction`. */
export function transactionClosed(turn: Turn, uuid: string, record: SignedRecord): void {
  const { session } = turn.outlet;
  if (session.phase !== "closing" || session.uuid !== uuid) return;
  announceBill(turn, uuid, session.stop, session.reading, record);
  turn.outlet.session = { phase: "finished", uuid, plug: session.plug };
  turn.update("meter", { unmetered: false });
}

/** Start-up has looked for a transaction that a power cut left open. */
export function transactionRecovered(turn: Turn, uuid: string | undefined, record: SignedRecord): void {
  turn.outlet.session = { phase: "booting", recovery: "done" };
  if (uuid === undefined) return;
  const { reading } = turn.outlet.meter;
  turn.announce("SessionResumed", { uuid });
  announceBill(turn, uuid, { reason: "PowerLoss" }, reading, record);
  turn.announce("SessionFinished", { uuid, session_finished: { meter_value: reading } });
}

function boot(turn: Turn, { recovery }: In<"booting">): void {
  const { settings, outlet } = turn;
  if (recovery === "due") {
    if (isMeterDue(turn) && !turn.heldFor("firstReading", true, settings.initial_meter_value_timeout_ms)) return;
    outlet.session = { phase: "booting", recovery: "running" };
    turn.actions.push({ type: "recoverTransaction" });
  } else if (recovery === "done" && (outlet.control.externalReady || !settings.external_ready_to_start_charging)) {
    outlet.session = { phase: "idle" };
    announceAvailability(turn);
  }
}

function awaitCar(turn: Turn): void {
  announceAvailability(turn);
  const { enabled, board, meter, control } = turn.outlet;
  if (!enabled || !board.plugged || control.shuttingDown) return;
  const uuid = turn.setup.newSessionId();
  turn.outlet.session = { phase: "awaitingAuthorisation", uuid, plug: board.plug, timedOut: false };
  const found = board.seenEmpty ? {} : { plugged_in_at_startup: true };
  turn.announce("SessionStarted", { session_started: { reason: "EVConnected", meter_value: meter.reading, ...found } });
  if (!turn.settings.disable_authentication) turn.announce("AuthRequired");
}

function openWhenPlugged(turn: Turn, session: In<"authorised">): void {
  const { board } = turn.outlet;
  if (endOfVisit(turn, session)) return deauthorise(turn, session);
  // A bill that began at an old register, or at zero, would charge for what others have taken.
  const meterDue = isMeterDue(turn) && turn.settings.fail_on_powermeter_errors;
  if (board.plug !== session.plug || meterDue) return;
  turn.outlet.session = { ...session, phase: "opening" };
  turn.actions.push({ type: "openTransaction", uuid: session.uuid, auth: session.auth });
}

function deauthorise(turn: Turn, { uuid, plug }: In<"authorised">): void {
  turn.announce("Deauthorized", { authorization_event: { meter_value: turn.outlet.meter.reading } });
  if (turn.outlet.board.plug < plug) finishSession(turn);
  else turn.outlet.session = { phase: "finished", uuid, plug };
}

function closeTransaction(turn: Turn, session: In<"stopping">): void {
  const reading = turn.outlet.meter.highest;
  turn.outlet.session = { ...session, phase: "closing", reading };
  turn.announce("ChargingFinished", { charging_state_changed_event: { meter_value: reading } });
  turn.actions.push({ type: "closeTransaction", uuid: session.uuid });
}

function announceBill(
  turn: Turn,
  uuid: string,
  stop: StopTransactionRequest,
  reading: MeterReading,
  record: SignedRecord,
): void {
  turn.announce("TransactionFinished", { uuid, transaction_finished: { meter_value: reading, ...stop, ...record } });
  turn.actions.push({ type: "forgetTransaction" });
}

function finishSession(turn: Turn): void {
  turn.announce("SessionFinished", { session_finished: { meter_value: turn.outlet.meter.reading } });
  turn.outlet.session = { phase: "idle" };
  turn.update("control", { paused: false });
}

/** The end of the session takes the link away, so being disabled does not end it while the car still talks. */
function isInFarewell(turn: Turn): boolean {
  const { session, conversation, control } = turn.outlet;
  const talking = session.phase === "finished" && conversation.status === "active" && !control.shuttingDown &&
    endOfVisit(turn, session)?.reason === "Other";
  return !turn.heldFor("farewell", talking, LONGEST_FAREWELL_MS) && talking;
}

function isMeterDue({ setup, outlet }: Turn): boolean {
  return setup.has.meter && outlet.meter.status !== "live";
}

/** Why a session cannot go on, if it cannot. */
function endOfVisit({ outlet }: Turn, { plug }: { readonly plug: number }): StopTransactionRequest | undefined {
  const { board, control } = outlet;
  if (board.plug > plug || (board.plug === plug && !board.plugged)) return { reason: "EVDisconnected" };
  if (control.shuttingDown) return { reason: "Reboot" };
  return isEnabled(outlet) ? undefined : { reason: "Other" };
}
