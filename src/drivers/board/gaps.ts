/** A report can vanish in a break that is too short to be noticed. What the board says next may give that away. */

import type { OutletReport } from "../framing/board_messages.ts";

/** For the report that explains why the relays have opened, which may come after theirs. */
const EXPLANATION_MS = 500;

export class Gaps {
  #pilot: number | undefined;
  /** A firmware that says "no car" twice says things twice, and a repeat then shows nothing. */
  #repeats = false;
  #droppedAtMs = Infinity;

  booted(): void {
    [this.#pilot, this.#repeats, this.#droppedAtMs] = [undefined, false, Infinity];
  }

  /** Why a report must have been lost before this one, if one has. */
  hear({ pilot, flags }: OutletReport, relaysClosed: boolean | undefined): string | undefined {
    if (pilot !== undefined || flags !== undefined || relaysClosed) this.#droppedAtMs = Infinity;
    if (pilot === undefined) return undefined;
    const isRepeat = pilot === this.#pilot;
    this.#pilot = pilot;
    this.#repeats ||= isRepeat && pilot === 0;
    return isRepeat && !this.#repeats ? "The board has reported a change to the state that it was in." : undefined;
  }

  /** The relays have opened though power is allowed, and the car was last heard to ask for it. */
  dropped(nowMs: number): void {
    this.#droppedAtMs = nowMs;
  }

  overdue(nowMs: number): string | undefined {
    return nowMs - this.#droppedAtMs < EXPLANATION_MS ? undefined : "The board has not said why its relays opened.";
  }
}
