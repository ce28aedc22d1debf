/** A recorded connection as the car's part in it: its requests, their pace, and the answers that they then got. */

import { ExiDecodeError } from "../../exi/mod.ts";
import { InputError } from "../../runtime/input_error.ts";
import { clamp } from "../../runtime/numbers.ts";
import { type Dialect, exchangeOf } from "../car/dialects.ts";
import type { Answer, AnyExchange } from "../car/messages.ts";
import { type Envelope, payloadTypeOf, schemaOf, unpack } from "../car/wire.ts";
import { dialectOf, type RecordedConnection, type RecordedMessage, type Recording } from "./recording.ts";

/** Longer gaps are where a recording was cut, or a car slept. These stay well inside any charger's patience. */
const MAX_GAP_MS = 5000;
const MAX_CURRENT_DEMAND_GAP_MS = 1000;
const MAX_RECONNECT_GAP_MS = 10_000;

/** An answer in the terms of ISO 15118-2, with the session that it names. */
export interface Reply {
  readonly sessionId: string;
  readonly answer: Answer;
}

/** One request of the car. */
export interface Cue {
  readonly exi: Uint8Array;
  readonly payloadType: number;
  /** Missing if the bytes do not decode. They are sent all the same. */
  readonly envelope: Envelope | undefined;
  readonly exchange: AnyExchange | undefined;
  /** Since the request before it. */
  readonly gapMs: number;
  readonly recorded: Reply | undefined;
}

export interface Script {
  readonly dialect: Dialect;
  /** Since the end of the connection before it. */
  readonly gapMs: number;
  readonly handshake: Uint8Array;
  readonly cues: readonly Cue[];
}

/** Throws `InputError` for a connection whose handshake settles on no protocol that can be played. */
export function scriptsOf(recording: Recording): Script[] {
  if (recording.length === 0) throw new InputError("The recording holds no V2G conversation.");
  return recording.map((connection, index) => {
    const dialect = dialectOf(connection, `connection ${index + 1}`);
    const gapMs = index === 0 ? 0 : connection[0].atMs - recording[index - 1].at(-1)!.atMs;
    const cues = cuesOf(connection, dialect);
    return { dialect, gapMs: capped(gapMs, MAX_RECONNECT_GAP_MS), handshake: connection[0].exi, cues };
  });
}

function cuesOf(connection: RecordedConnection, dialect: Dialect): Cue[] {
  const cues: Cue[] = [];
  let previousMs = connection[0].atMs;
  for (const [index, message] of connection.entries()) {
    const { from, atMs, exi } = message;
    if (index === 0 || from !== "ev") continue;
    const envelope = opened(dialect, message);
    const exchange = envelope && exchangeOf(dialect, envelope.name);
    const next = connection.at(index + 1);
    const recorded = replyIn(dialect, exchange, next?.from === "evse" ? opened(dialect, next) : undefined);
    const inLoop = cues.at(-1)?.exchange === "CurrentDemand";
    const gapMs = capped(atMs - previousMs, inLoop ? MAX_CURRENT_DEMAND_GAP_MS : MAX_GAP_MS);
    const payloadType = payloadTypeOf(envelope?.schema ?? dialect.schema);
    cues.push({ exi, payloadType, envelope, exchange, gapMs, recorded });
    previousMs = atMs;
  }
  return cues;
}

/** Nothing, unless `envelope` holds the response of `exchange`. */
export function replyIn(dialect: Dialect, exchange?: AnyExchange, envelope?: Envelope): Reply | undefined {
  const wording = exchange && dialect.exchanges[exchange];
  if (wording === undefined || envelope?.name !== wording.response) return undefined;
  return { sessionId: envelope.sessionId, answer: wording.fromWire(envelope.body) };
}

function opened(dialect: Dialect, { exi, payloadType }: RecordedMessage): Envelope | undefined {
  const envelope = unpack(dialect, exi, payloadType === undefined ? undefined : schemaOf(dialect, payloadType));
  return envelope instanceof ExiDecodeError ? undefined : envelope;
}

function capped(gapMs: number, maxMs: number): number {
  return clamp(Math.round(gapMs), 0, maxMs);
}
