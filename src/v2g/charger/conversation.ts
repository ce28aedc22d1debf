/** The charger's side of one connection, free of I/O: packets and time go in; bytes, events and a deadline come out. */

import { ExiDecodeError } from "../../exi/mod.ts";
import type { Machine, Timeout } from "../../runtime/machine.ts";
import { type Packet, PayloadType } from "../v2gtp.ts";
import { reportCar } from "./car_reports.ts";
import { isFailure, type Request, type ResponseCode } from "./messages.ts";
import type { Outlet } from "./outlet.ts";
import { excuseFor } from "./quirks.ts";
import { responseTo } from "./responses.ts";
import { isInSequence, windsDown } from "./sequence.ts";
import type { Conversation, Effect, Input, Settings } from "./state.ts";
import { continueLoop, demandCurrent, takeReceipt } from "./states/charge_loop.ts";
import { checkCable, hearCableCheck, preCharge } from "./states/dc_preparation.ts";
import { abandon, close, halfClose, linger, reportFailure, stopSession } from "./states/ending.ts";
import { handshake } from "./states/handshake.ts";
import { discoverParameters } from "./states/parameters.ts";
import { contactorOutcome, deliverPower } from "./states/power_delivery.ts";
import {
  authorize,
  detailService,
  discoverServices,
  hearAuthorization,
  selectPayment,
  setUpSession,
} from "./states/setup.ts";
import { reasonToStop } from "./status.ts";
import { TIMERS } from "./timers.ts";
import { send, trace } from "./trace.ts";
import { Turn } from "./turn.ts";

/** `sessionId` is the one that a new session will get. */
export function openConversation(settings: Settings, outlet: Outlet, sessionId: string, nowMs: number): Conversation {
  // Every field is there from the start, which keeps the copy at each step fast.
  return {
    settings,
    outlet,
    phase: { name: "handshake" },
    dueMs: nowMs + TIMERS.setup,
    power: "off",
    protocol: undefined,
    sessionId,
    evccId: "",
    sae: undefined,
    agreement: undefined,
    renegotiatedAtMs: -Infinity,
    haltedSinceMs: undefined,
    told: {},
    toldTarget: undefined,
    sentMeter: undefined,
    owedReceipt: undefined,
    receiptAskedAtMs: -Infinity,
    quirks: [],
  };
}

export const conversation: Machine<Conversation, Input, Effect> = {
  step(state, input, nowMs) {
    if (state.phase.name === "closed") return { state };
    const turn = new Turn(state, nowMs, input.type === "packet" ? input.wallTimeMs : NaN);
    take(turn, input);
    return turn;
  },
  deadline: (state) => state.dueMs,
};

function take(turn: Turn, input: Input | Timeout): void {
  switch (input.type) {
    case "packet":
      return receive(turn, input.packet);
    case "outlet":
      turn.state.outlet = input.outlet;
      if (reasonToStop(turn.state) === undefined) turn.state.haltedSinceMs = undefined;
      return awaitContactor(turn, false);
    case "authorization":
      return hearAuthorization(turn, input.accepted);
    case "cableCheck":
      return hearCableCheck(turn, input.passed);
    case "lost":
      return abandon(turn, input.why);
    case "drop":
      return close(turn);
    case "timeout":
      return timeOut(turn);
  }
}

function timeOut(turn: Turn): void {
  const { phase } = turn.state;
  if (phase.name === "lingering") halfClose(turn, phase.farewell);
  else if (phase.name === "closingContactor") awaitContactor(turn, true);
  else abandon(turn, `its next request has not come in time (${phase.name})`);
}

