/** A Modbus RTU master on a shared line. */

import { byteTimeMs, type SerialLine, type SerialSettings } from "../../contracts/ports/serial.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import { isRead, isUnanswered, type Outcome, type Request } from "../framing/modbus.ts";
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
  /** By device: until when the answer to an earlier read may yet come. */
  readonly #owesUntilMs = new Map<number, number>();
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
   * The answer to a read does not say which registers it holds. So a device that may still owe the answer to an earlier
   * read is not believed: the line is drained until that can no longer come, and the device is asked again.
   */
  async ask(request: Request): Promise<Outcome> {
    const { clock, options: { retries, firstByteMs } } = this;
    await this.#opened.promise;
    const lateMs = MOST_LATE_TIMEOUTS * firstByteMs;
    const isOwing = (): boolean => isRead(request) && clock.now() < (this.#owesUntilMs.get(request.unit) ?? 0);
    let isDoubted = isOwing();
    for (let failures = 0;;) {
      const [obstacle] = this.#obstacles.values();
      if (obstacle !== undefined) return { status: "Error", cause: obstacle };
      await this.#awaitRest();
      const reader = new AnswerReader(request, this.options.echoes);
      const outcome = await this.#attempt(reader, isUnanswered(request));
      const isAnswer = outcome.status === "Success" || outcome.exception !== undefined;
      // What has come while one answer was owed may have been that one, and then this request's is owed.
      if (isOwing() || (isRead(request) && !isAnswer && !reader.hasHeardAnswer)) {
        this.#owesUntilMs.set(request.unit, clock.now() + lateMs);
      }
      if (isAnswer ? !isDoubted : ++failures > retries) return outcome;
      if (!isAnswer) continue;
      await clock.sleep(lateMs);
      this.#owesUntilMs.delete(request.unit);
      isDoubted = false;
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

  #attempt(reader: AnswerReader, getsNoAnswer: boolean): Promise<Outcome> {
    const { clock, options: { firstByteMs, nextByteMs, transmit } } = this;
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
        answer ??= getsNoAnswer ? undefined : reader.push(bytes);
        if (answer !== undefined && isSent) finish(answer);
      };
      transmit(true);
      this.line.send(reader.sent, () => {
        transmit(false);
        [isSent, this.#busyAtMs] = [true, clock.now()];
        const lastMs = clock.now() + firstByteMs + LONGEST_FRAME_BYTES * this.#byteMs + nextByteMs;
        if (answer !== undefined) finish(answer);
        else if (getsNoAnswer) clock.after(TURNAROUND_MS, () => finish({ status: "Success", data: new Uint8Array() }));
        else timer = clock.after(firstByteMs, () => expire(lastMs));
      });
    });
  }
}
