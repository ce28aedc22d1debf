import type { Conversation } from "../core/link/conversation.ts";

/** Sends each page as a call of `action`, with `tbc` on all but the last. A report ends with its connection. */
export async function sendPages(conversation: Conversation, action: string, pages: readonly object[]): Promise<void> {
  for (const [index, page] of pages.entries()) {
    const payload = { ...page, tbc: index < pages.length - 1 };
    if ((await conversation.callOnRequest({ action, payload, read: () => true })).type === "disconnected") return;
  }
}
