/** The OCA's extensions of 1.6 travel as JSON text in the data of a DataTransfer. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { z } from "zod";
import type { DataTransferResponse } from "../../contracts/ocpp.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Log } from "../../runtime/log.ts";
import type { Notice } from "../core/dialect.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import type { VendorHandler } from "../core/rpc/data_transfers.ts";
import type { Eventually } from "../core/services.ts";

/** Gives the answer, or in words why the message is Rejected. */
export type Served = (data: string | undefined, call: IncomingCall) => Eventually<DataTransferResponse | string>;

/** The content of `data`, or in words what is wrong with it. */
export function unwrap<Content extends object>(schema: z.ZodType<Content>, data: string | undefined): Content | string {
  try {
    const { data: content, error } = schema.safeParse(parseJson(data ?? ""));
    return content ?? `${error!.issues[0].path.join(".") || "data"}: ${error!.issues[0].message}`;
  } catch {
    return "its data is not JSON";
  }
}

export function wrap(vendorId: string, messageId: string, content: object): Notice {
  const payload: V16.DataTransferRequest = { vendorId, messageId, data: JSON.stringify(content) };
  return { action: "DataTransfer", payload };
}

/** `handle` is given only content that fits `schema`. */
export function taking<Content extends object>(
  schema: z.ZodType<Content>,
  handle: (content: Content, call: IncomingCall) => ReturnType<Served>,
): Served {
  return (data, call) => {
    const content = unwrap(schema, data);
    return typeof content === "string" ? content : handle(content, call);
  };
}

/** Serves one vendor's messages, by their ids. */
export function vendorDesk(messages: Readonly<Record<string, Served>>, log: Log): VendorHandler {
  return async ({ message_id, data }, call) => {
    const [name, serve] = Object.entries(messages).find(([id]) => id.toLowerCase() === message_id?.toLowerCase()) ?? [];
    const answer = await serve?.(data, call) ?? { status: "UnknownMessageId" };
    if (typeof answer !== "string") return answer;
    log.warning(`${name} is rejected: ${answer}.`);
    return { status: "Rejected" };
  };
}
