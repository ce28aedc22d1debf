/** The turns of one conversation: send a request, wait, judge the answer, and move on. */

import { type App, encode } from "../../exi/mod.ts";
import { PayloadType } from "../v2gtp.ts";
import { type Finding, finding } from "./checks.ts";
import {
  type Choice,
  type Conversation,
  type Effect,
  isDc,
  type Move,
  type Order,
  type Situation,
} from "./conversation.ts";
import { ANSWER_TIMEOUT_MS, DIN, isIso20 } from "./dialects.ts";
import { inspect, inspectHandshake } from "./inspection.ts";
import { isFailure, reasonToStop } from "./messages.ts";
import { NO_NOTES } from "./notes.ts";
import { hasAskedForPause } from "./phases/ending.ts";
import { phaseOf } from "./phases/mod.ts";
import { UNLIMITED } from "./plan.ts";
import { COMMUNICATION_SETUP_MS, Pace, READY_TO_CHARGE_MS } from "./timers.ts";
import { type MessageSchema, pack, schemaOf } from "./wire.ts";

export interface PausedSession {
  readonly sessionId: string;
  readonly choice?: Choice;
  /** In ISO 15118-20 it goes on paying, with no new authorisation. */
  readonly contract?: Conversation["contract"];
}

/** The conversation after one input. Once it is over there is none, but there may be a session to resume. */
export interface Turn {
  readonly talk?: Conversation;
  readonly paused?: PausedSession;
  readonly effects: readonly Effect[];
}

export function begin(order: Order, { sessionId, choice, contract }: PausedSession, nowMs: number): Turn {
  const talk: Conversation = {
    order,
    startedMs: nowMs,
    stage: "dialling",
    dueMs: nowMs + COMMUNICATION_SETUP_MS,
    phase: "session_setup",
    answers: 0,
    phaseSinceMs: nowMs,
    request: {},
    sentMs: nowMs,
    tls: false,
    dialect: order.dialects[0],
    sessionId,
    payment: "ExternalPayment",
    contract,
    challenge: undefined,
    mode: order.modes[0],
    services: [],
    enquiries: [],
    sae: undefined,
    plan: UNLIMITED,
    limits: { currentA: 0, powerW: 0, voltageV: 0 },
    presentV: 0,
    meterInfo: undefined,
    renegotiationAsked: false,
    choice,
    dischargeLimits: { currentA: 0, powerW: 0, voltageV: 0 },
    reading: undefined,
    standby: "off",
    reselecting: false,
    powerReady: false,
    acLimitA: undefined,
    acTargetW: undefined,
    ending: undefined,
    chargerAskedToStop: false,
    fault: undefined,
    notes: NO_NOTES,
    broken: [],
  };
  return { talk, effects: [{ type: "dial", tls: order.tls }] };
}

export function greet({ talk, nowMs }: Situation, tls: boolean): Turn {
  const exi = encode("app", { supportedAppProtocolReq: { AppProtocol: offers(talk.order) } });
  return {
    talk: { ...talk, tls, stage: "handshake", sentMs: nowMs, dueMs: nowMs + ANSWER_TIMEOUT_MS + talk.order.graceMs },
    effects: [{ type: "send", name: "supportedAppProtocolReq", exi }],
  };
}

function offers({ dialects }: Order): App.AppProtocolType[] {
  return dialects.map(({ namespace, majorVersion }, index) => ({
    ProtocolNamespace: namespace,
    VersionNumberMajor: majorVersion,
    VersionNumberMinor: 0,
    SchemaID: index + 1,
    Priority: index + 1,
  }));
}

/** The deadline has come: for the next request, or for an answer that is now too late. */
export function wake(situation: Situation): Turn {
  const { talk, nowMs } = situation;
  if (talk.stage === "pausing") return ask(situation);
  if (talk.stage === "dialling") return fail(talk, `no connection within ${COMMUNICATION_SETUP_MS / 1000} s`);
  const request = talk.stage === "handshake" ? "the handshake" : talk.dialect.exchanges[phaseOf(talk).exchange].request;
  return fail(talk, `no answer to ${request} within ${Math.round(nowMs - talk.sentMs)} ms`);
}

