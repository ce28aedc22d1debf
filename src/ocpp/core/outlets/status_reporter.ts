import type { Timer } from "../../../runtime/clock.ts";
import type { BackendTime } from "../backend_time.ts";
import type { Configuration } from "../config/configuration.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import { KEYS } from "../config/keys.ts";
import type { Dialect, Exchange } from "../dialect.ts";
import type { Conversation } from "../link/conversation.ts";
import type { News } from "../news.ts";
import { Pump } from "../pump.ts";
import type { Services } from "../services.ts";
import { isKnown, type OutletStatus } from "./outlet_status.ts";
import type { Outlets } from "./outlets.ts";

/** Beyond this, the oldest changes of an outlet that flaps faster than the backend answers are left out. */
const MAX_WAITING_PER_OUTLET = 8;
const ATTEMPTS_IN_SILENCE = 3;
/** An outlet that returns to service tells of a car that stands there only afterwards, and was never free. */
const RETURN_TO_SERVICE_MS = 500;

interface Change {
  readonly outlet: number;
  readonly status: OutletStatus;
  readonly atMs: number;
}

interface Surroundings extends Services {
  readonly conversation: Conversation;
  readonly config: Configuration;
  readonly news: News;
  readonly time: BackendTime;
  readonly outlets: Outlets;
}

/** Tells the backend of each change of status. After an outage it tells how things stand, not how they got there. */
export class StatusReporter extends Pump {
  readonly #latest = new Map<number, Change>();
  /** Changes that have yet to last for MinimumStatusDuration. */
  readonly #young = new Map<number, { readonly wording: string; readonly timer: Timer }>();
  /** What the backend has confirmed of each outlet, as it was worded. */
  readonly #confirmed = new Map<number, string>();
  #waiting: Change[] = [];
  #lostAtMs = -Infinity;

  constructor(private readonly dialect: Dialect, private readonly core: Surroundings) {
    super(core);
    core.news.on("connected", (connected) => connected || (this.#lostAtMs = core.clock.now()));
    core.news.on("booted", () => this.#confirmed.clear());
    core.news.on(
      "status",
      (outlet, status) => isKnown(status) && this.#note({ outlet, status, atMs: core.clock.now() }),
    );
  }

  /** The station has come online. After less than OfflineThreshold, only what has changed is told. */
  resume(): void {
    const { clock, config } = this.core;
    if (clock.now() - this.#lostAtMs >= config.get(CONTROLLER_KEYS.OfflineThreshold) * 1000) this.#confirmed.clear();
    this.#waiting = [...this.#latest.values()]
      .filter((change) => this.#confirmed.get(change.outlet) !== this.#wording(change))
      .sort((a, b) => a.outlet - b.outlet);
    this.wake();
  }

  /** Tells how an outlet stands now, because the backend has asked. */
  async repeat(outlet: number): Promise<void> {
    const { outlets, clock, conversation } = this.core;
    const exchange = this.#exchange({ outlet, status: outlets.status(outlet), atMs: clock.now() });
    if (exchange !== undefined) await conversation.callOnRequest(exchange);
  }

  protected async step(): Promise<boolean> {
    // A change that a call of the backend has caused is told after the answer to that call.
    await this.core.conversation.answered;
    const change = this.#waiting.shift();
    if (change === undefined) return false;
    const exchange = this.#exchange(change);
    this.#confirmed.delete(change.outlet);
    for (let attempt = 1; exchange !== undefined && attempt <= ATTEMPTS_IN_SILENCE; attempt++) {
      const { type } = await this.core.conversation.call(exchange);
      if (type === "answered") this.#confirmed.set(change.outlet, this.#wording(change));
      if (type !== "timed_out" || this.#latest.get(change.outlet) !== change) break;
    }
    return true;
  }

  #note(change: Change): void {
    const { outlet, status } = change;
    const wording = this.#wording(change);
    if (this.#young.get(outlet)?.wording === wording) return;
    this.#young.get(outlet)?.timer.cancel();
    this.#young.delete(outlet);
    const before = this.#latest.get(outlet);
    if (before !== undefined && this.#wording(before) === wording) return;
    const returns = outlet !== 0 && before !== undefined && !isInService(before.status) && isInService(status);
    const settlingMs = returns ? RETURN_TO_SERVICE_MS : 0;
    const minimumMs = Math.max(this.core.config.get(KEYS.MinimumStatusDuration) * 1000, settlingMs);
    // An error is told however short it is.
    if (minimumMs === 0 || before === undefined || status.problem !== undefined) return this.#queue(change);
    this.#young.set(outlet, { wording, timer: this.core.clock.after(minimumMs, () => this.#queue(change)) });
  }

  #queue(change: Change): void {
    this.#latest.set(change.outlet, change);
    if (!this.core.conversation.online) return;
    const own = this.#waiting.filter(({ outlet }) => outlet === change.outlet);
    if (own.length >= MAX_WAITING_PER_OUTLET) this.#waiting.splice(this.#waiting.indexOf(own[0]), 1);
    this.#waiting.push(change);
    this.wake();
  }

  #exchange({ outlet, status, atMs }: Change): Exchange<true> | undefined {
    return this.dialect.status(outlet, status, this.core.time.timestamp(atMs));
  }

  /** Versions differ in which changes they have words for. */
  #wording({ outlet, status }: Change): string {
    return JSON.stringify(this.dialect.status(outlet, status, "")?.payload ?? null);
  }
}

function isInService({ enabled, withdrawn }: OutletStatus): boolean {
  return enabled !== false && !withdrawn;
}
