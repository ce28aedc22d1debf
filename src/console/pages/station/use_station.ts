import { useState } from "preact/hooks";
import { KEPT_SAMPLES } from "../../limits.ts";
import type { Sample, StationView } from "../../protocol.ts";
import { type ApiError, get, usePolling } from "../shared/api.ts";

const PERIOD_MS = 500;
/** After this, what is shown is marked as stale. */
const PATIENCE_MS = 5000;

export interface Feed {
  /** The latest that is known, also while there is a `failure`. */
  readonly station?: StationView;
  readonly history: readonly Sample[];
  readonly failure?: ApiError;
}

export function useStation(): Feed {
  const [feed, setFeed] = useState<Feed>({ history: [] });
  let latest = feed;
  usePolling(
    async () => {
      const { run = "", nextSample = 0 } = latest.station ?? {};
      try {
        const station = await get<StationView>(`station?run=${run}&sample=${nextSample}`, PATIENCE_MS);
        const before = station.run === run ? latest.history : [];
        const history = station.samples.length === 0 ? before : [...before, ...station.samples].slice(-KEPT_SAMPLES);
        latest = { station, history };
      } catch (failure) {
        latest = { ...latest, failure: failure as ApiError };
      }
      setFeed(latest);
    },
    PERIOD_MS,
    [],
  );
  return feed;
}
