/** Long answers go to the backend in several messages. */

import { Buffer } from "node:buffer";
import { exchangeOf } from "../core/dialect.ts";
import type { Conversation } from "../core/link/conversation.ts";

/** The usual bound on one message of a report. */
export const PAGE_BYTES = 32_000;
/** Room for the frame and the fields around a page's items. */
const ENVELOPE_BYTES = 200;

/** An item that is too long for any page has one to itself. */
export function pagesOf<Item>(items: readonly Item[], maxItems: number, maxBytes = PAGE_BYTES): Item[][] {
  const pages: Item[][] = [];
  let bytesLeft = 0;
  for (const item of items) {
    const bytes = bytesOf(item) + 1;
    if (bytes > bytesLeft || pages.at(-1)!.length === maxItems) {
      pages.push([]);
      bytesLeft = maxBytes - ENVELOPE_BYTES;
    }
    pages.at(-1)!.push(item);
    bytesLeft -= bytes;
  }
  return pages;
}

/** Sends each page as a call of `action`, with `tbc` on all but the last. A report ends with its connection. */
export async function sendPages(conversation: Conversation, action: string, pages: readonly object[]): Promise<void> {
  for (const [index, page] of pages.entries()) {
    const payload = { ...page, tbc: index < pages.length - 1 };
    if ((await conversation.callOnRequest(exchangeOf({ action, payload }))).type === "disconnected") return;
  }
}

export function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
