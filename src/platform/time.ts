import { nextTick } from "node:process";
import { setImmediate } from "node:timers";
import type { Timer, TimeSource } from "../runtime/clock.ts";
import { VirtualTime } from "../runtime/virtual_time.ts";

/** `setTimeout` fires at once if asked to wait for longer than this. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;
const LEAPS_PER_TURN = 1024;

/** The real clock. Its monotonic time starts at zero. */
export function systemTime(): TimeSource {
  const startMs = performance.now();
  const now = (): number => performance.now() - startMs;
  return {
    now,
    wallTime: Date.now,
    after(delayMs: number, action: () => void): Timer {
      const dueMs = now() + delayMs;
      // A timeout may fire a fraction early, and a deadline must never be seen as not yet reached.
      const wait = (): ReturnType<typeof setTimeout> =>
        setTimeout(() => {
          if (now() < dueMs) handle = wait();
          else action();
        }, Math.min(Math.max(0, Math.ceil(dueMs - now())), LONGEST_WAIT_MS));
      let handle = wait();
      return { cancel: () => clearTimeout(handle) };
    },
  };
}

/** A virtual clock on this runtime's event loop. */
export function virtualTime(): VirtualTime {
  let leaps = 0;
  // A tick runs once the microtasks are exhausted. Now and then the loop makes a whole turn, for signals and output.
  return new VirtualTime(() =>
    new Promise((resolve) => (++leaps % LEAPS_PER_TURN ? afterMicrotasks : setImmediate)(resolve))
  );
}

function afterMicrotasks(action: () => void): void {
  Promise.resolve(action).then(nextTick); // From within a microtask, or the tick could come before them.
}
