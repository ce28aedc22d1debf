/** One run of the car: it calls for chargers, sounds, and asks the one that heard it best for its key. */

import type { Step } from "../../runtime/machine.ts";
import { clamp } from "../../runtime/numbers.ts";
import { mean } from "../attenuation.ts";
import { type Send, send } from "../effects.ts";
import type { Mac } from "../homeplug/fields.ts";
import { BROADCAST, type Frame } from "../homeplug/frame.ts";
import { MATCH_LENGTH, MATCHING, type Message, RESULTS_TO_CAR } from "../homeplug/messages.ts";
import type { NetworkKey } from "../homeplug/network_key.ts";
import {
  C_EV_MATCH_MNBC,
  C_EV_MATCH_RETRY,
  C_EV_START_ATTEN_CHAR_INDS,
  MOST_SOUNDS,
  TP_EV_BATCH_MSG_INTERVAL_MS,
  TP_EV_MATCH_SESSION_MS,
  TT_EV_ATTEN_RESULTS_MS,
  TT_EVSE_MATCH_MNBC_MS,
  TT_MATCH_RESPONSE_MS,
} from "../timing.ts";

/** Against a flood. */
const MOST_CHARGERS = 16;
/** Leaves time for the request to get there within TP_EV_match_session. */
const CHOOSE_WITHIN_MS = TP_EV_MATCH_SESSION_MS - 50;

export interface Identity {
  readonly car: Mac;
  readonly runId: string;
  /** Sixteen random bytes for the sounds to carry. */
  readonly noise: string;
}

interface Survey {
  /** Every charger that has answered, with the mean attenuation in dB once it has reported one. */
  readonly chargers: ReadonlyMap<Mac, number | undefined>;
  /** The most that any of them has asked for. */
  readonly sounds: number;
  readonly timeout100Ms: number;
}

type Stage =
  | ({ readonly stage: "calling"; readonly sent: number } & Survey)
  | ({ readonly stage: "sounding" | "collecting"; readonly sent: number; readonly resultsDueMs: number } & Survey)
  | { readonly stage: "asking"; readonly sent: number; readonly charger: Mac };

export type CarRun = Identity & Stage & { readonly dueMs: number };

export type RunOutcome =
  | CarRun
  | { readonly stage: "failed"; readonly cause: string }
  | { readonly stage: "matched"; readonly charger: Mac; readonly key: NetworkKey };

export type RunStep = Step<RunOutcome, Send>;

type At<Name extends Stage["stage"]> = CarRun & { readonly stage: Name };
type Measuring = At<"sounding" | "collecting">;

export function beginRun(identity: Identity, nowMs: number): RunStep {
  const survey = { chargers: new Map(), sounds: C_EV_MATCH_MNBC, timeout100Ms: TT_EVSE_MATCH_MNBC_MS / 100 };
  return call({ ...identity, ...survey, stage: "calling", sent: 0, dueMs: nowMs }, nowMs);
}

export function continueRun(run: CarRun, { from, message }: Frame, limitDb: number, nowMs: number): RunStep {
  if (!("runId" in message) || message.runId !== run.runId) return { state: run };
  if (run.stage === "calling") {
    return { state: message.name === "CM_SLAC_PARM.CNF" ? invited(run, from, message) : run };
  }
  if (message.name === "CM_ATTEN_CHAR.IND" && message.car === run.car) {
    const { car, runId } = run;
    const receipt = send(from, { name: "CM_ATTEN_CHAR.RSP", ...MATCHING, car, runId, result: 0 });
    const next = run.stage === "asking" ? { state: run } : measured(run, from, message, limitDb, nowMs);
    return { state: next.state, effects: [receipt, ...next.effects ?? []] };
  }
  if (message.name === "CM_SLAC_MATCH.CNF" && run.stage === "asking" && from === run.charger) {
    if (message.car !== run.car || message.charger !== from) return { state: run };
    return { state: { stage: "matched", charger: from, key: { nmk: message.nmk, nid: message.nid } } };
  }
  return { state: run };
}

export function expireRun(run: CarRun, limitDb: number, nowMs: number): RunStep {
  switch (run.stage) {
    case "calling":
      // The wait is not cut short by the first answer, which may come from the next outlet.
      if (run.chargers.size === 0) return call(run, nowMs);
      return sound({ ...run, stage: "sounding", sent: 0, resultsDueMs: nowMs + TT_EV_ATTEN_RESULTS_MS }, nowMs);
    case "sounding":
      return sound(run, nowMs);
    case "collecting":
      return choose(run, limitDb, nowMs);
    case "asking":
      return ask(run, nowMs);
  }
}

