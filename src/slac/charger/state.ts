/** The states of the charger's matching, and the steps that several of them share. */

import type { Slac } from "../../contracts/slac.ts";
import type { Publication } from "../../runtime/interface.ts";
import type { Step } from "../../runtime/machine.ts";
import { type ModemEvent, type ModemRequest, note } from "../effects.ts";
import type { Mac } from "../homeplug/fields.ts";
import type { Message } from "../homeplug/messages.ts";
import type { NetworkKey } from "../homeplug/network_key.ts";
import type { Run, SoundingSettings } from "./run.ts";

export interface ChargerSettings extends SoundingSettings {
  /** TT_EVSE_SLAC_init. */
  readonly initTimeoutMs: number;
  /** Whether a failure is met with the error routine. */
  readonly retryThroughPilot: boolean;
  /** Whether a car may start over after a failure, without the error routine. */
  readonly forgiving: boolean;
  readonly publishMacOnRequest: boolean;
  readonly publishMacOnMatch: boolean;
  readonly handOverWrongKey: boolean;
}

export interface Listening {
  readonly name: "listening";
  /** One for each car that is heard, on this cable or on another. */
  readonly runs: readonly Run[];
  /** Missing if a car may match, but none is expected to. */
  readonly giveUpAtMs?: number;
  /** Whether the wait has been started over after a failed run, which happens only once. */
  readonly extended: boolean;
}

export interface Paired {
  /** `joining` lasts from the handover of the key until the link is up. */
  readonly name: "joining" | "matched" | "paused";
  readonly confirmation: Message<"CM_SLAC_MATCH.CNF">;
  /** Until then, a new request from the same car means that it has failed to join. */
  readonly doubtfulUntilMs: number;
}

export type Phase = { readonly name: "deaf" } | Listening | Paired;

export interface Charger<P extends Phase = Phase> {
  readonly phase: P;
  readonly carPresent: boolean;
  readonly mac?: Mac;
  /** Missing while the modem is being given a new one. */
  readonly key?: NetworkKey;
}

export type ChargerInput =
  | ModemEvent
  | { readonly type: "reset"; readonly enable: boolean }
  | { readonly type: "enter_bcd" | "leave_bcd" | "dlink_terminate" | "dlink_error" | "dlink_pause" };

export type ChargerEffect = ModemRequest | ({ readonly type: "publish" } & Publication<typeof Slac>);
export type Next = Step<Charger, ChargerEffect>;

export const DEAF: Phase = { name: "deaf" };
export const IDLE_CHARGER: Charger = { phase: DEAF, carPresent: false };
export const ERROR_ROUTINE: ChargerEffect = { type: "publish", variable: "request_error_routine", value: null };

export function listening(giveUpAtMs?: number): Listening {
  return { name: "listening", runs: [], giveUpAtMs, extended: false };
}

export function isPaired(phase: Phase): phase is Paired {
  return "confirmation" in phase;
}

/** Goes to `phase` with a new key, unless the modem is being given one already. */
export function rekey(state: Charger, phase: Phase): Next {
  return { state: { ...state, phase, key: undefined }, effects: state.key === undefined ? [] : [{ type: "set_key" }] };
}

/** Goes to `phase`. A key that a car has been told is never used again. */
export function leave(state: Charger, phase: Phase): Next {
  return isPaired(state.phase) ? rekey(state, phase) : { state: { ...state, phase } };
}

/**
 * Matching has failed, or the link is lost. C_sequ_retry is counted by the outlet, which knows one car from the next.
 */
export function fail(state: Charger, cause: string, { forgiving, retryThroughPilot }: ChargerSettings): Next {
  const left = leave(state, forgiving ? listening() : DEAF);
  return {
    state: left.state,
    effects: [note("warning", cause), ...left.effects ?? [], ...(retryThroughPilot ? [ERROR_ROUTINE] : [])],
  };
}
