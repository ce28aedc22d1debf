import type { BackendTime } from "./backend_time.ts";
import type { Conversation } from "./conversation.ts";
import type { Dialect } from "./dialect.ts";
import type { OutletStatus } from "./outlet_status.ts";
import { Pump } from "./pump.ts";
import type { Services } from "./services.ts";

/** Beyond this, the oldest changes of an outlet that flaps faster than the backend answers are left out. */
const MAX_WAITING_PER_OUTLET = 8;
const ATTEMPTS_IN_SILENCE = 3;

interface Change {
  readonly outlet: number;
  readonly status: OutletStatus;
  readonly atMs: number;
}

/** Tells the backend of each change of status. After an outage it tells how things stand, not how they got there. */
export class StatusReporter extends Pump {
  readonly #latest = new Map<number, Change>();
  #waiting: Change[] = [];

  constructor(
    private readonly conversation: Conversation,
    private readonly dialect: Dialect,
    private readonly time: BackendTime,
    services: Services,
  ) {
    super(services);
  }

  report(outlet: number, status: OutletStatus, atMs: number): void {
    const before = this.#latest.get(outlet);
    if (before !== undefined && this.#wording(before.status) === this.#wording(status)) return;
    const change = { outlet, status, atMs };
    this.#latest.set(outlet, change);
    if (!this.conversation.online) return;
    const own = this.#waiting.filter((waiting) => waiting.outlet === outlet);
    if (own.length >= MAX_WAITING_PER_OUTLET) this.#waiting.splice(this.#waiting.indexOf(own[0]), 1);
    this.#waiting.push(change);
    this.wake();
  }

  /** The station has come online. */
  resume(): void {
    this.#waiting = [...this.#latest.values()].sort((a, b) => a.outlet - b.outlet);
    this.wake();
  }

  protected async step(): Promise<boolean> {
    const change = this.#waiting.shift();
    if (change === undefined) return false;
    const exchange = this.dialect.status(change.outlet, change.status, this.time.timestamp(change.atMs));
    for (let attempt = 1; attempt <= ATTEMPTS_IN_SILENCE; attempt++) {
      const { type } = await this.conversation.call(exchange);
      if (type !== "timed_out" || this.#latest.get(change.outlet) !== change) break;
    }
    return true;
  }

  /** Versions differ in which changes they have words for. */
  #wording(status: OutletStatus): string {
    return JSON.stringify(this.dialect.status(0, status, "").payload);
  }
}
