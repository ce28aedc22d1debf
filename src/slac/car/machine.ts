/** The car's side of matching, ISO 15118-3 A.9: it repeats its run until it is in a charger's network. */

import type { SlacState } from "../../contracts/slac.ts";
import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { type ModemEvent, type ModemRequest, note } from "../effects.ts";
import type { Mac } from "../homeplug/fields.ts";
import type { NetworkKey } from "../homeplug/network_key.ts";
import type { Publish } from "../status.ts";
import { TT_MATCH_JOIN_MS, TT_MATCHING_RATE_MS, TT_MATCHING_REPETITION_MS } from "../timing.ts";
import { beginRun, type CarRun, continueRun, expireRun, type Identity, type RunStep } from "./run.ts";

export interface CarSettings {
  /** A charger that reports more is taken to be on another cable. */
  readonly maxAttenuationDb: number;
}

/** All the runs that follow from one trigger. */
interface Effort {
  readonly identity: Identity;
  readonly repeatUntilMs: number;
}

type Phase =
  | { readonly name: "unmatched" | "matched" }
  | { readonly name: "running"; readonly effort: Effort; readonly run: CarRun }
  | { readonly name: "resting"; readonly effort: Effort; readonly dueMs: number }
  | { readonly name: "joining"; readonly effort: Effort; readonly key: NetworkKey; readonly dueMs: number };

export interface Car {
  readonly phase: Phase;
  /** Missing while the interface is. */
  readonly mac?: Mac;
}

export type CarInput =
  | ModemEvent
  | { readonly type: "reset" }
  | { readonly type: "trigger"; readonly runId: string; readonly noise: string };

export type CarEffect = ModemRequest | Publish;

type Next = Step<Phase, CarEffect>;

const UNMATCHED: Phase = { name: "unmatched" };
const LEAVE_NETWORK: CarEffect = { type: "set_key" };

export const IDLE_CAR: Car = { phase: UNMATCHED };

export function carStatus({ phase: { name } }: Car): SlacState {
  return name === "unmatched" ? "UNMATCHED" : name === "matched" ? "MATCHED" : "MATCHING";
}

export function canTrigger({ phase, mac }: Car): boolean {
  return phase.name === "unmatched" && mac !== undefined;
}

export class CarMachine implements Machine<Car, CarInput, CarEffect> {
  constructor(private readonly settings: CarSettings) {}

  deadline({ phase }: Car): number | undefined {
    return phase.name === "running" ? phase.run.dueMs : "dueMs" in phase ? phase.dueMs : undefined;
  }

  step(state: Car, input: CarInput | Timeout, nowMs: number): Step<Car, CarEffect> {
    if (input.type === "detached") return { state: IDLE_CAR };
    if (input.type === "attached") {
      const effects = [{ type: "publish", variable: "ev_mac_address", value: input.mac }] as const;
      return { state: { ...state, mac: input.mac }, effects };
    }
    if (state.mac === undefined) return { state };
    const { state: phase, effects } = this.#advance(state.phase, state.mac, input, nowMs);
    return { state: { ...state, phase }, effects };
  }

  #advance(phase: Phase, car: Mac, input: CarInput | Timeout, nowMs: number): Next {
    const { maxAttenuationDb } = this.settings;
    if (input.type === "reset") {
      return { state: UNMATCHED, effects: phase.name === "joining" || phase.name === "matched" ? [LEAVE_NETWORK] : [] };
    }
    switch (phase.name) {
      case "unmatched": {
        if (input.type !== "trigger") break;
        const identity = { car, runId: input.runId, noise: input.noise };
        return begin({ identity, repeatUntilMs: nowMs + TT_MATCHING_REPETITION_MS }, nowMs);
      }
      case "running":
        if (input.type === "timeout") return follow(phase.effort, expireRun(phase.run, maxAttenuationDb, nowMs), nowMs);
        if (input.type !== "frame") break;
        return follow(phase.effort, continueRun(phase.run, input.frame, maxAttenuationDb, nowMs), nowMs);
      case "resting":
        if (input.type !== "timeout") break;
        return begin(withNextRunId(phase.effort), nowMs);
      case "joining":
        if (input.type === "keyed" && input.key === phase.key) {
          return { state: phase, effects: [{ type: "await_link" }] };
        }
        if (input.type === "link" && input.up) return { state: { name: "matched" } };
        if (input.type !== "link" && input.type !== "timeout") break;
        return failed(phase.effort, "The modem has not joined the charger's network.", [LEAVE_NETWORK], nowMs);
      case "matched":
        if (input.type !== "link" || input.up) break;
        return { state: UNMATCHED, effects: [note("info", "The link to the charger is gone."), LEAVE_NETWORK] };
    }
    return { state: phase };
  }
}

function begin(effort: Effort, nowMs: number): Next {
  return follow(effort, beginRun(effort.identity, nowMs), nowMs);
}

function follow(effort: Effort, { state: run, effects = [] }: RunStep, nowMs: number): Next {
  if (run.stage === "failed") return failed(effort, run.cause, effects, nowMs);
  if (run.stage !== "matched") return { state: { name: "running", effort, run }, effects };
  return {
    state: { name: "joining", effort, key: run.key, dueMs: nowMs + TT_MATCH_JOIN_MS },
    effects: [{ type: "set_key", key: run.key }, note("debug", `The charger ${run.charger} has handed over its key.`)],
  };
}

function failed(effort: Effort, cause: string, effects: readonly CarEffect[], nowMs: number): Next {
  if (nowMs >= effort.repeatUntilMs) {
    return { state: UNMATCHED, effects: [...effects, note("warning", `Matching has failed. ${cause}`)] };
  }
  return {
    state: { name: "resting", effort, dueMs: nowMs + TT_MATCHING_RATE_MS },
    effects: [...effects, note("debug", cause)],
  };
}

/** So that a late answer to one run is not taken for an answer to the next. */
function withNextRunId(effort: Effort): Effort {
  const runId = BigInt.asUintN(64, BigInt(`0x${effort.identity.runId}`) + 1n).toString(16).padStart(16, "0");
  return { ...effort, identity: { ...effort.identity, runId } };
}
