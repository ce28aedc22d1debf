import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { Tally } from "./tally.ts";
import type { Replay, TrialOrder, Verdict } from "./trial.ts";

/** Many times what one run of the largest station takes. */
const HUNG_AFTER_MS = 2 * 60_000;

export interface Judgement extends Verdict {
  /** Missing if the thread did not get as far as a run. */
  readonly replay: Replay | undefined;
}

/** One thread that judges seeds. It is replaced if a seed crashes it or never ends. */
export class Judge implements Disposable {
  #worker: Worker | undefined;

  /** `perCore` judges share each core, and so take that much longer. */
  constructor(private readonly time: TimeSource, private readonly perCore: number = 1) {}

  /** `onShrinking` is called once the seed has failed, if its scenario is to be shrunk. */
  judge(order: TrialOrder, onShrinking: () => void): Promise<Judgement> {
    const worker = this.#worker ??= new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    const { promise, resolve } = Promise.withResolvers<Judgement>();
    let [replay, runs]: [Replay | undefined, number] = [undefined, 0];
    const abandon = (failure: string): void => {
      this[Symbol.dispose]();
      resolve({ seed: order.seed, counts: new Tally().counts, failures: [failure], replay });
    };
    const patienceMs = HUNG_AFTER_MS * this.perCore;
    const wait = (): Timer => this.time.after(patienceMs, () => abandon("The simulation does not end."));
    let deadline = wait();
    worker.onmessage = ({ data }: MessageEvent<Replay | Verdict>) => {
      if ("failures" in data) return resolve({ ...data, replay });
      replay = data;
      deadline.cancel();
      deadline = wait();
      if (++runs === 2) onShrinking();
    };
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
