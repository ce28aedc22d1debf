import type { TimeSource } from "../../runtime/clock.ts";
import { Tally } from "./tally.ts";
import type { TrialOrder, Verdict } from "./trial.ts";

/** Many times what the largest station takes, shrinking included. */
const HUNG_AFTER_MS = 15 * 60_000;

/** One thread that judges seeds. It is replaced if a seed crashes it or never ends. */
export class Judge implements Disposable {
  #worker: Worker | undefined;

  constructor(private readonly time: TimeSource) {}

  judge(order: TrialOrder): Promise<Verdict> {
    const worker = this.#worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    const { promise, resolve } = Promise.withResolvers<Verdict>();
    const abandon = (failure: string): void => {
      this[Symbol.dispose]();
      resolve({ seed: order.seed, counts: new Tally().counts, failures: [failure] });
    };
    const deadline = this.time.after(HUNG_AFTER_MS, () => abandon("The simulation does not end."));
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => {
      event.preventDefault();
      abandon(`The process crashes at ${event.filename}:${event.lineno}: ${event.message}`);
    };
    worker.postMessage(order);
    return promise.finally(() => deadline.cancel());
  }

  [Symbol.dispose](): void {
    this.#worker?.terminate();
    this.#worker = undefined;
  }
}
