/** The charger's side of one connection, free of I/O: packets and time go in; bytes, events and a deadline come out. */

import { ExiDecodeError } from "../../exi/mod.ts";
import type { Machine, Timeout } from "../../runtime/machine.ts";
import { type Packet, PayloadType } from "../v2gtp.ts";
import { reportCar } from "./car_reports.ts";
import type { ChainReport } from "./chain_report.ts";
import { isFailure, type Request, type ResponseCode } from "./messages.ts";
import type { Outlet } from "./outlet.ts";
import { isHolding } from "./phase.ts";
import { excuseFor } from "./quirks.ts";
import { responseTo } from "./responses.ts";
import { isInSequence, windsDown } from "./sequence.ts";
import type { Conversation, Effect, Input, Settings } from "./state.ts";
import { authorize, hearAuthorization } from "./states/authorization.ts";
import { continueLoop, demandCurrent, takeReceipt } from "./states/charge_loop.ts";
import { askForContract, readDelivery } from "./states/contract_delivery.ts";
import { checkCable, hearCableCheck, preCharge } from "./states/dc_preparation.ts";
import { abandon, close, halfClose, linger, reportFailure, stopSession } from "./states/ending.ts";
import { handshake } from "./states/handshake.ts";
import { discoverParameters } from "./states/parameters.ts";
import { judgeChain, takePaymentDetails } from "./states/payment_details.ts";
import { contactorOutcome, deliverPower } from "./states/power_delivery.ts";
import { detailService, discoverServices, selectPayment, setUpSession } from "./states/setup.ts";
import { reasonToStop } from "./status.ts";
import { TIMERS } from "./timers.ts";
import { send, trace } from "./trace.ts";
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
    outlet,
    phase: { name: "handshake" },
    dueMs: nowMs + (challenge === undefined ? TIMERS.setup : settings.tlsTimeoutMs),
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
      turn.state.dueMs = turn.nowMs + TIMERS.setup;
      return;
    case "authorization":
      return hearAuthorization(turn, input.status, input.certificate);
    case "chainReport":
      return answerPaymentDetails(turn, input.report);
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
  else if (phase.name === "verifyingContract") answerPaymentDetails(turn, { result: "NoAnswer" });
  else if (phase.name === "fetchingContract") {
    withholdContract(turn, phase.request, "the backend has not answered in time");
  } else if (phase.name === "lingering") halfClose(turn, phase.farewell);
  else if (phase.name === "closingContactor") awaitContactor(turn, true);
  else abandon(turn, `its next request has not come in time (${phase.name})`);
}

function receive(turn: Turn, { type, payload }: Packet): void {
  const { phase, protocol } = turn.state;
  if (type !== PayloadType.exi || "farewell" in phase) return;
  if (isHolding(phase)) return abandon(turn, "it has not waited for the response to its last request");
  try {
    if (protocol === undefined) return handshake(turn, payload);
    const message = protocol.dialect.read(payload);
    trace(turn, protocol.dialect.schema, payload);
    if (message === undefined) return abandon(turn, "it has sent a message that is not a request");
    const { request, sessionId } = message;
    const code = objection(turn, request, sessionId) ?? handle(turn, request, sessionId, payload);
    if (turn.state.phase.name === "closingContactor") turn.state.dueMs = turn.nowMs + TIMERS.contactor;
    else if (isHolding(turn.state.phase)) turn.state.dueMs = turn.nowMs + TIMERS.contract;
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

function handle(turn: Turn, request: Request, sessionId: string, payload: Uint8Array): ResponseCode {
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
    case "CertificateInstallation":
    case "CertificateUpdate":
      return askForContract(turn, request, payload);
    case "PaymentDetails":
      return takePaymentDetails(turn, request);
    case "Authorization":
      return authorize(turn, request);
    case "ChargeParameterDiscovery":
      return discoverParameters(turn, request);
    case "CableCheck":
      return checkCable(turn, request);
    case "PreCharge":
      return preCharge(turn, request);
    case "PowerDelivery":
      return deliverPower(turn, request);
    case "MeteringReceipt":
      return takeReceipt(turn, request, payload);
    case "WeldingDetection":
      reportCar(turn, request.dc);
      return "OK";
    case "SessionStop":
      return stopSession(turn, request);
  }
}

function awaitContactor(turn: Turn, timedOut: boolean): void {
  const { state } = turn;
  const code = state.phase.name === "closingContactor" && contactorOutcome(state.outlet, timedOut);
  if (!code) return;
  if (code === "OK") state.phase = { name: "charging" };
  answer(turn, { type: "PowerDelivery", progress: "Start" }, code);
}

function answerPaymentDetails(turn: Turn, report: ChainReport): void {
  if (turn.state.phase.name === "verifyingContract") answer(turn, { type: "PaymentDetails" }, judgeChain(turn, report));
}

function deliverContract(turn: Turn, exi: string | undefined): void {
  const { phase, sessionId } = turn.state;
  if (phase.name !== "fetchingContract") return turn.log("warning", "No car is waiting for the backend's contract.");
  const delivery = readDelivery(exi, phase.request);
  if (typeof delivery === "string") return withholdContract(turn, phase.request, delivery);
  if (delivery.sessionId !== sessionId) return turn.log("warning", "The backend's contract is for another session.");
  turn.state.phase = { name: "paymentDetails", mayAskForContract: false };
  answer(turn, phase.request, delivery.code, delivery.payload);
}

function withholdContract(turn: Turn, request: Request, why: string): void {
  turn.log("warning", `The car gets no contract: ${why}.`);
  answer(turn, request, "FAILED");
}

/** `payload` is for a response that someone else has written. */
function answer(turn: Turn, request: Request, code: ResponseCode, payload?: Uint8Array): void {
  const { state } = turn;
  const { dialect } = state.protocol!;
  send(turn, dialect.schema, payload ?? dialect.write(state.sessionId, responseTo(turn, request, code)));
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
