import type { Protocol } from "../board/link.ts";
import { RESET_REASONS } from "../framing/board_messages.ts";
import { FROM_YETI, type FromYeti, TO_YETI, type ToYeti } from "../framing/yeti_messages.ts";

export const YETI: Protocol<FromYeti, ToYeti> = {
  incoming: FROM_YETI,
  outgoing: TO_YETI,
  keepAlive: { keepAlive: { version: "Denali" } },
  reset: { reset: true },
  resetPulse: { high: false, ms: 10 },
  bootCause: ({ booted }) => booted === undefined ? undefined : RESET_REASONS[booted] ?? `cause ${booted}`,
  isBeat: ({ keepAlive }) => keepAlive !== undefined,
};