function receive(turn: Turn, { type, payload }: Packet): void {
  const { phase, protocol } = turn.state;
  if (type !== PayloadType.exi || "farewell" in phase) return;
  if (phase.name === "closingContactor") return abandon(turn, "it has not waited for the PowerDeliveryRes");
  try {
    if (protocol === undefined) return handshake(turn, payload);
    const message = protocol.dialect.read(payload);
    trace(turn, protocol.dialect.schema, payload);
    if (message === undefined) return abandon(turn, "it has sent a message that is not a request");
    const { request, sessionId } = message;
    const code = objection(turn, request, sessionId) ?? handle(turn, request, sessionId);
    if (turn.state.phase.name === "closingContactor") turn.state.dueMs = turn.nowMs + TIMERS.contactor;
    else answer(turn, request, code);
  } catch (thrown) {
    if (!(thrown instanceof ExiDecodeError)) throw thrown;
    abandon(turn, `its message cannot be decoded, ${thrown.message}`);
  }
}

/** What refuses a request before its content matters. A wrong order outranks a wrong id. */
function objection(turn: Turn, request: Request, sessionId: string): ResponseCode | undefined {
  const { state, nowMs } = turn;
  if (!isInSequence(state, request)) {
    const excuse = excuseFor(state.phase, request);
    if (excuse === undefined) return "FAILED_SequenceError"; // [V2G2-538], [V2G-DC-390]
    turn.tolerate(excuse);
  }
  if (request.type === "SessionSetup") return undefined;
  if (sessionId !== state.sessionId) return "FAILED_UnknownSession"; // [V2G2-460], [V2G-DC-391]

  const reason = reasonToStop(state);
  state.haltedSinceMs = reason && (state.haltedSinceMs ?? nowMs);
  if (reason === undefined || windsDown(request)) return undefined;
  return reason === "EVSE_EmergencyShutdown" || nowMs - state.haltedSinceMs! >= TIMERS.stop ? "FAILED" : undefined;
}

function handle(turn: Turn, request: Request, sessionId: string): ResponseCode {
  switch (request.type) {
    case "CurrentDemand":
      return demandCurrent(turn, request);
    case "ChargingStatus":
      return continueLoop(turn);
    case "SessionSetup":
      return setUpSession(turn, request, sessionId);
    case "ServiceDiscovery":
      return discoverServices(turn);
    case "ServiceDetail":
      return detailService(turn, request);
    case "PaymentSelection":
      return selectPayment(turn, request);
    case "Authorization":
      return authorize(turn);
    case "ChargeParameterDiscovery":
      return discoverParameters(turn, request);
    case "CableCheck":
      return checkCable(turn, request);
    case "PreCharge":
      return preCharge(turn, request);
    case "PowerDelivery":
      return deliverPower(turn, request);
    case "MeteringReceipt":
      return takeReceipt(turn, request);
    case "WeldingDetection":
      reportCar(turn, request.dc);
      return "OK";
    case "SessionStop":
      return stopSession(turn, request);
    default:
      return "FAILED_SequenceError";
  }
}

function awaitContactor(turn: Turn, timedOut: boolean): void {
  const { state } = turn;
  const code = state.phase.name === "closingContactor" && contactorOutcome(state.outlet, timedOut);
  if (!code) return;
  if (code === "OK") state.phase = { name: "charging" };
  answer(turn, { type: "PowerDelivery", progress: "Start" }, code);
}

function answer(turn: Turn, request: Request, code: ResponseCode): void {
  const { state } = turn;
  const { dialect } = state.protocol!;
  send(turn, dialect.schema, dialect.write(state.sessionId, responseTo(turn, request, code)));
  if (isFailure(code)) refuse(turn, request, code);
  if ("farewell" in state.phase) return;
  const live = state.power === "dcLoop" && state.phase.name !== "charging";
  state.dueMs = live ? state.renegotiatedAtMs + TIMERS.liveRenegotiation : turn.nowMs + TIMERS.sequence;
}

function refuse(turn: Turn, request: Request, code: ResponseCode): void {
  const { state } = turn;
  const final = code === "FAILED_SequenceError" || state.phase.name === "refused" || request.type === "SessionStop";
  reportFailure(turn, `its ${request.type} request got ${code}`);
  if (final || state.settings.closeOnFailure) linger(turn, "dlink_error"); // [V2G2-539]
  else state.phase = { name: "refused" };
}
