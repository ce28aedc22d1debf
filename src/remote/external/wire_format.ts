/** EVerest's topics and envelopes between modules. */

import { z } from "zod";
import { json, type TopicPrefixes } from "../../contracts/ports/broker.ts";
import type { Origin } from "../../runtime/errors.ts";

/** The origin of every call that the station makes, and the module whose heartbeat is the station's. */
export const STATION = "denali";
export const HEARTBEAT_MS = 1000;
/** For each implementation, in either direction. */
export const MAX_OPEN_CALLS = 100;

type MessageType =
  | "Var"
  | "Cmd"
  | "CmdResult"
  | "RaiseError"
  | "ClearError"
  | "GetConfigResponse"
  | "Heartbeat"
  | "ModuleReady"
  | "GlobalReady";

export function moduleTopic({ everest }: TopicPrefixes, moduleId: string): string {
  return `${everest}modules/${moduleId}`;
}

export function implementationTopic(prefixes: TopicPrefixes, { module_id, implementation_id }: Origin): string {
  return `${moduleTopic(prefixes, module_id)}/impl/${implementation_id}`;
}

export function sealed(msg_type: MessageType, data: unknown): string {
  return JSON.stringify({ msg_type, data });
}

export function envelope<Data>(data: z.ZodType<Data>, type: MessageType): z.ZodType<Data, string> {
  return json(z.object({ msg_type: z.literal(type), data })).transform(({ data }) => data as Data);
}

const CallId = z.string().max(100);

export const Call = z.object({ id: CallId, origin: z.string(), args: z.unknown().optional() });

const Failure = z.object({ __everest__error_type: z.string(), __everest__error_msg: z.string() });

export const Outcome = z.object({
  data: z.object({ id: CallId, retval: z.unknown().optional(), error: Failure.optional() }),
});

const ErrorReport = z.object({
  type: z.string(),
  sub_type: z.string().max(200).default(""),
  message: z.string().max(2000).default(""),
  severity: z.enum(["Low", "Medium", "High"]).default("Low"),
  vendor_id: z.string().max(255).optional(),
});
export type ErrorReport = z.infer<typeof ErrorReport>;

export function errorNews(types: string[]): z.ZodType<{ msg_type: string; data: ErrorReport }, string> {
  const type = z.string().refine((type) => types.includes(type), "the interface has no such error");
  return json(z.object({ msg_type: z.enum(["RaiseError", "ClearError"]), data: ErrorReport.extend({ type }) }));
}
