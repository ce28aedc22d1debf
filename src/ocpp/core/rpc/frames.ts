/** The frames of OCPP-J. */

import type { Clock } from "../../../runtime/clock.ts";
import { JsonError, NOT_JSON, parseJson } from "../../../runtime/json.ts";
import { parseInPieces } from "./long_frame.ts";

const [CALL, CALLRESULT, CALLERROR, CALLRESULTERROR, SEND] = [2, 3, 4, 5, 6];
const MAX_ID_CHARACTERS = 36;
/** Stands in for an id that cannot be read. */
const NO_ID = "-1";
/** A longer frame is parsed in pieces, and is shown only by its head. */
export const LONG_FRAME_CHARACTERS = 65_000;
const MAX_QUOTED_CHARACTERS = 200;
const MAX_DESCRIPTION_CHARACTERS = 255;

export const UNKNOWN_TYPE = "its message type is unknown";

export type Frame =
  | { readonly type: "call"; readonly id: string; readonly action: string; readonly payload: object }
  | { readonly type: "result"; readonly id: string; readonly payload: unknown }
  | { readonly type: "error"; readonly id: string; readonly why: string }
  | { readonly type: "malformed_call"; readonly id: string; readonly why: string }
  /** Only a version with `complaints` answers these. */
  | { readonly type: "unreadable" | "unknown_type"; readonly id: string; readonly why: string }
  /** The backend could not use a result. Before 2.1 this is a type like any other that is unknown. */
  | { readonly type: "result_error"; readonly id: string; readonly why: string }
  | { readonly type: "unanswerable"; readonly why: string };

/** Never throws, whatever the text. */
export function parseFrame(text: string): Frame {
  try {
    return frameOf(parseJson(text));
  } catch (thrown) {
    return brokenFrame(text, thrown);
  }
}

/** Never rejects, and lets the event loop turn meanwhile. */
export function parseLongFrame(text: string, clock: Clock): Promise<Frame> {
  return parseInPieces(text, clock).then(frameOf, (thrown) => brokenFrame(text, thrown));
}

/** Whether `text` begins as the result or the error of the call `id`. */
export function beginsAnswerTo(text: string, id: string): boolean {
  return /^\s*\[\s*[34]\s*,\s*"([^"]{1,36})"/.exec(text)?.[1] === id;
}

function frameOf(parts: unknown): Frame {
  if (!Array.isArray(parts)) return { type: "unreadable", id: NO_ID, why: "it is not a JSON array" };
  const [kind, id, third, fourth]: unknown[] = parts;
  if (typeof id !== "string") {
    // An answer to an answer could go back and forth for ever.
    const why = "it has no message id";
    return kind === CALLRESULT || kind === CALLERROR
      ? { type: "unanswerable", why }
      : { type: "unreadable", id: NO_ID, why };
  }
  if (kind === CALLRESULT) return { type: "result", id, payload: third };
  if (kind === CALLERROR) return { type: "error", id, why: `${quote(third)} ${quote(fourth)}` };
  if (kind !== CALL) {
    const echo = id.length > MAX_ID_CHARACTERS ? NO_ID : id;
    return kind === CALLRESULTERROR
      ? { type: "result_error", id: echo, why: `${quote(third)} ${quote(fourth)}` }
      : { type: "unknown_type", id: echo, why: UNKNOWN_TYPE };
  }

  const malformed = (why: string): Frame => ({ type: "malformed_call", id, why });
  if (parts.length !== 4) return malformed("A call has four elements.");
  if (id.length > MAX_ID_CHARACTERS) return malformed(`A message id has at most ${MAX_ID_CHARACTERS} characters.`);
  if (typeof third !== "string") return malformed("The action must be a string.");
  // OCPP-J 1.6 allows null for a payload that has no fields.
  if (typeof fourth !== "object" || Array.isArray(fourth)) return malformed("The payload must be an object.");
  return { type: "call", id, action: third, payload: fourth ?? {} };
}

/** A call that cannot be parsed can still be answered, if it is whole as far as its id. */
function brokenFrame(text: string, thrown: unknown): Frame {
  const why = thrown instanceof JsonError ? thrown.message : NOT_JSON;
  const id = /^\s*\[\s*2\s*,\s*"([^"\\]{1,36})"/.exec(text)?.[1];
  if (id !== undefined) return { type: "malformed_call", id, why: `The call is refused: ${why}.` };
  return /^\s*\[\s*[34]\s*,/.test(text) ? { type: "unanswerable", why } : { type: "unreadable", id: NO_ID, why };
}

/** The backend's words, made fit for one line of a log. */
function quote(words: unknown): string {
  return typeof words === "string" ? JSON.stringify(words.slice(0, MAX_QUOTED_CHARACTERS)) : "-";
}

export function callFrame(id: string, action: string, payload: object): string {
  return JSON.stringify([CALL, id, action, payload]);
}

export function resultFrame(id: string, payload: object): string {
  return JSON.stringify([CALLRESULT, id, payload]);
}

export function errorFrame(id: string, code: string, description: string): string {
  return JSON.stringify([CALLERROR, id, code, description, {}]);
}

export function resultErrorFrame(id: string, code: string, description: string): string {
  return JSON.stringify([CALLRESULTERROR, id, code, description.slice(0, MAX_DESCRIPTION_CHARACTERS), {}]);
}

export function sendFrame(id: string, action: string, payload: object): string {
  return JSON.stringify([SEND, id, action, payload]);
}
