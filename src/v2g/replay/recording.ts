/** A recorded conversation, and the reader of the JSON Lines files that hold one. */

import { z } from "zod";
import { ExiDecodeError } from "../../exi/mod.ts";
import { InputError } from "../../runtime/input_error.ts";
import { sizeText } from "../../runtime/size_text.ts";
import { filledLines } from "../../runtime/text.ts";
import { type Dialect, DIN, ISO2, ISO20 } from "../car/dialects.ts";
import { payloadTypeOf, tryDecode } from "../car/wire.ts";
import { ISO20_SCHEMAS } from "../iso20.ts";
import { MAX_PAYLOAD_BYTES } from "../v2gtp.ts";

export interface RecordedMessage {
  /** On one clock for the whole recording. */
  readonly atMs: number;
  readonly from: "ev" | "evse";
  /** Without the V2GTP header. */
  readonly exi: Uint8Array;
  /** ISO 15118-20 tells its schemas apart by it. */
  readonly payloadType?: number;
}

/** One TCP connection, from its handshake on. */
export type RecordedConnection = readonly RecordedMessage[];
export type Recording = readonly RecordedConnection[];

/** `denali trace --json` gives the decoded message beside its hex. */
export const MAX_RECORDED_LINE_CHARACTERS = 1 << 20;

const Line = z.object({
  t: z.number({ error: "must be a number of seconds" }),
  from: z.enum(["ev", "evse"], { error: 'must be "ev" or "evse"' }),
  schema: z.string({ error: "must be the name of a schema" }).optional(),
  hex: z.string({ error: "must be the message, in hex" }).trim()
    .regex(/^(?:[0-9a-f]{2})+$/i, { error: "must be pairs of hex digits" })
    .max(2 * MAX_PAYLOAD_BYTES, { error: `must not be over ${MAX_PAYLOAD_BYTES} bytes` }),
}, { error: 'must be an object with "t", "from" and "hex"' });

/** Reads lines of `{"t","from","schema","hex"}`. Each handshake of the car begins a connection. Throws `InputError`. */
export function readRecording(text: string, fileName: string): Recording {
  const connections: { place: string; messages: RecordedMessage[] }[] = [];
  for (const [number, source] of filledLines(text)) {
    const place = `${fileName}:${number}`;
    const { t, from, schema, hex } = readLine(source, place);
    if (connections.length === 0 || (from === "ev" && schema === "app")) connections.push({ place, messages: [] });
    const iso20 = Object.values(ISO20_SCHEMAS).find((name) => name === schema);
    const type = iso20 && { payloadType: payloadTypeOf(iso20) };
    connections.at(-1)!.messages.push({ atMs: t * 1000, from, exi: Uint8Array.fromHex(hex), ...type });
  }
  if (connections.length === 0) throw new InputError(`${fileName}: the file holds no messages.`);
  for (const { place, messages } of connections) dialectOf(messages, place);
  return connections.map(({ messages }) => messages);
}

function readLine(source: string, place: string): z.output<typeof Line> {
  if (source.length > MAX_RECORDED_LINE_CHARACTERS) {
    throw new InputError(`${place}: this line is longer than the limit of ${sizeText(MAX_RECORDED_LINE_CHARACTERS)}.`);
  }
  let value: unknown;
  try {
    value = JSON.parse(source);
  } catch {
    throw new InputError(
      `${place}: this line is not JSON. A recording has one {"t","from","hex"} object on each line.`,
    );
  }
  const { data, error } = Line.safeParse(value);
  if (error === undefined) return data;
  const [{ path, message }] = error.issues;
  throw new InputError(`${place}: ${path.length > 0 ? `"${String(path[0])}"` : "this line"} ${message}.`);
}

/** The protocol that a connection's handshake settled on. Throws `InputError`, which begins with `place`. */
export function dialectOf([first, second]: RecordedConnection, place: string): Dialect {
  const refuse = (why: string): never => {
    throw new InputError(`${place}: ${why}.`);
  };
  const request = first?.from === "ev" ? tryDecode("app", first.exi) : undefined;
  const offers = request instanceof ExiDecodeError ? undefined : request?.supportedAppProtocolReq?.AppProtocol;
  if (offers === undefined) return refuse("a connection must begin with the car's supportedAppProtocolReq");
  const response = second?.from === "evse" ? tryDecode("app", second.exi) : undefined;
  const answer = response instanceof ExiDecodeError ? undefined : response?.supportedAppProtocolRes;
  if (answer === undefined) return refuse("this handshake is not followed by the charger's supportedAppProtocolRes");
  const chosen = offers.find(({ SchemaID }) => SchemaID === answer.SchemaID)?.ProtocolNamespace;
  if (chosen === undefined) return refuse("in this handshake the charger chose none of the car's protocols");
  return dialectNamed(chosen) ?? refuse(`this conversation is in ${chosen}, which cannot be replayed`);
}

export function dialectNamed(namespace: string): Dialect | undefined {
  return [DIN, ISO2, ISO20.AC, ISO20.DC].find((dialect) => dialect.namespace === namespace);
}
