import type { Timer } from "../../../runtime/clock.ts";
import type { Configuration } from "../config/configuration.ts";
import type { Core } from "../feature.ts";
import { PRICING_KEYS, transitionTime } from "./keys.ts";

const { TimeOffset, NextTimeOffsetTransitionDateTime: TransitionTime, TimeOffsetNextTransition: NextOffset } =
  PRICING_KEYS;

/** The zone in which drivers are shown times, and its next change to or from summer time. */
export class TimeZone {
  #timer: Timer | undefined;

  constructor(private readonly core: Core) {
    const { config, news, time } = core;
    config.vet(TransitionTime, (written) => !written || transitionTime(written) > time.now());
    for (const key of [TransitionTime, NextOffset]) config.onChange(key, () => this.watch());
    news.on("redated", () => this.watch());
  }

  write(time: number): string {
    return localTime(this.core.config, time);
  }

  /** Makes the next offset the present one when its time comes, so that the backend can announce the one after. */
  watch(): void {
    const { config, clock, time, spawn } = this.core;
    const transition = nextTransition(config);
    this.#timer?.cancel();
    if (transition === undefined) return;
    this.#timer = clock.after(Math.max(0, transition.time - time.now()), () =>
      spawn(async () => {
        await config.set(TimeOffset, transition.offset);
        await config.set(TransitionTime, "");
      }));
  }
}

/** RFC 3339, with the offset that holds at `time`. */
export function localTime(config: Configuration, time: number): string {
  const transition = nextTransition(config);
  const offset = transition && transition.time <= time ? transition.offset : config.get(TimeOffset);
  if (offset === undefined) return new Date(time).toISOString();
  const zone = (offset.startsWith("-") ? "-" : "+") + offset.replace(/^[+-]/, "").padStart(5, "0");
  const aheadMs = -Date.parse(`1970-01-01T00:00:00${zone}`);
  return new Date(time + aheadMs).toISOString().replace("Z", zone);
}

function nextTransition(config: Configuration): { time: number; offset: string } | undefined {
  const [written, offset] = [config.get(TransitionTime), config.get(NextOffset)];
  return written && offset ? { time: transitionTime(written), offset } : undefined;
}
