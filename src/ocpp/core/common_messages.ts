/** The few messages that every version words alike. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { BootAnswer, Exchange } from "./dialect.ts";
import { parseTime } from "./timestamps.ts";

export function heartbeat(): Exchange<number> {
  return { action: "Heartbeat", payload: {}, read: ({ currentTime }: V2.HeartbeatResponse) => parseTime(currentTime) };
}

export function readBootAnswer({ status, interval, currentTime }: V2.BootNotificationResponse): BootAnswer {
  return { status, intervalMs: interval * 1000, backendTime: parseTime(currentTime) };
}
