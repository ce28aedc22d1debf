/** Messages as bytes, for the two dialects and the handshake that chooses between them. */

import { decode, encode, ExiDecodeError, type Messages, type Schema } from "../../exi/mod.ts";
import type { Signature } from "../pnc/signature.ts";
import type { Dialect } from "./dialects.ts";

/** A message of either dialect, taken apart. */
export interface Envelope {
  readonly sessionId: string;
  readonly name: string;
  readonly body: unknown;
  readonly message: Messages[Dialect["schema"]];
}

export function tryDecode<S extends Schema>(schema: S, exi: Uint8Array): Messages[S] | ExiDecodeError {
  try {
    return decode(schema, exi);
  } catch (thrown) {
    if (thrown instanceof ExiDecodeError) return thrown;
    throw thrown;
  }
}

export function unpack(dialect: Dialect, exi: Uint8Array): Envelope | ExiDecodeError {
  const message = tryDecode(dialect.schema, exi);
  if (message instanceof ExiDecodeError) return message;
  const { Header, Body } = message.V2G_Message;
  const [name = "an empty body"] = Object.keys(Body);
  return { sessionId: Header.SessionID, name, body: Body[name as keyof typeof Body], message };
}

export function pack(
  dialect: Dialect,
  SessionID: string,
  name: string,
  body: unknown,
  Signature?: Signature,
): Uint8Array {
  const Body: Record<string, unknown> = {};
  Body[name] = body;
  return encode(dialect.schema, { V2G_Message: { Header: { SessionID, Signature }, Body } });
}
