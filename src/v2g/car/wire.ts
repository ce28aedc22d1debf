/** Messages as bytes, for each dialect and the handshake that chooses between them. */

import { decode, encode, ExiDecodeError, type Iso20Common, type Messages, type Schema } from "../../exi/mod.ts";
import { ISO20_SCHEMAS, schemaOfMessage } from "../iso20.ts";
import type { Signature } from "../pnc/signature.ts";
import { PayloadType } from "../v2gtp.ts";
import { type Dialect, isIso20 } from "./dialects.ts";

export type MessageSchema = Exclude<Schema, "app">;

/** A message of any dialect, taken apart. */
export interface Envelope {
  readonly schema: MessageSchema;
  readonly sessionId: string;
  readonly signature?: Signature;
  readonly name: string;
  readonly body: unknown;
  readonly message: Messages[MessageSchema];
}

/** In ISO 15118-20 alone it has the time. */
export type Header = Iso20Common.MessageHeaderType;

export function tryDecode<S extends Schema>(schema: S, exi: Uint8Array): Messages[S] | ExiDecodeError {
  try {
    return decode(schema, exi);
  } catch (thrown) {
    if (thrown instanceof ExiDecodeError) return thrown;
    throw thrown;
  }
}

/** Nothing, for a payload type that the dialect does not have. */
export function schemaOf(dialect: Dialect, payloadType: number): MessageSchema | undefined {
  return isIso20(dialect) ? ISO20_SCHEMAS[payloadType] : payloadType === PayloadType.exi ? dialect.schema : undefined;
}

export function payloadTypeOf(schema: Schema): number {
  return schema === "app" || schema === "din" || schema === "iso2" ? PayloadType.exi : PayloadType[schema];
}

export function unpack(
  dialect: Dialect,
  exi: Uint8Array,
  schema: MessageSchema = dialect.schema,
): Envelope | ExiDecodeError {
  const message = tryDecode(schema, exi);
  if (message instanceof ExiDecodeError) return message;
  const { Header, Body } = "V2G_Message" in message
    ? message.V2G_Message
    : { ...Object.values(message)[0], Body: message };
  const [name = "an empty body"] = Object.keys(Body);
  return { schema, sessionId: Header.SessionID, signature: Header.Signature, name, body: Body[name], message };
}

export function pack(
  dialect: Dialect,
  Header: Header,
  name: string,
  body: unknown,
): { exi: Uint8Array; payloadType: number } {
  const Body: Record<string, unknown> = {};
  const schema = isIso20(dialect) ? schemaOfMessage(name) : dialect.schema;
  Body[name] = isIso20(dialect) ? { Header, ...body as object } : body;
  const { SessionID, Signature } = Header;
  const message = isIso20(dialect) ? Body : { V2G_Message: { Header: { SessionID, Signature }, Body } };
  return { exi: encode(schema, message), payloadType: payloadTypeOf(schema) };
}
