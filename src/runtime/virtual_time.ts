import type { Timer, TimeSource } from "./clock.ts";

/** Where a simulation's wall clock starts. It is fixed, so that a seed alone decides the output. */
export const VIRTUAL_EPOCH = Date.UTC(2026, 0, 1, 8);

class Appointment implements Timer {
  constructor(readonly dueMs: number, readonly order: number, public action: (() => void) | undefined) {}

  cancel(): void {
    this.action = undefined;
  }

  precedes(other: Appointment): boolean {
    return this.dueMs < other.dueMs || (this.dueMs === other.dueMs && this.order < other.order);
  }
}

/** Time that stands still while there is work to do, and then leaps to the next deadline. */
export class VirtualTime implements TimeSource {
  #nowMs = 0;
  #epoch = VIRTUAL_EPOCH;
  #booked = 0;
  readonly #heap: Appointment[] = [];

  /** `settle` resolves once every promise that can make progress has done so. */
  constructor(private readonly settle: () => Promise<void>) {}

  now(): number {
    return this.#nowMs;
  }

  wallTime(): number {
    return this.#epoch + Math.floor(this.#nowMs);
  }

  /** How many timers have neither run nor been cancelled. */
  get pendingTimers(): number {
    return this.#heap.filter(({ action }) => action !== undefined).length;
  }

  /** Steps the wall clock, as a time server would. Monotonic time does not move. */
  setWallTime(time: number): void {
    this.#epoch = time - Math.floor(this.#nowMs);
  }

  after(delayMs: number, action: () => void): Timer {
    const appointment = new Appointment(this.#nowMs + (delayMs > 0 ? delayMs : 0), this.#booked++, action);
    if (appointment.dueMs !== Infinity) this.#push(appointment);
    return appointment;
  }

  /** Lets `durationMs` pass. */
  async advance(durationMs: number): Promise<void> {
    await this.runUntil(() => false, durationMs);
  }

  /** Lets time pass until `done` holds, or at most `limitMs`. Resolves to whether it held. */
  async runUntil(done: () => boolean, limitMs: number = Infinity): Promise<boolean> {
    const endMs = this.#nowMs + limitMs;
    await this.settle();
    while (!done()) {
      if (this.#heap.length === 0 || this.#heap[0].dueMs > endMs) {
        if (endMs !== Infinity) this.#nowMs = endMs;
        return false;
      }
      const { dueMs, action } = this.#pop();
      if (action === undefined) continue;
      this.#nowMs = dueMs;
      action();
      await this.settle();
    }
    return true;
  }

  /** Lets time pass until `promise` settles. */
  async resolve<T>(promise: Promise<T>, limitMs: number = Infinity): Promise<T> {
    let settled = false;
    const mark = (): void => void (settled = true);
    promise.then(mark, mark);
    if (await this.runUntil(() => settled, limitMs)) return promise;
    throw new Error(`Still waiting after ${this.#nowMs} ms of virtual time.`);
  }

  #push(appointment: Appointment): void {
    const heap = this.#heap;
    let index = heap.length;
    while (index > 0 && appointment.precedes(heap[(index - 1) >> 1])) {
      heap[index] = heap[(index - 1) >> 1];
      index = (index - 1) >> 1;
    }
    heap[index] = appointment;
  }

  #pop(): Appointment {
    const heap = this.#heap;
    const first = heap[0];
    const last = heap.pop()!;
    if (heap.length === 0) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1].precedes(heap[child])) child++;
      if (!heap[child].precedes(last)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }
}
