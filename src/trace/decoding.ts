/** Decodes the payloads of one connection, each under the schema that its handshake or its payload type names. */

import { type App, decode, ExiDecodeError, type Schema } from "../exi/mod.ts";
import { ISO20_NAMESPACES, ISO20_SCHEMAS } from "../v2g/iso20.ts";
import { type Packet, PayloadType } from "../v2g/v2gtp.ts";

/** By payload type. A capture may also hold the side streams that Denali itself does not use. */
const SCHEMAS: typeof ISO20_SCHEMAS = { ...ISO20_SCHEMAS, 0x8101: "iso20-common", 0x8104: "iso20-common" };

const PROTOCOLS: Readonly<Record<string, { readonly title: string; readonly schema?: Schema }>> = {
  "urn:din:70121:2012:MsgDef": { title: "DIN 70121", schema: "din" },
  "urn:iso:15118:2:2013:MsgDef": { title: "ISO 15118-2", schema: "iso2" },
  [ISO20_NAMESPACES.AC]: { title: "ISO 15118-20 AC" },
  [ISO20_NAMESPACES.DC]: { title: "ISO 15118-20 DC" },
};

type Fields = Readonly<Record<string, unknown>>;

export interface Decoded {
  readonly schema: Schema;
  readonly guessed?: true;
  readonly name: string;
  readonly message: object;
  readonly header: Fields;
  readonly body: Fields;
}

export interface Undecodable {
  readonly schema?: Schema;
  readonly error: string;
}

/** The usual name of a protocol, or else its namespace. */
export function protocolTitle(namespace: string): string {
  return Object.hasOwn(PROTOCOLS, namespace) ? PROTOCOLS[namespace].title : namespace;
}

export function schemaTitle(schema: Schema): string {
  return Object.values(PROTOCOLS).find((protocol) => protocol.schema === schema)?.title ?? schema;
}

export class PayloadDecoder {
  #offers: readonly App.AppProtocolType[] = [];
  /** The namespace that the handshake settled on. */
  chosen: string | undefined;

  decode({ type, payload }: Packet): Decoded | Undecodable {
    const named = SCHEMAS[type];
    if (named) return decodeAs(named, payload);
    if (type !== PayloadType.exi) return { error: `there is no schema for payload type 0x${type.toString(16)}` };
    const schema = this.chosen === undefined ? undefined : PROTOCOLS[this.chosen]?.schema;
    const expected = schema && decodeAs(schema, payload);
    if (expected && !("error" in expected)) return expected;
    const handshake = decodeAs("app", payload);
    if ("error" in handshake) return expected ?? guess(payload, handshake);
    this.#follow(handshake.message);
    return handshake;
  }

  #follow({ supportedAppProtocolReq: request, supportedAppProtocolRes: answer }: App.Message): void {
    this.#offers = request?.AppProtocol ?? this.#offers;
    this.chosen = this.#offers.find(({ SchemaID }) => SchemaID === answer?.SchemaID)?.ProtocolNamespace;
  }
}

/** The root elements of DIN 70121 and ISO 15118-2 have different codes, so a message decodes under one at most. */
function guess(payload: Uint8Array, asHandshake: Undecodable): Decoded | Undecodable {
  for (const schema of ["din", "iso2"] as const) {
    const decoded = decodeAs(schema, payload);
    if (!("error" in decoded)) return { ...decoded, guessed: true } as const;
  }
  return { error: `it is not DIN 70121 or ISO 15118-2, nor a handshake (${asHandshake.error})` };
}

function decodeAs(schema: Schema, payload: Uint8Array): Decoded | Undecodable {
  try {
    const message = decode(schema, payload);
    const [[root, content]] = Object.entries(message) as [string, Record<string, Fields>][];
    const { Header: header = {}, ...fields } = content;
    const [name, body] = root === "V2G_Message" ? Object.entries(fields.Body)[0] ?? [root, {}] : [root, fields];
    return { schema, name, message, header, body: body as Fields };
  } catch (error) {
    if (error instanceof ExiDecodeError) return { schema, error: error.message };
    throw error;
  }
}