function call(run: At<"calling">, nowMs: number): RunStep {
  const request = send(BROADCAST, { name: "CM_SLAC_PARM.REQ", ...MATCHING, runId: run.runId });
  return repeat(run, request, "No charger answers.", nowMs);
}

function ask(run: At<"asking">, nowMs: number): RunStep {
  const { car, charger, runId } = run;
  const request = {
    name: "CM_SLAC_MATCH.REQ",
    ...MATCHING,
    length: MATCH_LENGTH.request,
    car,
    charger,
    runId,
  } as const;
  return repeat(run, send(charger, request), `The charger ${charger} does not hand over its key.`, nowMs);
}

function repeat(run: CarRun, request: Send, cause: string, nowMs: number): RunStep {
  if (run.sent > C_EV_MATCH_RETRY) return { state: { stage: "failed", cause } };
  return { state: { ...run, sent: run.sent + 1, dueMs: nowMs + TT_MATCH_RESPONSE_MS }, effects: [request] };
}

function invited(run: At<"calling">, charger: Mac, terms: Message<"CM_SLAC_PARM.CNF">): CarRun {
  if (terms.forwardTo !== run.car || run.chargers.size >= MOST_CHARGERS) return run;
  const first = run.chargers.size === 0;
  return {
    ...run,
    chargers: new Map(run.chargers).set(charger, undefined),
    sounds: clamp(terms.sounds, first ? 1 : run.sounds, MOST_SOUNDS),
    timeout100Ms: Math.max(terms.timeout100Ms, run.timeout100Ms),
  };
}

/** Sends the next of the announcements, or of the sounds that follow them. */
function sound(run: Measuring, nowMs: number): RunStep {
  const { car, runId, noise, sounds, timeout100Ms } = run;
  const sent = run.sent + 1;
  const remaining = C_EV_START_ATTEN_CHAR_INDS + sounds - sent;
  const terms = { sounds, timeout100Ms, responseType: RESULTS_TO_CAR, forwardTo: car };
  const message: Message = sent <= C_EV_START_ATTEN_CHAR_INDS
    ? { name: "CM_START_ATTEN_CHAR.IND", ...MATCHING, ...terms, runId }
    : { name: "CM_MNBC_SOUND.IND", ...MATCHING, remaining, runId, noise };
  const state: CarRun = remaining > 0
    ? { ...run, sent, dueMs: nowMs + TP_EV_BATCH_MSG_INTERVAL_MS.used }
    : { ...run, stage: "collecting", dueMs: allReported(run) ? nowMs : run.resultsDueMs };
  return { state, effects: [send(BROADCAST, message)] };
}

function measured(
  run: Measuring,
  charger: Mac,
  { sounds, attenuationDb }: Message<"CM_ATTEN_CHAR.IND">,
  limitDb: number,
  nowMs: number,
): RunStep {
  if (!run.chargers.has(charger) && run.chargers.size >= MOST_CHARGERS) return { state: run };
  const meanDb = sounds > 0 && attenuationDb.length > 0 ? mean(attenuationDb) : Infinity;
  const surveyed = { ...run, chargers: new Map(run.chargers).set(charger, meanDb) };
  if (run.stage === "sounding") return { state: surveyed };
  // A charger that is too faint is no reason to stop waiting: the right one may have been missed so far.
  if (nearest(surveyed).attenuationDb > limitDb) return { state: surveyed };
  if (allReported(surveyed)) return choose(surveyed, limitDb, nowMs);
  return { state: { ...surveyed, dueMs: Math.min(run.resultsDueMs, nowMs + CHOOSE_WITHIN_MS) } };
}

function choose(run: Measuring, limitDb: number, nowMs: number): RunStep {
  const { charger, attenuationDb } = nearest(run);
  if (attenuationDb <= limitDb) return ask({ ...run, stage: "asking", sent: 0, charger }, nowMs);
  const cause = attenuationDb === Infinity
    ? "No charger has heard the sounds."
    : `The nearest charger, ${charger}, is too faint to be on this cable: ${attenuationDb.toFixed(1)} dB.`;
  return { state: { stage: "failed", cause } };
}

function nearest({ chargers }: Survey): { readonly charger: Mac; readonly attenuationDb: number } {
  return [...chargers]
    .map(([charger, attenuationDb = Infinity]) => ({ charger, attenuationDb }))
    .reduce((best, next) => next.attenuationDb < best.attenuationDb ? next : best);
}

function allReported({ chargers }: Survey): boolean {
  return chargers.values().every((attenuationDb) => attenuationDb !== undefined);
}
