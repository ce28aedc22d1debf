/** Everything that can happen to an outlet. Taking an input in only records it; the rules draw the conclusions. */

import type { PilotState } from "../../contracts/board_support.ts";
import type { IsolationMonitor, PowerSupplyDc } from "../../contracts/dc_hardware.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { EnableSource, StopTransactionRequest } from "../../contracts/session.ts";
import type { StationError } from "../../runtime/errors.ts";
import type { Value } from "../../runtime/interface.ts";
import { endReservation, recordEnableSource, reserve } from "./availability.ts";
import { judgeInsulation } from "./cable_check.ts";
import { isPowerOff } from "./conditions.ts";
import { beginConversation, endConversation, hear, watchForToggle } from "./conversation.ts";
import { clearFault, holdFault } from "./faults.ts";
import { takeValidation } from "./payment.ts";
import { runErrorRoutine } from "./powerline.ts";
import * as session from "./session.ts";
import { type Outlet, WITHOUT_CAR } from "./state.ts";
import type { Turn } from "./turn.ts";

/** Less than this is a meter's noise, or its own consumption. */
const IDLE_POWER_W = 50;
const PHASE_IN_USE_A = 1;
/** A board that has just started may report state A before it has measured the pilot. */
const FIRST_LOOK_MS = 500;

const COMMAND_FAILED = { type: "evse_manager/Internal", sub_type: "CommandFailed", severity: "High" } as const;

/** How each input is taken in. Its payload is the second parameter. */
const INPUTS = {
  pilotChanged,
  relaysChanged(turn: Turn, relaysClosed: boolean): void {
    turn.update("board", { relaysClosed });
    if (relaysClosed && turn.setup.has.meter) turn.update("meter", { settled: false });
  },
  board: (turn: Turn, news: Partial<Outlet["board"]>): void => turn.update("board", news),
  meterRead,
  meterFailed: (turn: Turn): void => turn.update("meter", { status: "unknown" }),
  supplyRead(turn: Turn, { voltage_V, current_A }: Value<typeof PowerSupplyDc, "voltage_current">): void {
    turn.update("dcReadings", { voltageV: voltage_V, currentA: current_A, supplyReadAtMs: turn.nowMs });
  },
  dcRead: (turn: Turn, news: Partial<Outlet["dcReadings"]>): void => turn.update("dcReadings", news),
  insulationRead(turn: Turn, reading: Value<typeof IsolationMonitor, "isolation_measurement">): void {
    const insulation = {
      samples: turn.outlet.dcReadings.insulation.samples + 1,
      fault: judgeInsulation(turn, reading),
    };
    turn.update("dcReadings", { insulation, insulationVoltageV: reading.voltage_V, insulationReadAtMs: turn.nowMs });
  },
  deviceFaults: (turn: Turn, devices: readonly StationError[]): void => turn.update("faults", { devices }),
  commandFailed(turn: Turn, message: string): void {
    holdFault(turn, { ...COMMAND_FAILED, message }, true);
  },
  /** With a car there, the fault holds until it leaves, as the outlet's other faults do. */
  commandsCaughtUp(turn: Turn): void {
    if (!("plug" in turn.outlet.session)) clearFault(turn, COMMAND_FAILED);
  },

  budget(turn: Turn, { validForMs, ...budget }: Omit<Outlet["budget"], "expiresMs"> & { validForMs: number }): void {
    turn.outlet.budget = { ...budget, expiresMs: turn.nowMs + validForMs };
  },
  control: (turn: Turn, news: Partial<Outlet["control"]>): void => turn.update("control", news),
  cancelRandomDelay(turn: Turn): void {
    if (turn.outlet.delayedUntilMs !== undefined) turn.outlet.delayedUntilMs = turn.nowMs;
  },
  enableSource: (turn: Turn, source: EnableSource): void => recordEnableSource(turn, source),
  reserve,
  endReservation,
  takeValidation,
  withdrawAuthorisation: session.withdrawAuthorisation,
  stop: (turn: Turn, request: StopTransactionRequest): void => session.stopTransaction(turn, request),
  forceUnlock(turn: Turn): void {
    session.stopTransaction(turn, { reason: "UnlockCommand" });
    turn.update("control", { forcedUnlock: turn.outlet.board.plugged });
    // The real lock may not be where it was last sent.
    if (!turn.outlet.locked && isPowerOff(turn)) turn.actions.push({ type: "unlockAgain" });
  },

  transactionOpened(turn: Turn, { uuid, failure }: { uuid: string; failure?: string }): void {
    session.transactionOpened(turn, uuid, failure);
  },
  recordConfirmed: session.recordConfirmed,
  transactionClosed(turn: Turn, { uuid, record }: { uuid: string; record: session.SignedRecord }): void {
    session.transactionClosed(turn, uuid, record);
  },
  transactionRecovered(turn: Turn, { uuid, record }: { uuid?: string; record: session.SignedRecord }): void {
    session.transactionRecovered(turn, uuid, record);
  },

  powerline: (turn: Turn, news: Partial<Outlet["powerline"]>): void => turn.update("powerline", news),
  runErrorRoutine,
  beginConversation,
  hear,
  car: (turn: Turn, news: Partial<Outlet["car"]>): void => turn.update("car", news),
  endConversation,
};

