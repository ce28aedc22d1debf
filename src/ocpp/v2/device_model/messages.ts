/** The bounds on the device model's messages, in both directions. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Configuration } from "../../core/config/configuration.ts";
import type { Core } from "../../core/feature.ts";
import { CallError, type IncomingCall } from "../../core/rpc/calls.ts";
import { bytesOf, pagesOf, sendPages } from "../pages.ts";
import { MODEL_KEYS } from "./keys.ts";

type Limited = "GetReport" | "GetVariables" | "SetVariables" | "SetVariableMonitoring" | "ClearVariableMonitoring";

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
    await sendPages(
      conversation,
      this.action,
      pages.map((page, seqNo) => ({ requestId, generatedAt, seqNo, [this.field]: page })),
    );
  }
}