function ask({ talk: before, vehicle, nowMs }: Situation): Turn {
  const exit = before.ending && phaseOf(before).exit(before);
  const talk = exit ? { ...before, phase: exit, answers: 0 } : before;
  const phase = phaseOf(talk);
  const wording = talk.dialect.exchanges[phase.exchange];
  const request = phase.request({ talk, vehicle, nowMs });
  const TimeStamp = Math.floor((talk.order.epochMs + nowMs) / 1000);
  const header = { SessionID: talk.sessionId, TimeStamp, Signature: phase.signature?.(request, talk) };
  const { exi, payloadType } = pack(talk.dialect, header, wording.request, wording.toWire(request));
  const effects: Effect[] = [{ type: "send", name: wording.request, exi, payloadType }];
  // An AC charger may hold its answer back until it has seen state B.
  const leavesStateC = talk.phase === "stop_power" && talk.powerReady && !isDc(talk);
  if (leavesStateC) effects.push(powerReady(false));
  return {
    talk: {
      ...talk,
      stage: "awaiting",
      request,
      sentMs: nowMs,
      dueMs: nowMs + wording.timeoutMs + talk.order.graceMs,
      phaseSinceMs: talk.answers === 0 ? nowMs : talk.phaseSinceMs,
      powerReady: talk.powerReady && !leavesStateC,
      fault: talk.fault && "reported",
    },
    effects,
  };
}

export function hear(situation: Situation, exi: Uint8Array, payloadType: number): Turn {
  const { talk } = situation;
  const schema = schemaOf(talk.dialect, payloadType);
  if (talk.stage === "handshake" ? payloadType !== PayloadType.exi : schema === undefined) {
    return abort(talk, [finding("framing", `the payload type 0x${payloadType.toString(16)} is of another protocol`)]);
  }
  if (talk.stage === "awaiting") return hearAnswer(situation, exi, schema!);
  if (talk.stage !== "handshake") return abort(talk, [finding("one-answer-per-request", "a message came unasked")]);
  const { chosen, findings } = inspectHandshake(offers(talk.order), exi);
  if (findings.length > 0) return abort(talk, findings);
  const { dialects } = talk.order;
  if (!chosen) return fail(talk, `the charger does not speak ${dialects.map(({ title }) => title).join(" or ")}`);
  const dueMs = situation.nowMs + Pace.nextStepMs;
  return { talk: { ...talk, dialect: dialects[chosen.SchemaID - 1], stage: "pausing", dueMs }, effects: [] };
}

function hearAnswer({ talk: before, vehicle, nowMs }: Situation, exi: Uint8Array, schema: MessageSchema): Turn {
  const phase = phaseOf(before);
  const { exchange, signature, notes, findings } = inspect(phase.exchange, before, exi, nowMs, schema);
  if (exchange === undefined || findings.some(({ reaction }) => reaction === "abort")) return abort(before, findings);
  const { answer, sessionId } = exchange;
  const effects: Effect[] = [];
  let talk = findings.length > 0 ? report(before, findings, effects) : before;
  const stopReason = talk.chargerAskedToStop || talk.ending === "stop" ? undefined : reasonToStop(answer);
  if (stopReason && before.phase !== "stop_power" && before.phase !== "welding_detection") {
    talk = { ...talk, chargerAskedToStop: true, ending: talk.ending ?? "charger" };
    effects.push({ type: "tell", line: `The charger asks to stop: ${stopReason}` }, signal("stop_from_charger"));
  }
  if (isFailure(answer.ResponseCode)) {
    return fail(talk, `${talk.dialect.exchanges[phase.exchange].response} says ${answer.ResponseCode}`, effects);
  }
  if (sessionId !== talk.sessionId) talk = { ...talk, sessionId };
  const move = phase.answered(answer, { talk, vehicle, nowMs }, signature);
  return follow({ ...talk, notes }, move, nowMs, effects);
}

function report(talk: Conversation, findings: readonly Finding[], effects: Effect[]): Conversation {
  const fresh = findings.filter(({ check }) => !talk.broken.includes(check));
  effects.push(...fresh.map(violation));
  return {
    ...talk,
    broken: [...talk.broken, ...fresh.map(({ check }) => check)],
    ending: findings.some(({ reaction }) => reaction === "stop") ? "stop" : talk.ending,
  };
}