export type InputName = keyof typeof INPUTS;
export type Payload<Name extends InputName> = Parameters<typeof INPUTS[Name]> extends [Turn, ...infer Rest] ? Rest
  : never;
export type Input = { [Name in InputName]: { readonly type: Name; readonly payload: Payload<Name>[0] } }[InputName];

export function takeIn(turn: Turn, { type, payload }: Input): void {
  INPUTS[type](turn, payload as never);
}

function pilotChanged(turn: Turn, cp: PilotState): void {
  const { outlet } = turn;
  const { plugged, plug, cp: before } = outlet.board;
  watchForToggle(turn, cp);
  watchForEmptiness(turn, cp);
  turn.update("board", { cp });
  // Also after a plug that was only ever seen as a short circuit.
  if (cp === "A" && before !== "A") {
    Object.assign(outlet, WITHOUT_CAR);
    turn.update("board", { plugged: false });
    turn.update("control", { forcedUnlock: false });
    turn.update("meter", { phasesUsed: 0 });
    turn.update("ac", { overshootA: 0 });
    turn.update("pilot", { interludes: [] });
    turn.update("faults", { own: [] });
    turn.actions.push({ type: "carLeft" });
  } else if (!plugged && (cp === "B" || cp === "C" || cp === "D")) {
    turn.update("board", { plugged: true, plug: plug + 1, simplifiedPilot: cp !== "B" && before === "A" });
    turn.actions.push({ type: "carArrived" });
  }
}

function watchForEmptiness(turn: Turn, cp: PilotState): void {
  const { plugged, inStateASinceMs } = turn.outlet.board;
  if ((plugged && cp === "A") || turn.nowMs - inStateASinceMs > FIRST_LOOK_MS) {
    turn.update("board", { seenEmpty: true });
  }
  turn.update("board", { inStateASinceMs: cp === "A" ? Math.min(inStateASinceMs, turn.nowMs) : Infinity });
}

function meterRead(turn: Turn, reading: MeterReading): void {
  const { meter, board } = turn.outlet;
  const { L1 = 0, L2 = 0, L3 = 0 } = reading.current_A ?? {};
  const inUse = [L1, L2, L3].filter((amps) => Math.abs(amps) > PHASE_IN_USE_A).length;
  const counts = !meter.unmetered && reading.energy_Wh_import.total >= meter.highest.energy_Wh_import.total &&
    (reading.energy_Wh_export?.total ?? Infinity) >= (meter.highest.energy_Wh_export?.total ?? 0);
  turn.outlet.meter = {
    reading,
    readAtMs: turn.nowMs,
    earlierReadAtMs: [meter.earlierReadAtMs[1], meter.readAtMs],
    status: "live",
    unmetered: meter.unmetered,
    highest: counts ? reading : meter.highest,
    settled: !board.relaysClosed && (meter.settled || Math.abs(reading.power_W?.total ?? 0) < IDLE_POWER_W),
    phasesUsed: board.relaysClosed ? Math.max(meter.phasesUsed, inUse) : meter.phasesUsed,
  };
}
