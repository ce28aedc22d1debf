import type { SessionEvent } from "../../contracts/session.ts";
import type { Settings } from "../settings.ts";
import type { Authorisation, Outlet } from "./state.ts";

/** What does not change while an outlet runs. Ids and chance come through here, so the logic draws none itself. */
export interface Setup {
  readonly settings: Settings;
  readonly has: Readonly<Record<"hlc" | "lock" | "meter" | "insulationMonitor", boolean>>;
  newSessionId(): string;
  /** From 0 up to 1. */
  chance(): number;
}

/** What is done once. All that holds for a while is an order instead. */
export type Action =
  | { readonly type: "announce"; readonly event: Omit<SessionEvent, "timestamp" | "connector_id"> }
  | { readonly type: "recoverTransaction" }
  | { readonly type: "openTransaction"; readonly uuid: string; readonly auth: Authorisation }
  | { readonly type: "closeTransaction"; readonly uuid: string }
  | { readonly type: "forgetTransaction" }
  | { readonly type: "carArrived" | "carLeft" | "unlockAgain" }
  | { readonly type: "testInsulationMonitor"; readonly voltageV: number };

/** One step of an outlet while it is being worked out: a draft of the next state, and what is to be done. */
export class Turn {
  readonly outlet: { -readonly [Part in keyof Outlet]: Outlet[Part] };
  readonly settings: Settings;
  readonly actions: Action[] = [];
  /** The earliest moment that some rule is waiting for. */
  wakeAtMs = Infinity;

  constructor(before: Outlet, readonly nowMs: number, readonly setup: Setup) {
    this.outlet = { ...before };
    this.settings = setup.settings;
  }

  get isDc(): boolean {
    return this.settings.charge_mode === "DC";
  }

  /** Whether it is `atMs` yet. If not, the outlet takes another step then, so no rule keeps a timer of its own. */
  reached(atMs: number): boolean {
    if (this.nowMs >= atMs) return true;
    this.wakeAtMs = Math.min(this.wakeAtMs, atMs);
    return false;
  }

  /**
   * Whether `holds` has been true without a break for `durationMs`. Ask on every step, or a break goes unseen. If it
   * has only now been found to hold, it counts from `fromMs`.
   */
  heldFor(name: string, holds: boolean, durationMs: number, fromMs: number = this.nowMs): boolean {
    const { since } = this.outlet;
    const sinceMs = holds ? since[name] ?? fromMs : undefined;
    if (sinceMs !== since[name]) this.outlet.since = { ...since, [name]: sinceMs };
    return sinceMs !== undefined && this.reached(sinceMs + durationMs);
  }

  /** Replaces some fields of a part. The part stays the same object if none of them differs. */
  update<Part extends "board" | "meter" | "control" | "powerline" | "car" | "dcReadings" | "ac" | "pilot" | "faults">(
    part: Part,
    changes: Partial<Outlet[Part]>,
  ): void {
    const before: Outlet[Part] = this.outlet[part];
    for (const key in changes) {
      if (changes[key] !== before[key]) return void (this.outlet[part] = { ...before, ...changes });
    }
  }

  announce(event: SessionEvent["event"], details: Partial<SessionEvent> = {}): void {
    const { session } = this.outlet;
    this.actions.push({ type: "announce", event: { uuid: "uuid" in session ? session.uuid : "", event, ...details } });
  }
}
