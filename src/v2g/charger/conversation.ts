/** The charger's side of one connection, free of I/O: packets and time go in; bytes, events and a deadline come out. */

import { ExiDecodeError } from "../../exi/mod.ts";
import type { Machine, Timeout } from "../../runtime/machine.ts";
import { type Packet, PayloadType } from "../v2gtp.ts";
import type { ChainReport } from "./chain_report.ts";
import { handle } from "./handlers.ts";
import { hearChainReport } from "./iso20/authorization.ts";
import { iso20Response } from "./iso20/responses.ts";
import { isFailure, type MessageType, type Request, type Response, type ResponseCode } from "./messages.ts";
import type { Outlet } from "./outlet.ts";
import { isHolding } from "./phase.ts";
import { excuseFor } from "./quirks.ts";
import { responseTo } from "./responses.ts";
import { isInSequence, windsDown } from "./sequence.ts";
import { awaitNextRequest, bearSilence } from "./silence.ts";
import { type Conversation, type Effect, type Input, type Settings, speaksIso20 } from "./state.ts";
import { hearAuthorization } from "./states/authorization.ts";
import { readDelivery } from "./states/contract_delivery.ts";
import { hearCableCheck } from "./states/dc_preparation.ts";
import { abandon, close, halfClose, linger, reportFailure } from "./states/ending.ts";
import { handshake } from "./states/handshake.ts";
import { judgeChain } from "./states/payment_details.ts";
import { contactorOutcome } from "./states/power_delivery.ts";
import { reasonToStop } from "./status.ts";
import { TIMERS } from "./timers.ts";
import { publishMessage, send } from "./traffic.ts";
import { Turn } from "./turn.ts";

/** The random numbers of one connection. */
export interface Draws {
  /** The one that a new session will get. */
  readonly sessionId: string;
  /** Only for a connection that begins with a TLS handshake. */
  readonly challenge?: string;
}

export function openConversation(settings: Settings, outlet: Outlet, draws: Draws, nowMs: number): Conversation {
  const { sessionId, challenge } = draws;
  // Every field is there from the start, which keeps the copy at each step fast.
  return {
    settings,
    challenge,
    transport: challenge === undefined ? "tcp" : "tlsHandshake",
    vehicleChain: [],
    asked: undefined,
    outlet,
    phase: { name: "handshake" },
    dueMs: nowMs + (challenge === undefined ? TIMERS.setup : settings.tlsTimeoutMs),
    givenUpAtMs: -Infinity,
    silent: false,
    power: "off",
    protocol: undefined,
    sessionId,
    evccId: "",
    payments: ["ExternalPayment"],
    contract: undefined,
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
    attempts: 0,
    knownServices: outlet.services,
    offeredServices: [],
    service: undefined,
    carLimits: {},
    unevenPhases: {},
    minimumSoc: undefined,
    departureMs: Infinity,
    standby: false,
    toldValues: {},
  };
}