/** `talk` is the caller's own fresh copy, which is completed in place: this runs for every exchange. */
function follow(talk: Mutable<Conversation>, move: Move, nowMs: number, effects: Effect[]): Turn {
  if (move.tell) effects.push({ type: "tell", line: move.tell });
  if (move.installed) effects.push({ type: "installed", contract: move.installed, iso20: isIso20(talk.dialect) });
  if (move.next === "over") return finish(talk, effects, hasAskedForPause(talk));
  const { acLimitA, acTargetW, ending } = talk;
  Object.assign(talk, move.learnt);
  if (talk.ending === "pause" && ending !== "pause") effects.push(signal("pause_from_charger"));
  if (talk.acTargetW !== acTargetW) {
    effects.push({ type: "publish", variable: "ac_evse_target_power", value: { target_active_power: talk.acTargetW } });
  }
  if (talk.acLimitA !== acLimitA && talk.acLimitA !== undefined) {
    effects.push({ type: "publish", variable: "ac_evse_max_current", value: talk.acLimitA });
  }
  const failure = move.failure ?? overdue(talk, nowMs);
  if (failure && talk.ending !== "stop") {
    talk.ending = "stop";
    effects.push({ type: "failure", why: failure });
  }
  const switches = move.powerReady !== undefined && move.powerReady !== talk.powerReady;
  if (switches) effects.push(powerReady(talk.powerReady = !talk.powerReady));
  if (move.closesContactor) effects.push(signal("dc_power_on"));
  const pacedMs = talk.sentMs + (talk.ending && move.next === "charging_status" ? 0 : move.paceMs ?? Pace.nextStepMs);
  talk.dueMs = switches || move.closesContactor ? nowMs + Pace.switchingMs : Math.max(pacedMs, nowMs);
  talk.answers = move.next === talk.phase ? talk.answers + 1 : 0;
  talk.phase = move.next;
  talk.stage = "pausing";
  return { talk, effects };
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** The timers that span several phases. */
function overdue({ dialect, phase, startedMs }: Conversation, nowMs: number): string | undefined {
  const elapsedMs = nowMs - startedMs;
  if (phase === "session_setup" && elapsedMs > COMMUNICATION_SETUP_MS) {
    return `no session within ${COMMUNICATION_SETUP_MS / 1000} s`;
  }
  if (dialect !== DIN || elapsedMs <= READY_TO_CHARGE_MS) return undefined;
  const isPreparing = ["authorization", "parameters", "cable_check", "precharge"].includes(phase);
  return isPreparing ? `not ready to charge within ${READY_TO_CHARGE_MS / 1000} s` : undefined;
}

/** The car wants to end the conversation. A stop outranks a pause. */
export function windDown({ talk, nowMs }: Situation, wish: "stop" | "pause", faulted: boolean): Turn {
  if (talk.phase === "session_setup" && talk.stage !== "awaiting") {
    return finish(talk, [], wish === "pause" && !/^0*$/.test(talk.sessionId));
  }
  const isLooping = talk.stage === "pausing" && (talk.phase === "charging_status" || talk.phase === "current_demand");
  return {
    talk: {
      ...talk,
      ending: talk.ending === "stop" ? "stop" : wish,
      fault: talk.fault ?? (faulted ? "unreported" : undefined),
      dueMs: isLooping ? nowMs : talk.dueMs,
    },
    effects: [],
  };
}

export function abort(talk: Conversation, findings: readonly Finding[]): Turn {
  return fail(talk, "the charger broke the protocol", findings.map(violation));
}

export function fail(talk: Conversation, why: string, effects: readonly Effect[] = []): Turn {
  return finish(talk, [...effects, { type: "failure", why }]);
}

function finish(talk: Conversation, effects: readonly Effect[], pauses: boolean = false): Turn {
  const release = talk.powerReady ? [powerReady(false)] : [];
  const { sessionId, choice, contract } = talk;
  const paused = pauses ? { sessionId, choice, contract: choice && contract } : undefined;
  return { paused, effects: [...effects, ...release, { type: "hang_up" }, signal("v2g_session_finished")] };
}

function violation(finding: Finding): Effect {
  return { type: "violation", finding };
}

function powerReady(value: boolean): Effect {
  return { type: "publish", variable: "ev_power_ready", value };
}

function signal(variable: "v2g_session_finished" | "dc_power_on" | "stop_from_charger" | "pause_from_charger"): Effect {
  return { type: "publish", variable, value: null };
}
