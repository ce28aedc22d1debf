/** Judges the seeds that it is sent, one at a time. */

import { Trial, type TrialOrder, type Verdict } from "./trial.ts";

const scope = self as unknown as {
  onmessage(event: MessageEvent<TrialOrder>): void;
  postMessage(verdict: Verdict): void;
};

// Whatever escapes ends the worker, and is its seed's failure: it would have ended a real station too.
scope.onmessage = async ({ data }) => scope.postMessage(await (await Trial.of(data)).judge());
