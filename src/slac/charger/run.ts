/** One car's run, as the charger sees it: from its first request, through its sounds, to the wait for its choice. */

import type { Step } from "../../runtime/machine.ts";
import { averageProfile, mean } from "../attenuation.ts";
import { type Note, note, type Send, send } from "../effects.ts";
import type { Mac } from "../homeplug/fields.ts";
import { BROADCAST } from "../homeplug/frame.ts";
import { CARRIER_GROUPS, MATCHING, type Message, RESULTS_TO_CAR } from "../homeplug/messages.ts";
import {
  C_EV_MATCH_RETRY,
  C_EV_START_ATTEN_CHAR_INDS,
  TP_EV_BATCH_MSG_INTERVAL_MS,
  TT_EVSE_MATCH_MNBC_MS,
  TT_EVSE_MATCH_SESSION_MS,
  TT_MATCH_RESPONSE_MS,
  TT_MATCH_SEQUENCE_MS,
} from "../timing.ts";

/** The result of CM_VALIDATE.CNF from a charger that does not count toggles of the pilot (V2G3-A09-51). */
const VALIDATION_FAILURE = 3;

export interface SoundingSettings {
  readonly sounds: number;
  readonly attenuationOffsetDb: number;
}

type Report = Message<"CM_ATTEN_CHAR.IND">;

type Stage =
  | { readonly stage: "invited" }
  | { readonly stage: "sounding"; readonly expected: number; readonly profiles: readonly (readonly number[])[] }
  | { readonly stage: "reporting"; readonly report: Report; readonly retries: number }
  | { readonly stage: "reported"; readonly report: Report };

/** The run id is opaque: some cars send text, and some send zeros. */
export type Run = { readonly car: Mac; readonly runId: string; readonly dueMs: number } & Stage;

/** A run that has failed leaves no state. */
export type RunStep = Step<Run | undefined, Send | Note>;

/** Answers CM_SLAC_PARM.REQ. */
export function beginRun(car: Mac, runId: string, { sounds }: SoundingSettings, nowMs: number): Step<Run, Send> {
  const terms = { sounds, timeout100Ms: windowMs(sounds) / 100, responseType: RESULTS_TO_CAR, forwardTo: car };
  return {
    state: { car, runId, stage: "invited", dueMs: nowMs + TT_MATCH_SEQUENCE_MS },
    effects: [send(car, { name: "CM_SLAC_PARM.CNF", soundTarget: BROADCAST, ...terms, ...MATCHING, runId })],
  };
}

/** `message` is from the run's car, or is the modem's measurement of it. */
export function continueRun(run: Run, message: Message, settings: SoundingSettings, nowMs: number): RunStep {
  if ("runId" in message && message.runId !== run.runId) return { state: run };
  if (message.name === "CM_START_ATTEN_CHAR.IND" && run.stage === "invited") {
    if (message.sounds === 0 || message.responseType !== RESULTS_TO_CAR) return { state: run };
    const dueMs = nowMs + windowMs(settings.sounds);
    return { state: { ...run, stage: "sounding", expected: message.sounds, profiles: [], dueMs } };
  }
  // Profiles are counted, not sounds, whose counter some cars run upwards. Some modems send empty profiles.
  if (message.name === "CM_ATTEN_PROFILE.IND" && run.stage === "sounding") {
    if (message.attenuationDb.length !== CARRIER_GROUPS) return { state: run };
    const heard = { ...run, profiles: [...run.profiles, message.attenuationDb] };
    return heard.profiles.length < run.expected ? { state: heard } : expireRun(heard, settings, nowMs);
  }
  if (message.name === "CM_ATTEN_CHAR.RSP" && run.stage === "reporting") {
    return { state: message.car === run.car && message.result === 0 ? reported(run, nowMs) : run };
  }
  if (message.name === "CM_VALIDATE.REQ" && "report" in run) {
    const refusal = send(run.car, { name: "CM_VALIDATE.CNF", signalType: 0, toggles: 0, result: VALIDATION_FAILURE });
    return { state: run.stage === "reporting" ? reported(run, nowMs) : run, effects: [refusal] };
  }
  return { state: run };
}

/** The time for the run's stage is up. */
export function expireRun(run: Run, { attenuationOffsetDb }: SoundingSettings, nowMs: number): RunStep {
  const { car, runId } = run;
  const dueMs = nowMs + TT_MATCH_RESPONSE_MS;
  switch (run.stage) {
    case "invited":
      return abandoned(run, "has not begun to sound");
    case "sounding": {
      const sounds = run.profiles.length;
      const attenuationDb = averageProfile(run.profiles, attenuationOffsetDb);
      const report: Report = { name: "CM_ATTEN_CHAR.IND", ...MATCHING, car, runId, sounds, attenuationDb };
      return {
        state: { car, runId, stage: "reporting", report, retries: 0, dueMs },
        effects: [send(car, report), note("debug", `${sounds} sounds of ${car}: ${mean(attenuationDb).toFixed(1)} dB`)],
      };
    }
    case "reporting":
      if (run.retries >= C_EV_MATCH_RETRY) return abandoned(run, "has not confirmed its attenuation");
      return { state: { ...run, retries: run.retries + 1, dueMs }, effects: [send(car, run.report)] };
    case "reported":
      return abandoned(run, "has not chosen this outlet");
  }
}

/** The mean attenuation, once it has been reported. */
export function attenuationOf(run: Run): number | undefined {
  return "report" in run ? mean(run.report.attenuationDb) : undefined;
}

function reported({ car, runId, report }: Run & { readonly report: Report }, nowMs: number): Run {
  return { car, runId, stage: "reported", report, dueMs: nowMs + TT_EVSE_MATCH_SESSION_MS };
}

function abandoned({ car }: Run, what: string): RunStep {
  return { state: undefined, effects: [note("info", `The car ${car} ${what}.`)] };
}

/** TT_EVSE_match_MNBC, stretched if more sounds are asked for than fit into it. */
function windowMs(sounds: number): number {
  const slowestMs = (C_EV_START_ATTEN_CHAR_INDS + sounds - 1) * TP_EV_BATCH_MSG_INTERVAL_MS.longest;
  return Math.max(TT_EVSE_MATCH_MNBC_MS, Math.ceil(slowestMs / 100) * 100);
}
