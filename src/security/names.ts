/** Distinguished names: how they are shown, and when two encodings are the same name. */

import { Buffer } from "node:buffer";
import { Span } from "../wasm/hash/abi.ts";
import { element, sequence, Tag, text as encodeText } from "./der.ts";
import { digest } from "./digest.ts";
import { type RawAttribute, walked } from "./hash_core.ts";

/** A certificate's subject or issuer. */
export interface DistinguishedName {
  /** For people, in the certificate's order: `CN=CPO Sub-CA 2, O=Example`. */
  readonly text: string;
  /** Equal for names that differ only in string type, ASCII case or spacing (RFC 5280, 7.1). */
  readonly key: string;
  /** Of a contract certificate, the eMAID. */
  readonly commonName?: string;
}

/** By the hex of the OID's contents. */
const ATTRIBUTE_LABELS: Readonly<Record<string, string>> = {
  "550403": "CN",
  "550405": "serialNumber",
  "550406": "C",
  "550407": "L",
  "550408": "ST",
  "55040a": "O",
  "55040b": "OU",
  "0992268993f22c640119": "DC",
  "2a864886f70d010901": "emailAddress",
};

const STRING_ENCODINGS: Readonly<Record<number, string>> = {
  0x0c: "utf-8", // UTF8String
  0x13: "latin1", // PrintableString
  0x14: "latin1", // TeletexString
  0x16: "latin1", // IA5String
  0x1a: "latin1", // VisibleString
  0x1e: "utf-16be", // BMPString
};

/** Whom a DER certificate is for, and who it says issued it. */
export function certificateNames(der: Uint8Array): { subject: DistinguishedName; issuer: DistinguishedName } {
  const core = walked(der);
  return { subject: toName(core.attributes(Span.Subject)), issuer: toName(core.attributes(Span.Issuer)) };
}

function toName(attributes: readonly RawAttribute[]): DistinguishedName {
  const commonName = attributes.findLast(({ oid }) => ATTRIBUTE_LABELS[oid.toHex()] === "CN");
  return {
    text: setsOf(attributes).map((set) => set.map(show).join("+")).join(", "),
    key: comparableRdns(attributes).join(),
    commonName: commonName && textOf(commonName),
  };
}

function setsOf(attributes: readonly RawAttribute[]): RawAttribute[][] {
  return [...Map.groupBy(attributes, ({ rdn }) => rdn).values()];
}

/** A text for each part of a name, equal for parts that are the same. */
export function comparableRdns(attributes: readonly RawAttribute[]): string[] {
  return setsOf(attributes).map((set) => JSON.stringify(set.map(comparable).sort()));
}

/** The name under which OpenSSL looks for a CA in a directory, without the `.0`. */
export function opensslSubjectHash(der: Uint8Array): string {
  const sets = setsOf(walked(der).attributes(Span.Subject))
    .map((set) => element(Tag.Set, ...set.map(canonical).sort(Buffer.compare)));
  return digest("SHA1", Buffer.concat(sets)).subarray(0, 4).reverse().toHex();
}

function canonical(attribute: RawAttribute): Uint8Array {
  const { oid, tag, value } = attribute;
  const words = textOf(attribute);
  const encoded = words === undefined ? element(tag, value) : encodeText(Tag.Utf8String, folded(words));
  return sequence(element(Tag.Oid, oid), encoded);
}

function show(attribute: RawAttribute): string {
  const label = ATTRIBUTE_LABELS[attribute.oid.toHex()] ?? dotted(attribute.oid);
  // A name is a stranger's text, on its way to a terminal or a log.
  const text = textOf(attribute)?.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, "\ufffd");
  return `${label}=${text ?? `#${attribute.value.toHex()}`}`;
}

function comparable(attribute: RawAttribute): string {
  const { oid, tag, value } = attribute;
  const text = textOf(attribute);
  if (text === undefined) return `${oid.toHex()}#${tag}#${value.toHex()}`;
  return `${oid.toHex()}=${folded(text)}`;
}

function folded(text: string): string {
  return text.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase()).split(/[ \t-\r]+/).filter(Boolean).join(" ");
}

/** Nothing, for a value that is not text in the encoding that its tag names. */
function textOf({ tag, value }: RawAttribute): string | undefined {
  if (!(tag in STRING_ENCODINGS)) return undefined;
  try {
    return new TextDecoder(STRING_ENCODINGS[tag], { fatal: true, ignoreBOM: true }).decode(value);
  } catch {
    return undefined;
  }
}

export function dotted(oid: Uint8Array): string {
  const arcs: number[] = [];
  let arc = 0;
  for (const byte of oid) {
    arc = arc * 128 + (byte & 0x7f);
    if (byte & 0x80) continue;
    const root = Math.min(2, Math.floor(arc / 40)); // The first two arcs share one number.
    arcs.push(...arcs.length === 0 ? [root, arc - 40 * root] : [arc]);
    arc = 0;
  }
  return arcs.join(".");
}
