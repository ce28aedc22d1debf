/** The way to an MQTT broker. No module waits for it, and a station need not have one. */

import { z } from "zod";
import { parseJson } from "../../runtime/json.ts";
import { describeThrown } from "../../runtime/log.ts";
import { defineOptionalPort } from "../../runtime/port.ts";

export const MAX_PAYLOAD_BYTES = 65_536;
/** A broker that has fallen this far behind is hung up on, which frees the backlog. */
export const MAX_UNSENT_BYTES = 1 << 20;

export interface TopicPrefixes {
  /** Before the topics of modules in other processes. */
  readonly everest: string;
  /** Before the topics for displays and flows. */
  readonly external: string;
}

/** Nothing is queued for later and nothing is retained: what is sent while the broker is away is lost. */
export interface Broker {
  readonly prefixes: TopicPrefixes;
  readonly connected: boolean;
  publish(topic: string, payload: string): void;
  /**
   * Hears each message whose text `payload` accepts. A retained one is old news, and is never heard. One that is too
   * large, too frequent or malformed is logged, and `refused` is told why.
   */
  subscribe<Value>(
    filter: string,
    payload: z.ZodType<Value, string>,
    listener: (value: Value, topic: string) => unknown,
    refused?: (why: string) => unknown,
  ): void;
  onConnection(listener: (connected: boolean) => unknown): void;
  /** Of the modules that could publish under `topic`, the first to ask does. Returns that one's id. */
  claim(topic: string): string;
}

export const BrokerPort = defineOptionalPort<Broker>("MQTT broker");

/** A topic of a module's, for displays. */
export function apiTopic({ prefixes }: Broker, ...levels: string[]): string {
  return [`${prefixes.external}everest_api`, ...levels].join("/");
}

/** A topic of an outlet's, for EVerest's Node-RED flows. */
export function flowTopic({ prefixes }: Broker, outlet: number, ...levels: string[]): string {
  return [`${prefixes.external}everest_external/nodered`, outlet, ...levels].join("/");
}

/** A payload that is JSON. */
export function json<Value>(schema: z.ZodType<Value>): z.ZodType<Value, string> {
  const parsed = z.string().transform((text, context): unknown => {
    try {
      return parseJson(text);
    } catch (thrown) {
      context.addIssue(describeThrown(thrown));
      return z.NEVER;
    }
  });
  return parsed.pipe(schema);
}

/** A payload that is a decimal number. */
export function decimal(schema: z.ZodType<number, number> = z.number()): z.ZodType<number, string> {
  return z.string().trim().regex(/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, "it is not a number")
    .transform(Number).pipe(schema);
}

/** Nothing is called before the dial has returned, or after `closed` or `close`. */
export interface WireListener {
  /** The broker has accepted the connection. */
  opened(): void;
  /** A payload over `MAX_PAYLOAD_BYTES` may come cut short, though still over that limit. */
  received(topic: string, payload: Uint8Array, retained: boolean): void;
  /** The broker does not let this client hear `filter`. */
  denied(filter: string): void;
  /** The connection has ended, or never came about. */
  closed(reason: string): void;
}

/** One connection with a clean session, at QoS 0. It lies below `Broker`: a socket, or a broker in memory. */
export interface Wire {
  /** What has been published and has not yet left the process. */
  readonly unsentBytes: number;
  publish(topic: string, payload: string): void;
  subscribe(filter: string): void;
  close(): void;
}

export type DialBroker = (listener: WireListener) => Wire;

export interface BrokerAddress {
  readonly place: { readonly host: string; readonly port: number } | { readonly path: string };
  readonly username?: string;
  readonly password?: string;
  /** Each is PEM. Without `ca`, the runtime's own roots are trusted. */
  readonly tls?: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}
