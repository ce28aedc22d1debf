/** The charger before a match: it runs with every car that it hears, until one chooses it. */

import { type ModemRequest, note, send } from "../effects.ts";
import type { Mac } from "../homeplug/fields.ts";
import type { Frame } from "../homeplug/frame.ts";
import { MATCH_LENGTH, type Message } from "../homeplug/messages.ts";
import { TT_MATCH_JOIN_MS } from "../timing.ts";
import { attenuationOf, beginRun, continueRun, expireRun, type Run } from "./run.ts";
import { type Charger, type ChargerEffect, type ChargerSettings, fail, type Listening, type Next } from "./state.ts";

/** The standard asks for five. The bound is against a flood. */
export const MOST_RUNS = 16;
/** A car that is this much fainter than another is not the one on this cable, whatever it believes. */
const CROSSTALK_MARGIN_DB = 10;

type State = Charger<Listening>;

export function listeningDeadline({ runs, giveUpAtMs }: Listening): number | undefined {
  return runs.length === 0 ? giveUpAtMs : Math.min(...runs.map((run) => run.dueMs));
}

export function hearWhileListening(state: State, frame: Frame, settings: ChargerSettings, nowMs: number): Next {
  const { from, message } = frame;
  if (message.name === "CM_SLAC_PARM.REQ") return admit(state, from, message.runId, settings, nowMs);
  const car = message.name === "CM_ATTEN_PROFILE.IND" ? message.car : from;
  const run = state.phase.runs.find((candidate) => candidate.car === car);
  if (run === undefined) return { state };
  if (message.name === "CM_SLAC_MATCH.REQ") return match(state, run, message, settings, nowMs);
  const { state: continued, effects } = continueRun(run, message, settings, nowMs);
  return { state: withRun(state, car, continued), effects };
}

export function expireWhileListening(state: State, settings: ChargerSettings, nowMs: number): Next {
  const dueMs = listeningDeadline(state.phase);
  const run = state.phase.runs.find((candidate) => candidate.dueMs === dueMs);
  if (run === undefined) return fail(state, "No car has matched in time.", settings);
  const { state: expired, effects = [] } = expireRun(run, settings, nowMs);
  const remaining = withRun(state, run.car, expired);
  const next = remaining.phase.runs.length > 0 ? { state: remaining } : allRunsFailed(remaining, settings, nowMs);
  return { state: next.state, effects: [...effects, ...next.effects ?? []] };
}

/** A car that asks again starts its run over (V2G3-A09-16). */
function admit(state: State, car: Mac, runId: string, settings: ChargerSettings, nowMs: number): Next {
  const { runs, giveUpAtMs = Infinity } = state.phase;
  const known = runs.some((run) => run.car === car);
  // Past the deadline only the runs under way may finish, or a car that fails without end would never be reset.
  if (nowMs >= giveUpAtMs || (!known && runs.length >= MOST_RUNS)) return { state };
  const { state: run, effects = [] } = beginRun(car, runId, settings, nowMs);
  return {
    state: withRun(state, car, run),
    effects: [...effects, ...macOf(car, settings.publishMacOnRequest && !known)],
  };
}

function allRunsFailed(state: State, settings: ChargerSettings, nowMs: number): Next {
  const { giveUpAtMs, extended } = state.phase;
  if (giveUpAtMs === undefined || extended) return { state };
  if (!settings.forgiving) return fail(state, "Matching has failed.", settings);
  // Some cars start over at once and some only after half a minute, and the error routine would disturb both.
  return { state: { ...state, phase: { ...state.phase, giveUpAtMs: nowMs + settings.initTimeoutMs, extended: true } } };
}

/** The request also stands for a CM_ATTEN_CHAR.RSP that was lost. */
function match(
  state: State,
  run: Run,
  request: Message<"CM_SLAC_MATCH.REQ">,
  settings: ChargerSettings,
  nowMs: number,
): Next {
  const { key, mac, phase } = state;
  const attenuationDb = attenuationOf(run);
  if (key === undefined || attenuationDb === undefined || !asksFor(request, { ...run, charger: mac })) return { state };
  const nearer = phase.runs.find((rival) => (attenuationOf(rival) ?? Infinity) + CROSSTALK_MARGIN_DB <= attenuationDb);
  if (nearer !== undefined) {
    return { state, effects: [note("warning", `The car ${run.car} is not matched: ${nearer.car} is much nearer.`)] };
  }
  const nmk = settings.handOverWrongKey ? [...key.nmk].reverse().join("") : key.nmk;
  const confirmation = {
    ...request,
    name: "CM_SLAC_MATCH.CNF",
    length: MATCH_LENGTH.confirmation,
    ...key,
    nmk,
  } as const;
  return {
    state: { ...state, phase: { name: "joining", confirmation, doubtfulUntilMs: nowMs + TT_MATCH_JOIN_MS } },
    effects: [
      ...handOver(confirmation),
      note("info", `The car ${run.car} has chosen this outlet, at ${attenuationDb.toFixed(1)} dB.`),
      ...macOf(run.car, settings.publishMacOnMatch),
    ],
  };
}

/** Whether `request` is well-formed, and is for just this pairing. */
export function asksFor(
  request: Message<"CM_SLAC_MATCH.REQ">,
  { car, charger, runId }: { readonly car: Mac; readonly charger: Mac | undefined; readonly runId: string },
): boolean {
  const named = request.car === car && request.charger === charger && request.runId === runId;
  return named && request.length === MATCH_LENGTH.request;
}

export function handOver(confirmation: Message<"CM_SLAC_MATCH.CNF">): ModemRequest[] {
  return [send(confirmation.car, confirmation), { type: "await_link" }];
}

function withRun(state: State, car: Mac, run: Run | undefined): State {
  const others = state.phase.runs.filter((other) => other.car !== car);
  return { ...state, phase: { ...state.phase, runs: run === undefined ? others : [...others, run] } };
}

function macOf(car: Mac, wanted: boolean): ChargerEffect[] {
  return wanted ? [{ type: "publish", variable: "ev_mac_address", value: car }] : [];
}
