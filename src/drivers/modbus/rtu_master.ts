/** A Modbus RTU master on a shared line. */

import { byteTimeMs, type SerialLine, type SerialSettings } from "../../contracts/ports/serial.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import { BROADCAST, isRead, type Outcome, type Request } from "../framing/modbus.ts";
import { AnswerReader } from "../framing/modbus_rtu.ts";

/** Between frames the line rests for 3.5 characters, and at any speed for this long. */
const SHORTEST_GAP_MS = 1.75;
const LONGEST_FRAME_BYTES = 256;
/** Nobody answers a broadcast, and the devices need this long to act on it. */
const TURNAROUND_MS = 100;
/** An answer that takes longer than this many timeouts is no longer reckoned with. */
const MOST_LATE_TIMEOUTS = 6;

export interface RtuOptions {
  readonly serial: SerialSettings;
  readonly echoes: boolean;
  readonly firstByteMs: number;
  readonly nextByteMs: number;
  readonly retries: number;
  /** Switches the transceiver. */
  transmit(on: boolean): void;
}

export class RtuMaster {
  readonly #byteMs: number;
  /** Why the line cannot be used, by what is at fault. */
  readonly #obstacles = new Map<"port" | "pin", string>();
  /** By device: when the oldest read went out whose answer may yet come. */
  readonly #owedSinceMs = new Map<number, number>();
  #hear: ((bytes: Uint8Array) => void) | undefined;
  #busyAtMs = -Infinity;
  readonly #opened = Promise.withResolvers<void>();

  constructor(private readonly line: SerialLine, private readonly clock: Clock, private readonly options: RtuOptions) {
    this.#byteMs = byteTimeMs(options.serial);
    line.listen({
      up: () => this.setObstacle("port", undefined),
      down: (cause) => this.setObstacle("port", cause),
      data: (bytes): void => {
        this.#busyAtMs = clock.now();
        this.#hear?.(bytes);
      },
    });
  }

  setObstacle(what: "port" | "pin", cause: string | undefined): void {
    if (cause === undefined) this.#obstacles.delete(what);
    else this.#obstacles.set(what, cause.replace(/\.$/, ""));
    if (what === "port") this.#opened.resolve();
  }

  /**
   * The answer to a read does not say which registers it holds. So a device that has once left a read unanswered is
   * not believed the next time: the line is drained of whatever else it owes, and it is asked again.
   */
  async ask(request: Request): Promise<Outcome> {
    const { clock, options: { retries, firstByteMs } } = this;
    await this.#opened.promise;
    let hasDrained = false;
    for (let failures = 0;;) {
      const [obstacle] = this.#obstacles.values();
      if (obstacle !== undefined) return { status: "Error", cause: obstacle };
      await this.#awaitRest();
      const startMs = clock.now();
      const outcome = await this.#attempt(request);
      const owedSinceMs = isRead(request) ? this.#owedSinceMs.get(request.unit) : undefined;
      if (outcome.status !== "Success" && outcome.exception === undefined) {
        if (isRead(request)) this.#owedSinceMs.set(request.unit, owedSinceMs ?? startMs);
        if (++failures > retries) return outcome;
      } else if (owedSinceMs === undefined) return outcome;
      else if (hasDrained && failures >= retries) {
        return { status: "Timeout", cause: `device ${request.unit} answers late, or not every time` };
      } else {
        await clock.sleep(Math.min(clock.now() - owedSinceMs, MOST_LATE_TIMEOUTS * firstByteMs));
        this.#owedSinceMs.delete(request.unit);
        hasDrained = true;
      }
    }
  }

  /** A line that never rests is talked over in the end, so that the request fails and does not hang. */
  async #awaitRest(): Promise<void> {
    const { clock } = this;
    const gapMs = Math.max(3.5 * this.#byteMs, SHORTEST_GAP_MS);
    const limitMs = clock.now() + this.options.firstByteMs;
    for (let restMs; (restMs = Math.min(this.#busyAtMs + gapMs, limitMs) - clock.now()) > 0;) {
      await clock.sleep(Math.ceil(restMs));
    }
  }

  #attempt(request: Request): Promise<Outcome> {
    const { clock, options: { echoes, firstByteMs, nextByteMs, transmit } } = this;
    const reader = new AnswerReader(request, echoes);
    const isBroadcast = request.unit === BROADCAST;
    return new Promise((resolve) => {
      let timer: Timer | undefined;
      let [answer, isSent]: [Outcome | undefined, boolean] = [undefined, false];
      const finish = (outcome: Outcome): void => {
        timer?.cancel();
        this.#hear = undefined;
        resolve(outcome);
      };
      // An answer that has begun may end, but a line that babbles does not hold the request for ever.
      const expire = (lastMs: number): void => {
        const restMs = Math.min(this.#busyAtMs + nextByteMs, lastMs) - clock.now();
        if (restMs > 0) timer = clock.after(Math.ceil(restMs), () => expire(lastMs));
        else finish(reader.failure);
      };
      this.#hear = (bytes) => {
        answer ??= isBroadcast ? undefined : reader.push(bytes);
        if (answer !== undefined && isSent) finish(answer);
      };
      transmit(true);
      this.line.send(reader.sent, () => {
        transmit(false);
        [isSent, this.#busyAtMs] = [true, clock.now()];
        const lastMs = clock.now() + firstByteMs + LONGEST_FRAME_BYTES * this.#byteMs + nextByteMs;
        if (answer !== undefined) finish(answer);
        else if (isBroadcast) clock.after(TURNAROUND_MS, () => finish({ status: "Success", data: new Uint8Array() }));
        else timer = clock.after(firstByteMs, () => expire(lastMs));
      });
    });
  }
}
