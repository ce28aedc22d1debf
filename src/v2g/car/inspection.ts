/** Reads a charger's answer and puts it through the checks. */

import { type App, ExiDecodeError, validate, type Violation } from "../../exi/mod.ts";
import type { Signature } from "../pnc/signature.ts";
import { type Finding, finding, judge } from "./checks.ts";
import type { Dialect } from "./dialects.ts";
import { type AnyExchange, isFailure } from "./messages.ts";
import { type Exchange, type Notes, takeNotes } from "./notes.ts";
import { type MessageSchema, tryDecode, unpack } from "./wire.ts";

/** The request that an answer is due to. */
export interface Asked {
  readonly dialect: Dialect;
  readonly sessionId: string;
  readonly request: object;
  readonly sentMs: number;
  readonly notes: Notes;
}

export interface Inspection {
  /** Missing if the bytes are not the answer that was due. */
  readonly exchange?: Exchange;
  readonly signature?: Signature;
  readonly notes: Notes;
  readonly findings: readonly Finding[];
}

export function inspect(
  name: AnyExchange,
  asked: Asked,
  exi: Uint8Array,
  answeredMs: number,
  schema?: MessageSchema,
): Inspection {
  const { dialect, request, sentMs } = asked;
  const wording = dialect.exchanges[name];
  const envelope = unpack(dialect, exi, schema);
  if (envelope instanceof ExiDecodeError) {
    return {
      notes: asked.notes,
      findings: [finding("decodable", `the answer to ${wording.request}, ${envelope.message}`)],
    };
  }
  if (envelope.name !== wording.response) {
    return { notes: asked.notes, findings: [finding("response-type", `${wording.request} got ${envelope.name}`)] };
  }
  const answer = wording.fromWire(envelope.body);
  const { sessionId } = envelope;
  const exchange = {
    name,
    dialect,
    request,
    answer,
    askedSessionId: asked.sessionId,
    sessionId,
    sentMs,
    answeredMs,
  } as Exchange;
  const notes = takeNotes(asked.notes, exchange);
  const hasFailed = isFailure(answer.ResponseCode);
  const findings = hasFailed ? [] : judge(exchange, notes);
  // Validation costs several times the rest of an exchange, so a charge loop pays it only for answers of a new size.
  const isLoop = !hasFailed && (name === "CurrentDemand" || name === "ChargingStatus");
  if (isLoop && notes.validatedSizes.includes(exi.length)) return { exchange, notes, findings };
  return {
    exchange,
    signature: envelope.signature,
    notes: isLoop ? { ...notes, validatedSizes: [...notes.validatedSizes, exi.length] } : notes,
    findings: [...schemaFindings(validate(envelope.schema, envelope.message)), ...findings],
  };
}

/** The answer to the handshake: the protocol that the charger chose, or none if it has refused them all. */
export function inspectHandshake(
  offered: readonly App.AppProtocolType[],
  exi: Uint8Array,
): { readonly chosen?: App.AppProtocolType; readonly findings: readonly Finding[] } {
  const message = tryDecode("app", exi);
  if (message instanceof ExiDecodeError) {
    return { findings: [finding("decodable", `the answer to the handshake, ${message.message}`)] };
  }
  const answer = message.supportedAppProtocolRes;
  if (answer === undefined) {
    return { findings: [finding("response-type", "the handshake got no response, but a request")] };
  }
  if (isFailure(answer.ResponseCode)) return { findings: [] };
  const chosen = offered.find(({ SchemaID }) => SchemaID === answer.SchemaID);
  if (chosen !== undefined) return { chosen, findings: [] };
  return { findings: [finding("offered-protocol", `the car offered no schema ${answer.SchemaID ?? "without an id"}`)] };
}

function schemaFindings([first]: readonly Violation[]): Finding[] {
  return first === undefined ? [] : [finding("schema-valid", `${first.path} ${first.problem}`)];
}
