/** What the backend sends unasked waits here for its turn. A burst is served in order, and no car waits for it. */

import type { Timer } from "../../../runtime/clock.ts";
import { type Rate, RateLimit } from "../../../runtime/rate_limit.ts";
import type { Services } from "../services.ts";

/** In all the limits here, a frame counts once for each so many characters that it has begun. */
export const CHARACTERS_PER_COUNT = 4096;
export const FRAME_RATE: Rate = { perS: 200, atOnce: 20 };
/** Being served at once. */
export const MAX_OPEN_FRAMES = 100;
/** With more, the last would be answered after the backend has given it up. */
export const MAX_WAITING_FRAMES = 5000;

export class Inbox {
  readonly #texts: string[] = [];
  readonly #rate: RateLimit;
  #waiting = 0;
  #open = 0;
  #pause: Timer | undefined;

  /** `serve` resolves once it is done with the frame. */
  constructor(private readonly serve: (text: string) => Promise<void> | void, private readonly services: Services) {
    this.#rate = new RateLimit(FRAME_RATE, services.clock);
  }

  /** False if it is full. */
  add(text: string): boolean {
    if (this.#waiting >= MAX_WAITING_FRAMES) return false;
    this.#texts.push(text);
    this.#waiting += countOf(text);
    this.#proceed();
    return true;
  }

  clear(): void {
    [this.#texts.length, this.#waiting] = [0, 0];
  }

  #proceed(): void {
    while (this.#texts.length > 0 && this.#open < MAX_OPEN_FRAMES && this.#pause === undefined) {
      if (this.#rate.take(countOf(this.#texts[0]))) this.#begin(this.#texts.shift()!);
      else {
        this.#pause = this.services.clock.after(this.#rate.waitMs(), () => {
          this.#pause = undefined;
          this.#proceed();
        });
      }
    }
  }

  #begin(text: string): void {
    const count = countOf(text);
    this.#waiting -= count;
    const answered = this.serve(text);
    if (answered === undefined) return;
    this.#open += count;
    this.services.spawn(() =>
      answered.finally(() => {
        this.#open -= count;
        this.#proceed();
      })
    );
  }
}

function countOf(text: string): number {
  return Math.max(1, Math.ceil(text.length / CHARACTERS_PER_COUNT));
}
