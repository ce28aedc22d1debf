/** A board's motor lock. Some tell where they are, and others can only be given their time. */

import type { ConnectorLock } from "../../contracts/board_support.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { LOCK_STATES } from "../framing/board_messages.ts";

const TRAVEL_MS = { blind: 1000, longest: 3000 };
const LOOK_MS = 100;
/** Each order runs the motor, so it cannot be repeated for ever, as the others are. */
const TIMES_SENT = 3;

export class MotorLock {
  #wanted: boolean | undefined;
  #state: typeof LOCK_STATES[number] = "unknown";
  #isMoving = false;
  /** Counts the moves, so that one ends when the next begins. */
  #moves = 0;

  /** `mayMove` says whether the board can be sent that order now. If not, it waits for `resume`. */
  constructor(
    private readonly lock: Provided<typeof ConnectorLock>,
    private readonly clock: Clock,
    private readonly wire: { lock(locked: boolean): void; lagMs(): number },
    private readonly mayMove: (locked: boolean) => boolean,
    private readonly rested: () => void,
  ) {
    const order = (locked: boolean): Promise<void> => {
      this.#wanted = locked;
      return this.#move();
    };
    lock.serve({ lock: () => order(true), unlock: () => order(false) });
  }

  get isMoving(): boolean {
    return this.#isMoving;
  }

  /** Gives the standing order again, if it is this one. */
  resume(locked: boolean): void {
    if (this.#wanted === locked) this.#move();
  }

  hear(state: typeof LOCK_STATES[number]): void {
    this.#state = state;
    if (this.#hasArrived()) this.#clearPosition();
    else if (state === "unlocked" && this.#wanted && !this.#isMoving && this.mayMove(true)) {
      const message = "The lock has opened by itself.";
      this.lock.errors.raise({ type: "connector_lock/ConnectorLockUnexpectedOpen", severity: "High", message });
    }
  }

  /** A failure that has passed does not say that the lock has moved, so the order is given again. */
  setFailed(failed: boolean): void {
    const type = "connector_lock/MREC1ConnectorLockFailure";
    if (!failed && this.#wanted !== undefined && this.lock.errors.isActive(type)) this.#move();
    if (failed) this.lock.errors.raise({ type, severity: "High", message: "The board says that its lock has failed." });
    else this.lock.errors.clear(type);
  }

  async #move(): Promise<void> {
    const [move, locked] = [++this.#moves, this.#wanted!];
    this.#clearPosition();
    // A lock that is turned round on its way may not yet have said that it has left.
    const leastMs = this.#isMoving ? TRAVEL_MS.blind : LOOK_MS;
    this.#isMoving = true;
    let looks = 0;
    // That a blind lock has closed is known only from the lack of a complaint, which may be late.
    const blindMs = (): number => TRAVEL_MS.blind + (locked ? this.wire.lagMs() : 0);
    const isOverdue = (): boolean => looks * LOOK_MS >= (this.#state === "unknown" ? blindMs() : TRAVEL_MS.longest);
    while (this.mayMove(locked) && !isOverdue() && !(looks * LOOK_MS >= leastMs && this.#hasArrived())) {
      if (looks++ < TIMES_SENT) this.wire.lock(locked);
      await this.clock.sleep(LOOK_MS);
      if (move !== this.#moves) return;
    }
    if (isOverdue() && this.#state !== "unknown" && !this.#hasArrived()) {
      const type = locked ? "connector_lock/ConnectorLockFailedLock" : "connector_lock/ConnectorLockFailedUnlock";
      this.lock.errors.raise({ type, severity: "High", message: `The lock is still ${this.#state}.` });
    }
    this.#isMoving = false;
    this.rested();
  }

  #hasArrived(): boolean {
    return this.#state === (this.#wanted ? "locked" : "unlocked");
  }

  #clearPosition(): void {
    for (const name of ["FailedLock", "FailedUnlock", "UnexpectedOpen"] as const) {
      this.lock.errors.clear(`connector_lock/ConnectorLock${name}`);
    }
  }
}
