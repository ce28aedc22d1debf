import type { ExternalLimits, RequestEntry } from "../../../contracts/energy.ts";
import type { Timer } from "../../../runtime/clock.ts";
import { DAY_S } from "../../../runtime/durations.ts";
import { describeThrown } from "../../../runtime/log.ts";
import type { Services } from "../services.ts";
import { type Allowance, externalLimits } from "./allowance.ts";
import { stepsOf, type Timeline, wholeSeconds } from "./timeline.ts";

/** How far the tree is told the future, which it passes on to cars that plan their charge. */
const HORIZON_S = 2 * DAY_S;
const MAX_SPANS = 256;
const RETRY_MS = 5000;

/** A node of the energy tree that takes the backend's limits. */
export interface Sink {
  /** The outlet below it, or `STATION` if all are. */
  readonly outlet: number;
  /** The name that its limits go by in the tree. */
  readonly source: string;
  set(limits: ExternalLimits): Promise<unknown>;
  /** `listener` hears the schedules that anybody else has set at this node, whenever they may have changed. */
  watchOthers?(listener: (schedules: readonly (readonly RequestEntry[])[]) => void): void;
}

/**
 * Keeps one sink supplied. The tree follows a schedule by the station's wall clock, which may differ from the
 * backend's and may jump, so the schedule is translated, and is sent anew at each step by the monotonic clock.
 */
export class LimitFeed {
  #timer: Timer | undefined;
  #sent: string | undefined;
  #delivery: Promise<void> = Promise.resolve();

  /** `nowMs` is the backend's time. */
  constructor(readonly sink: Sink, private readonly nowMs: () => number, private readonly services: Services) {}

  /** Resolves once the sink has the latest limits. */
  get delivered(): Promise<void> {
    return this.#delivery;
  }

  follow(allowances: Timeline<Allowance>): void {
    const { clock } = this.services;
    const nowMs = this.nowMs();
    const nowS = wholeSeconds(nowMs);
    const { steps, endS } = stepsOf(allowances, nowS, nowS + HORIZON_S, MAX_SPANS);
    const [present, next] = steps;
    this.#timer?.cancel();
    if (allowances(nowS).untilS !== Infinity) {
      const renewS = Math.min(next?.fromS ?? Infinity, Math.ceil((nowS + endS) / 2));
      this.#timer = clock.after(renewS * 1000 - nowMs, () => this.follow(allowances));
    }
    // A clock that leaps out of the schedule, at either end, then finds the present limit.
    if (next !== undefined) steps.push({ fromS: endS, value: present.value });
    const aheadMs = clock.wallTime() - nowMs;
    const timestampOf = (atS: number): string => new Date(atS * 1000 + aheadMs).toISOString();
    const digest = JSON.stringify([present.value, steps.slice(1), next && aheadMs]);
    if (digest === this.#sent) return;
    this.#sent = digest;
    this.#delivery = this.#deliver(externalLimits(steps, this.sink.source, timestampOf), digest);
  }

  async #deliver(limits: ExternalLimits, digest: string): Promise<void> {
    const { clock, log } = this.services;
    while (digest === this.#sent) {
      try {
        return void await this.sink.set(limits);
      } catch (thrown) {
        log.error(`The energy tree has not taken the limits of ${this.sink.source}: ${describeThrown(thrown)}`);
        await clock.sleep(RETRY_MS);
      }
    }
    await this.#delivery;
  }
}
