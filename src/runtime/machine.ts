/** The shell around a state machine that does no I/O: it feeds inputs in, performs effects, and keeps one timer. */

import type { Timer, TimeSource } from "./clock.ts";

/** The input that arrives when a state's deadline is reached. */
export interface Timeout {
  readonly type: "timeout";
}

export interface Step<State, Effect> {
  readonly state: State;
  readonly effects?: readonly Effect[];
}

export interface Machine<State, Input, Effect> {
  /** Pure: it neither changes `state` nor touches the world. */
  step(state: State, input: Input | Timeout, nowMs: number): Step<State, Effect>;
  /** When `state` next needs a timeout, in monotonic time. */
  deadline(state: State, nowMs: number): number | undefined;
}

const TIMEOUT: Timeout = { type: "timeout" };
/** A timeout whose step throws leaves its deadline due. Tried again at once, it would take the whole processor. */
const RETRY_AFTER_MS = 1000;

export class MachineRunner<State, Input, Effect> {
  #state: State;
  #inbox: (Input | Timeout)[] = [];
  #stepping = false;
  #deadlineMs = Infinity;
  #timer: Timer | undefined;
  #timerDueMs = Infinity;

  constructor(
    private readonly machine: Machine<State, Input, Effect>,
    initial: State,
    private readonly clock: TimeSource,
    private readonly perform: (effect: Effect) => void,
  ) {
    this.#state = initial;
    this.#arm();
  }

  get state(): State {
    return this.#state;
  }

  /** An input sent while an effect is being performed waits until that step is complete. */
  send(input: Input | Timeout): void {
    this.#inbox.push(input);
    if (this.#stepping) return;
    this.#stepping = true;
    let unfinished: Input | Timeout | undefined;
    try {
      for (let next = this.#inbox.shift(); next !== undefined; next = this.#inbox.shift()) {
        unfinished = next;
        const { state, effects = [] } = this.machine.step(this.#state, next, this.clock.now());
        unfinished = undefined;
        this.#state = state;
        for (const effect of effects) this.perform(effect);
      }
    } finally {
      this.#stepping = false;
      this.#arm(unfinished === TIMEOUT ? this.clock.now() + RETRY_AFTER_MS : -Infinity);
    }
  }

  /** Most steps only push the deadline back. The timer then stays, and is set again when it fires early. */
  #arm(notBeforeMs: number = -Infinity): void {
    const nowMs = this.clock.now();
    this.#deadlineMs = Math.max(notBeforeMs, this.machine.deadline(this.#state, nowMs) ?? Infinity);
    if (this.#deadlineMs >= this.#timerDueMs) return;
    this.#timer?.cancel();
    this.#timerDueMs = this.#deadlineMs;
    this.#timer = this.clock.after(this.#deadlineMs - nowMs, () => {
      const due = this.#timerDueMs === this.#deadlineMs || this.clock.now() >= this.#deadlineMs;
      this.#timerDueMs = Infinity;
      if (due) this.send(TIMEOUT);
      else this.#arm();
    });
  }
}
