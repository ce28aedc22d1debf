/** The station's one queue. Deliveries run one at a time, in the order in which they were made. */
export class Dispatcher {
  #queue: (() => void)[] = [];
  #open = false;
  #scheduled = false;

  /** `delivery` must not throw. */
  post(delivery: () => void): void {
    this.#queue.push(delivery);
    this.#schedule();
  }

  /** Until this is called, deliveries only gather. */
  open(): void {
    this.#open = true;
    this.#schedule();
  }

  /** Resolves when all that has been posted so far has been delivered. */
  delivered(): Promise<void> {
    return new Promise((resolve) => this.post(resolve));
  }

  #schedule(): void {
    if (this.#scheduled || !this.#open) return;
    this.#scheduled = true;
    settled.then(this.#drain);
  }

  // What a batch posts waits for the next microtask, behind the callers whose commands the batch has answered.
  readonly #drain = (): void => {
    const batch = this.#queue;
    this.#queue = [];
    this.#scheduled = false;
    for (const delivery of batch) delivery();
  };
}

const settled = Promise.resolve();
