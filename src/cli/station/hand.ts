/** Lets a command use ports, as a module does. */

import type { TimeSource } from "../../runtime/clock.ts";
import { Log } from "../../runtime/log.ts";
import { Sandbox } from "../../runtime/sandbox.ts";
import { logToStderr } from "../output/log_lines.ts";

/** The ports and timers of `hand` end with `work`. */
export async function withHand<T>(time: TimeSource, work: (hand: Sandbox) => Promise<T>): Promise<T> {
  const hand = handFor("denali", time);
  try {
    return await work(hand);
  } finally {
    await hand.close();
  }
}

/** It uses ports in the name of the module `id`. */
export function handFor(id: string, time: TimeSource): Sandbox {
  return new Sandbox(id, new Log(id, "warning", time, logToStderr()), time, () => {});
}
