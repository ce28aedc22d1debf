/** Finding out from the local modem whether the other one has joined its network, and whether it still is there. */

import type { Machine, Step, Timeout } from "../../runtime/machine.ts";
import { type Heard, type ModemEvent, type Note, note, type Send, send } from "../effects.ts";
import { LOCAL_MODEM } from "../homeplug/frame.ts";
import { TT_MATCH_RESPONSE_MS } from "../timing.ts";
import type { Chip } from "./chips.ts";

/** A link that cannot be asked about is taken to be up once the car would have asked again for a lost key. */
const ASSUME_AFTER_MS = TT_MATCH_RESPONSE_MS + 50;
const POLL_MS = 1000;
/** A modem that leaves this many polls in a row unanswered has no link to offer. */
const MOST_UNANSWERED = 3;

export interface LinkSettings {
  /** Whether the modem is asked at all. */
  readonly confirm: boolean;
  /** Whether it goes on being asked once the link is up. */
  readonly poll: boolean;
  readonly retryMs: number;
  readonly timeoutMs: number;
}

export type LinkWatch =
  | { readonly phase: "idle"; readonly dueMs?: undefined }
  | { readonly phase: "assuming"; readonly dueMs: number }
  | { readonly phase: "awaiting"; readonly chip: Chip; readonly dueMs: number; readonly giveUpAtMs: number }
  | { readonly phase: "up"; readonly chip: Chip; readonly dueMs?: number; readonly unanswered: number };

export type LinkInput =
  | Heard
  | { readonly type: "await_link"; readonly chip: Chip | undefined }
  | { readonly type: "check_link" | "forget_link" };

export type LinkEffect = Send | Note | Extract<ModemEvent, { type: "link" }>;

type Next = Step<LinkWatch, LinkEffect>;

export const NO_LINK: LinkWatch = { phase: "idle" };
const DOWN: Next = { state: NO_LINK, effects: [{ type: "link", up: false, confirmed: true }] };

export class LinkWatchMachine implements Machine<LinkWatch, LinkInput, LinkEffect> {
  constructor(private readonly settings: LinkSettings) {}

  deadline({ dueMs }: LinkWatch): number | undefined {
    return dueMs;
  }

  step(state: LinkWatch, input: LinkInput | Timeout, nowMs: number): Next {
    switch (input.type) {
      case "await_link":
        return this.#begin(input.chip, nowMs);
      case "forget_link":
        return { state: NO_LINK };
      case "check_link":
        return state.phase === "up" ? this.#timeout(state, nowMs) : { state };
      case "timeout":
        return this.#timeout(state, nowMs);
      case "frame": {
        const { message } = input.frame;
        return "linkStatus" in message ? this.#answered(state, message.linkStatus === 1, nowMs) : { state };
      }
    }
  }

  #begin(chip: Chip | undefined, nowMs: number): Next {
    const { confirm, timeoutMs } = this.settings;
    if (confirm && chip !== undefined) return this.#await(chip, nowMs + timeoutMs, nowMs);
    const warning = note("warning", "The link is taken on trust: the modem is neither a Qualcomm nor a Lumissil.");
    return { state: { phase: "assuming", dueMs: nowMs + ASSUME_AFTER_MS }, effects: confirm ? [warning] : [] };
  }

  #await(chip: Chip, giveUpAtMs: number, nowMs: number): Next {
    const dueMs = Math.min(nowMs + this.settings.retryMs, giveUpAtMs);
    return { state: { phase: "awaiting", chip, dueMs, giveUpAtMs }, effects: [send(LOCAL_MODEM, chip.askLink)] };
  }

  #timeout(state: LinkWatch, nowMs: number): Next {
    switch (state.phase) {
      case "idle":
        return { state };
      case "assuming":
        return { state: NO_LINK, effects: [{ type: "link", up: true, confirmed: false }] };
      case "awaiting":
        return state.dueMs >= state.giveUpAtMs ? DOWN : this.#await(state.chip, state.giveUpAtMs, nowMs);
      case "up":
        if (state.unanswered >= MOST_UNANSWERED) return DOWN;
        return {
          state: { ...state, dueMs: nowMs + POLL_MS, unanswered: state.unanswered + 1 },
          effects: [send(LOCAL_MODEM, state.chip.askLink)],
        };
    }
  }

  #answered(state: LinkWatch, up: boolean, nowMs: number): Next {
    if (state.phase !== "awaiting" && state.phase !== "up") return { state };
    if (!up) return state.phase === "up" ? DOWN : { state };
    return {
      state: { phase: "up", chip: state.chip, dueMs: this.settings.poll ? nowMs + POLL_MS : undefined, unanswered: 0 },
      effects: state.phase === "up" ? [] : [{ type: "link", up: true, confirmed: true }],
    };
  }
}
