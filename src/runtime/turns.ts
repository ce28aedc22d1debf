/** Runs jobs one after the other, in the order in which they were given. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  get waiting(): number {
    return this.#waiting;
  }

  take<T>(job: () => Promise<T>): Promise<T> {
    this.#waiting++;
    const result = this.#last.then(job);
    const leave = (): number => this.#waiting--;
    this.#last = result.then(leave, leave);
    return result;
  }
}
