/**
 * The EXI codec for the V2G handshake, DIN 70121, ISO 15118-2 and ISO 15118-20. A message is a plain, JSON-safe object
 * under the XSD's own names; docs/exi.md has the mapping and the limits.
 *
 * ```ts
 * const bytes = encode("app", { supportedAppProtocolRes: { ResponseCode: "OK_SuccessfulNegotiation", SchemaID: 1 } });
 * decode("app", bytes).supportedAppProtocolRes?.SchemaID; // 1
 * ```
 *
 * @module
 */

import { refusal, type Violation, violations } from "./check.ts";
import { Decoder } from "./decoder.ts";
import { Encoder } from "./encoder.ts";
import { type Grammar, type GrammarName, loadGrammar, type Root, type Schema, SCHEMAS } from "./grammar.ts";
import type * as App from "./types/app.gen.ts";
import type * as Din from "./types/din.gen.ts";
import type * as Iso2 from "./types/iso2.gen.ts";
import type * as Iso20Ac from "./types/iso20_ac.gen.ts";
import type * as Iso20Common from "./types/iso20_common.gen.ts";
import type * as Iso20Dc from "./types/iso20_dc.gen.ts";
import type * as Xmldsig from "./types/xmldsig.gen.ts";
import { printXml } from "./xml.ts";

export { MAX_MESSAGE_BYTES } from "../wasm/exi/abi.ts";
export { type DecodeFault, ExiDecodeError, ExiEncodeError, ExiError } from "./errors.ts";
export { type Schema, SCHEMAS } from "./grammar.ts";
export type { App, Din, Iso2, Iso20Ac, Iso20Common, Iso20Dc, Violation, Xmldsig };

/** The message of each schema: an object with one key, its root element. */
export interface Messages {
  "app": App.Message;
  "din": Din.Message;
  "iso2": Iso2.Message;
  "iso20-common": Iso20Common.Message;
  "iso20-ac": Iso20Ac.Message;
  "iso20-dc": Iso20Dc.Message;
}

/** What a signature can cover in each schema: an object with one key, an element that has an `Id`. */
export interface Fragments {
  "din": Din.Fragment;
  "iso2": Iso2.Fragment;
  "iso20-common": Iso20Common.Fragment;
  "iso20-ac": Iso20Ac.Fragment;
  "iso20-dc": Iso20Dc.Fragment;
  "xmldsig": Xmldsig.Fragment;
}

const messageDecoder = onFirstUse(Decoder, "Message");
const messageEncoder = onFirstUse(Encoder, "Message");
const fragmentDecoder = onFirstUse(Decoder, "Fragment");
const fragmentEncoder = onFirstUse(Encoder, "Fragment");

/**
 * Decodes one message, without its V2GTP header; bytes after its end are ignored. Values that break a facet of the
 * schema are let through, since cars send them. Throws `ExiDecodeError`.
 */
export function decode<S extends Schema>(schema: S, bytes: Uint8Array): Messages[S] {
  return messageDecoder(schema).decode(bytes) as Messages[S];
}

/**
 * Encodes one message. It takes all that `decode` gives, and throws `ExiEncodeError` for what EXI cannot carry. Like a
 * Node.js Buffer, the result may be a view of a larger ArrayBuffer.
 */
export function encode<S extends Schema>(schema: S, message: Messages[S]): Uint8Array<ArrayBuffer> {
  return messageEncoder(schema).encode(message);
}

/** Holds a message to the whole schema: ranges, lengths and occurrences. Returns every violation, if any. */
export function validate<S extends Schema>(schema: S, message: Messages[S]): Violation[] {
  return violations(grammarFor(schema, "Message"), message);
}

/** A message as one line of XML. Throws `ExiEncodeError` for an object that is not a message. */
export function toXml<S extends Schema>(schema: S, message: Messages[S]): string {
  const grammar = grammarFor(schema, "Message");
  const error = refusal(grammar, "Message", message);
  if (error) throw error;
  return printXml(grammar, "Message", message);
}

/**
 * Encodes one element as an EXI fragment, which is what ISO 15118 hashes: a signed element under its message's schema,
 * and `SignedInfo` under `xmldsig`.
 */
export function encodeFragment<S extends keyof Fragments>(schema: S, element: Fragments[S]): Uint8Array<ArrayBuffer> {
  return fragmentEncoder(schema).encode(element);
}

/** The reverse of `encodeFragment`. */
export function decodeFragment<S extends keyof Fragments>(schema: S, bytes: Uint8Array): Fragments[S] {
  return fragmentDecoder(schema).decode(bytes) as Fragments[S];
}

function onFirstUse<T>(Codec: new (grammar: Grammar, root: Root) => T, root: Root): (name: GrammarName) => T {
  const made = new Map<GrammarName, T>();
  // Nearly every call names the schema of the call before, and then saves the look-up.
  let lastName: GrammarName | undefined;
  let last: T;
  return (name) => {
    if (name === lastName) return last;
    last = made.get(name) ?? made.getOrInsert(name, new Codec(grammarFor(name, root), root));
    lastName = name;
    return last;
  };
}

/** The types rule a wrong name out, but plain JavaScript may call too. */
function grammarFor(name: GrammarName, root: Root): Grammar {
  if (name === "app" && root === "Fragment") throw new TypeError('the EXI schema "app" has no fragments.');
  if (name === "xmldsig" ? root === "Fragment" : SCHEMAS.includes(name)) return loadGrammar(name);
  throw new TypeError(`unknown EXI schema "${name}". Choose from: ${SCHEMAS.join(", ")}.`);
}