export const conversation: Machine<Conversation, Input, Effect> = {
  step(state, input, nowMs) {
    if (state.phase.name === "closed") return { state };
    const asked = input.type === "packet" ? input : state.phase;
    const turn = new Turn(state, nowMs, "wallTimeMs" in asked ? asked.wallTimeMs : NaN);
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
    case "secured":
      turn.state.transport = "tls";
      turn.state.vehicleChain = input.vehicleChain;
      turn.state.dueMs = turn.nowMs + TIMERS.setup;
      return;
    case "authorization":
      return hearAuthorization(turn, input.status, input.certificate);
    case "chainReport":
      return takeChainReport(turn, input.report);
    case "contractResponse":
      return deliverContract(turn, input.exi);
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
  const { phase, transport } = turn.state;
  if (transport === "tlsHandshake") abandon(turn, "it has not finished the TLS handshake in time");
  else if (phase.name === "verifyingContract") takeChainReport(turn, { result: "NoAnswer" });
  else if (phase.name === "fetchingContract") {
    withholdContract(turn, "the backend has not answered in time");
  } else if (phase.name === "lingering") halfClose(turn, phase.farewell);
  else if (phase.name === "closingContactor") awaitContactor(turn, true);
  else if (!("farewell" in phase) && turn.nowMs < turn.state.givenUpAtMs) bearSilence(turn);
  else abandon(turn, `its next request has not come in time (${phase.name})`);
}

function receive(turn: Turn, { type, payload }: Packet): void {
  const { state, nowMs, wallTimeMs } = turn;
  const { phase, protocol } = state;
  const schema = protocol ? protocol.dialect.schemas[type] : type === PayloadType.exi ? "app" : undefined;
  if (schema === undefined || "farewell" in phase) return;
  if (isHolding(phase)) return abandon(turn, "it has not waited for the response to its last request");
  try {
    if (protocol === undefined) return handshake(turn, payload);
    const message = protocol.dialect.read(payload, schema);
    publishMessage(turn, schema, payload);
    if (message === undefined) return abandon(turn, "it has sent a message that is not a request");
    const { request, sessionId } = message;
    state.asked = { request, payloadType: type, wallTimeMs };
    const code = objection(turn, request, sessionId) ?? handle(turn, request, sessionId, payload);
    const contactorMs = speaksIso20(state) ? TIMERS.iso20Contactor : TIMERS.contactor;
    if (!isHolding(state.phase)) answer(turn, code);
    else state.dueMs = nowMs + (state.phase.name === "closingContactor" ? contactorMs : TIMERS.contract);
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

function awaitContactor(turn: Turn, timedOut: boolean): void {
  const { state } = turn;
  const code = state.phase.name === "closingContactor" && contactorOutcome(state.outlet, timedOut);
  if (!code) return;
  if (code === "OK") state.phase = { name: "charging" };
  answer(turn, code);
}

function takeChainReport(turn: Turn, report: ChainReport): void {
  if (turn.state.phase.name === "verifyingContract") answer(turn, judgeChain(turn, report));
  else hearChainReport(turn, report);
}

function deliverContract(turn: Turn, exi: string | undefined): void {
  const { state } = turn;
  if (state.phase.name !== "fetchingContract") {
    return turn.log("warning", "No car is waiting for the backend's contract.");
  }
  const delivery = readDelivery(exi, state.phase.request, speaksIso20(state));
  if (typeof delivery === "string") return withholdContract(turn, delivery);
  if (delivery.sessionId !== state.sessionId) {
    return turn.log("warning", "The backend's contract is for another session.");
  }
  state.phase = speaksIso20(state) ? { name: "authorization" } : { name: "paymentDetails", mayAskForContract: false };
  answer(turn, delivery.code, delivery.payload);
}

/** In ISO 15118-20 the car may still pay in another way. */
function withholdContract(turn: Turn, why: string): void {
  turn.log("warning", `The car gets no contract: ${why}.`);
  if (!speaksIso20(turn.state)) return answer(turn, "FAILED");
  turn.state.phase = { name: "authorization" };
  answer(turn, "WARNING_NoCertificateAvailable");
}

/** Answers the latest request. `payload` is for a response that someone else has written. */
function answer(turn: Turn, code: ResponseCode, payload?: Uint8Array): void {
  const { state } = turn;
  const { request, payloadType } = state.asked!;
  const packet = payload ? { type: payloadType, payload } : respond(turn, request, code);
  send(turn, state.protocol!.dialect.schemas[packet.type]!, packet);
  if (isFailure(code)) refuse(turn, request, code);
  if (!("farewell" in state.phase)) awaitNextRequest(turn, request);
}

function respond(turn: Turn, request: Request, code: ResponseCode): Packet {
  const { state } = turn;
  const { dialect } = state.protocol!;
  if (dialect.protocol === "ISO15118D20") return iso20Response(state, request, code);
  // A dialect reads only the requests that it has, and those lead only to its own codes.
  const response = responseTo(turn, request as Request<MessageType>, code as Response["code"]);
  return { type: PayloadType.exi, payload: dialect.write(state.sessionId, response) };
}

function refuse(turn: Turn, request: Request, code: ResponseCode): void {
  const { state } = turn;
  const final = code === "FAILED_SequenceError" || state.phase.name === "refused" || request.type === "SessionStop";
  reportFailure(turn, `its ${request.type} request got ${code}`);
  if (final || state.settings.closeOnFailure) linger(turn, "dlink_error"); // [V2G2-539]
  else state.phase = { name: "refused" };
}
