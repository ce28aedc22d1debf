/** Judges the seeds that it is sent, one at a time. */

import { type Replay, Trial, type TrialOrder, type Verdict } from "./trial.ts";

const scope = self as unknown as {
  onmessage(event: MessageEvent<TrialOrder>): void;
  postMessage(news: Replay | Verdict): void;
};

// Whatever escapes ends the worker, and is its seed's failure: it would have ended a real station too.
scope.onmessage = async ({ data }) => {
  const trial = await Trial.of(data);
  scope.postMessage(await trial.judge((replay) => scope.postMessage(replay)));
};
