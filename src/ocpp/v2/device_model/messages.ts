/** The bounds on the device model's messages, in both directions. */

import { Buffer } from "node:buffer";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Configuration } from "../../core/config/configuration.ts";
import type { Core } from "../../core/feature.ts";
import { CallError, type IncomingCall } from "../../core/rpc/calls.ts";
import { MODEL_KEYS, PAGE_BYTES } from "./keys.ts";

type Limited = "GetReport" | "GetVariables" | "SetVariables" | "SetVariableMonitoring" | "ClearVariableMonitoring";

/** Room for the frame and the fields around a page's items. */
const ENVELOPE_BYTES = 200;
const MAX_REPORTS_AT_ONCE = 8;

/** Throws the CALLERROR for a request that is over the limits of its action (B06.FR.16, B06.FR.17). */
export function checkSize(
  config: Configuration,
  action: Limited,
  request: object,
  items: readonly unknown[] = [],
): void {
  const maxItems = config.get(MODEL_KEYS[`ItemsPerMessage${action}`]);
  const maxBytes = config.get(MODEL_KEYS[`BytesPerMessage${action}`]);
  if (items.length > maxItems) throw new CallError("occurrence", `ItemsPerMessage is ${maxItems}.`);
  if (bytesOf(request) > maxBytes) throw new CallError("format", `BytesPerMessage is ${maxBytes}.`);
}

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

/** Sends reports in pages, after the answer to the call that has asked for them. */
export class Reporter {
  #underWay = 0;

  constructor(private readonly core: Core, private readonly action: string, private readonly field: string) {}

  offer(requestId: number, items: readonly object[], call: IncomingCall): V2.GetReportResponse {
    if (items.length === 0) return { status: "EmptyResultSet" };
    if (this.#underWay >= MAX_REPORTS_AT_ONCE) return { status: "Rejected" };
    call.afterAnswer(() => {
      this.#underWay++;
      return this.#send(requestId, items).finally(() => this.#underWay--);
    });
    return { status: "Accepted" };
  }

  /** A report also goes out while the registration is Pending. It ends with the connection. */
  async #send(requestId: number, items: readonly object[]): Promise<void> {
    const { config, conversation, time } = this.core;
    const pages = pagesOf(
      items,
      config.get(MODEL_KEYS.ItemsPerMessageGetReport),
      config.get(MODEL_KEYS.ReportPageBytes),
    );
    const generatedAt = time.timestamp();
    for (const [seqNo, page] of pages.entries()) {
      const payload = { requestId, generatedAt, seqNo, tbc: seqNo < pages.length - 1, [this.field]: page };
      const { type } = await conversation.callOnRequest({ action: this.action, payload, read: () => true });
      if (type === "disconnected") return;
    }
  }
}

function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}
