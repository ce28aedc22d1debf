/** How often a polled request is sent depends on the live charger, not on the recorded one. */

import type { Answer, AnyExchange, Request } from "../car/messages.ts";
import { CABLE_CHECK_MS, ONGOING_MS, Pace, PRECHARGE_MS, PRECHARGE_TOLERANCE_V } from "../car/timers.ts";
import { fromRational, type Rational } from "../iso20.ts";
import { fromPhysical } from "../physical_value.ts";
import type { Cue } from "./script.ts";

const LIMITS_MS: Partial<Record<AnyExchange, number>> = {
  Authorization: ONGOING_MS,
  ChargeParameterDiscovery: ONGOING_MS,
  ScheduleExchange: ONGOING_MS,
  CableCheck: CABLE_CHECK_MS,
  PreCharge: PRECHARGE_MS,
};

export interface Sequel {
  /** The cue to play next. It is past the last when the script is over. */
  readonly index: number;
  readonly gapMs: number;
  /** Set while the car is waiting for the charger: how long it may. */
  readonly limitMs?: number;
}

/** What follows the live `answer` to the cue at `index`. */
export function sequel(cues: readonly Cue[], index: number, answer: Answer | undefined): Sequel {
  const goTo = (next: number, limitMs?: number): Sequel => ({ index: next, gapMs: cues[next]?.gapMs ?? 0, limitMs });
  const cue = cues[index];
  const limitMs = cue.exchange && LIMITS_MS[cue.exchange];
  if (answer === undefined) return goTo(index + 1);
  if (limitMs === undefined) {
    const isUnaskedReceipt = cues[index + 1]?.exchange === "MeteringReceipt" && asksForReceipt(cue.recorded?.answer) &&
      !asksForReceipt(answer);
    return goTo(index + (isUnaskedReceipt ? 2 : 1));
  }
  const last = lastOfPoll(cues, index);
  // A car may precharge to other voltages first. Those requests are its own doing, and are all played.
  if (cue.exchange === "PreCharge" && !isNear(targetV(cue), targetV(cues[last]))) return goTo(index + 1);
  if (isSatisfied(cues[last], answer)) return goTo(last + 1);
  if (index < last) return goTo(index + 1, limitMs);
  if (gaveUp(cues, last)) return goTo(last + 1);
  const wasRepeated = cues[index - 1]?.exchange === cue.exchange;
  return { index, gapMs: wasRepeated ? Math.max(cue.gapMs, Pace.nextStepMs) : Pace.pollMs, limitMs };
}

/** The end of the run of requests that the cue at `index` is in. One that follows Finished is not part of it. */
export function lastOfPoll(cues: readonly Cue[], index: number): number {
  let last = index;
  while (cues[last + 1]?.exchange === cues[index].exchange && !isFinished(cues[last].recorded?.answer)) last++;
  return last;
}

/** The recorded car did not wait for the end either. */
function gaveUp(cues: readonly Cue[], last: number): boolean {
  const { exchange, recorded } = cues[last];
  if (exchange !== "PreCharge") return recorded !== undefined && !isFinished(recorded.answer);
  return !cues.slice(last + 1, last + 3).some((cue) => cue.exchange === "CurrentDemand");
}

function isSatisfied(last: Cue, answer: Answer): boolean {
  if (last.exchange !== "PreCharge") return isFinished(answer);
  return isNear(fromPhysical((answer as Answer<"PreCharge">).EVSEPresentVoltage), targetV(last));
}

function isFinished(answer: Answer | undefined): boolean {
  if (answer === undefined || "EVSEPresentVoltage" in answer) return false;
  // ISO 15118-20 gives its charge parameters at once, and has no word for that.
  return !("EVSEProcessing" in answer) || answer.EVSEProcessing === "Finished";
}

function asksForReceipt(answer: Answer | undefined): boolean {
  return answer !== undefined && "ReceiptRequired" in answer && answer.ReceiptRequired === true;
}

/** The voltage that a PreChargeReq asks for. */
export function targetV(cue: Cue): number {
  const target: Request<"PreCharge">["EVTargetVoltage"] | Rational = Object(cue.envelope!.body).EVTargetVoltage;
  return "Exponent" in target ? fromRational(target) : fromPhysical(target);
}

function isNear(oneV: number, otherV: number): boolean {
  return Math.abs(oneV - otherV) <= PRECHARGE_TOLERANCE_V;
}
