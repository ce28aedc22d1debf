import { z } from "zod";
import type { TimeSource } from "../../runtime/clock.ts";
import { tryJson } from "../../runtime/json.ts";
import type { Ledger } from "./ledger.ts";

const HEARTBEAT_INTERVAL_S = 300;
export const KEPT_CALLS = 10_000;

const Call = z.tuple([z.literal(2), z.string().max(36), z.string(), z.looseObject({})]);

/** A call that has come from the station. */
export interface ReceivedCall {
  readonly atMs: number;
  readonly action: string;
  readonly payload: Record<string, unknown>;
}

/** Gives the result for a call, or nothing to leave the usual one. */
export type Answerer = (payload: Record<string, unknown>) => object | undefined;

/** What outlasts a start of the station. */
export interface Office {
  readonly ledger: Ledger;
  readonly received: ReceivedCall[];
  readonly answerers: ReadonlyMap<string, Answerer>;
}

/** Answers one station's calls, in one version of OCPP, for as long as the station runs. */
export abstract class Desk {
  /** The last status of each connector. */
  readonly statuses = new Map<number, string>();
  /** The code of the CALLERROR for a bad payload. */
  protected abstract readonly formatViolation: string;
  #booted = false;

  constructor(
    protected readonly office: Office,
    private readonly time: TimeSource,
    protected readonly blocks: (token: string) => boolean,
  ) {}

  /** The frame that answers `text`, if it is a call. */
  answer(text: string): string | undefined {
    const frame = tryJson(text);
    if (Array.isArray(frame) && this.takeUnanswered(frame)) return undefined;
    const call = Call.safeParse(frame);
    if (!call.success) return void this.office.ledger.breaches.push(`a frame that is no call: ${text.slice(0, 80)}`);
    const [, id, action, payload] = call.data;
    this.note(action, payload);
    const refuse = (code: string, breach: string): string => {
      this.office.ledger.breaches.push(breach);
      return JSON.stringify([4, id, code, breach, {}]);
    };
    if (!this.#booted && action !== "BootNotification") return refuse("SecurityError", `${action} before the boot`);
    try {
      const usual = this.handle(action, payload);
      const result = this.office.answerers.get(action)?.(payload) ?? usual;
      return result ? JSON.stringify([3, id, result]) : refuse("NotImplemented", `the unknown action ${action}`);
    } catch (thrown) {
      if (!(thrown instanceof z.ZodError)) throw thrown;
      return refuse(this.formatViolation, `${action} with a bad ${thrown.issues[0].path.join(".")}`);
    }
  }

  /** The usual result, or nothing for an unknown action. A bad payload throws a `ZodError`. */
  protected abstract handle(action: string, payload: unknown): object | undefined;

  /** Returns whether the frame is of a type that this version takes without an answer. */
  protected takeUnanswered(_frame: unknown[]): boolean {
    return false;
  }

  protected note(action: string, payload: Record<string, unknown>): void {
    const { received } = this.office;
    if (received.push({ atMs: this.time.now(), action, payload }) > KEPT_CALLS) received.shift();
  }

  /** The result of a BootNotification. */
  protected register(): object {
    this.#booted = true;
    return { status: "Accepted", currentTime: this.now(), interval: HEARTBEAT_INTERVAL_S };
  }

  protected now(): string {
    return new Date(this.time.wallTime()).toISOString();
  }
}
