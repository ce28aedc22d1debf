/** DER: read through asn1js, and written here, where each structure is one expression. */

import { Buffer } from "node:buffer";
import type { AsnType } from "asn1js";
import { asn1js } from "./libraries.ts";

export enum Tag {
  Boolean = 0x01,
  Integer = 0x02,
  BitString = 0x03,
  OctetString = 0x04,
  Null = 0x05,
  Oid = 0x06,
  Enumerated = 0x0a,
  Utf8String = 0x0c,
  PrintableString = 0x13,
  Ia5String = 0x16,
  UtcTime = 0x17,
  GeneralizedTime = 0x18,
  Sequence = 0x30,
  Set = 0x31,
  /** Add the number in brackets. */
  Implicit = 0x80,
  Explicit = 0xa0,
}

export interface Element {
  readonly tag: number;
  /** With tag and length. */
  readonly bytes: Uint8Array;
  readonly contents: Uint8Array;
  readonly children: readonly Element[];
}

/** Throws unless `bytes` is exactly one element, with that tag. */
export function readDer(bytes: Uint8Array, tag: number = Tag.Sequence): Element {
  const { offset, result } = asn1js().fromBER(bytes);
  if (offset === -1) throw new Error(`malformed DER (${result.error})`);
  if (offset !== bytes.length) throw new Error("unexpected bytes after the end");
  return expect(toElement(result), tag);
}

function toElement({ idBlock, lenBlock, valueBlock, valueBeforeDecodeView: bytes }: AsnType): Element {
  if (lenBlock.isIndefiniteForm) throw new Error("a length that DER does not allow");
  const children = idBlock.isConstructed ? (valueBlock as { value: AsnType[] }).value.map(toElement) : [];
  return { tag: bytes[0], bytes, contents: bytes.subarray(idBlock.blockLength + lenBlock.blockLength), children };
}

export function expect(element: Element | undefined, tag: number): Element {
  if (element?.tag === tag) return element;
  throw new Error(element ? "an element of the wrong type" : "an element is missing");
}

/** The hex of an OID's contents, which is how OIDs are spelled in this library. */
export function readOid(element: Element | undefined): string {
  return expect(element, Tag.Oid).contents.toHex();
}

export function readCount(element: Element | undefined): number {
  const { contents } = expect(element, Tag.Integer);
  if (!(contents[0] < 0x80)) throw new Error("a count that is empty or negative");
  return contents.reduce((sum, byte) => sum * 256 + byte, 0);
}

/** Milliseconds since 1970, from the two forms that RFC 5280, 4.1.2.5 allows. */
export function readTime({ tag, contents }: Element): number {
  const text = new TextDecoder().decode(contents);
  const century = tag === Tag.GeneralizedTime ? "" : text >= "50" ? "19" : "20";
  const stamp = (century + text).replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/, "$1-$2-$3T$4:$5:$6.000Z");
  const date = new Date(stamp);
  if ((tag === Tag.UtcTime || tag === Tag.GeneralizedTime) && date.toJSON() === stamp) return date.getTime();
  throw new Error(`${JSON.stringify(text)} is not a date`);
}

type Part = Uint8Array | undefined;

/** Parts that are `undefined` are left out. */
export function element(tag: number, ...parts: Part[]): Uint8Array {
  const body = Buffer.concat(parts.filter((part) => part !== undefined));
  const digits = digitsOf(body.length);
  const length = body.length < 0x80 ? digits : [0x80 + digits.length, ...digits];
  return new Uint8Array(Buffer.concat([Uint8Array.of(tag, ...length), body]));
}

function digitsOf(count: number): number[] {
  return count < 256 ? [count] : [...digitsOf(Math.floor(count / 256)), count % 256];
}

export function sequence(...parts: Part[]): Uint8Array {
  return element(Tag.Sequence, ...parts);
}

export function explicit(number: number, ...parts: Part[]): Uint8Array {
  return element(Tag.Explicit + number, ...parts);
}

export function oid(hex: string): Uint8Array {
  return element(Tag.Oid, Uint8Array.fromHex(hex));
}

export function count(value: number): Uint8Array {
  const digits = digitsOf(value);
  return element(Tag.Integer, Uint8Array.from(digits[0] < 0x80 ? digits : [0, ...digits]));
}

export function octets(bytes: Uint8Array): Uint8Array {
  return element(Tag.OctetString, bytes);
}

export function bits(bytes: Uint8Array, unusedBits: number = 0): Uint8Array {
  return element(Tag.BitString, Uint8Array.of(unusedBits), bytes);
}

export function text(tag: number, value: string): Uint8Array {
  return element(tag, new TextEncoder().encode(value));
}

export function generalizedTime(atMs: number): Uint8Array {
  return text(Tag.GeneralizedTime, new Date(atMs).toISOString().replace(/[-:T]|\.\d+/g, ""));
}

/** As a certificate holds it: UTCTime from 1950 to 2049. */
export function certificateTime(atMs: number): Uint8Array {
  const year = new Date(atMs).getUTCFullYear();
  const long = generalizedTime(atMs);
  return year >= 1950 && year < 2050 ? element(Tag.UtcTime, long.subarray(4)) : long;
}

export function toPem(der: Uint8Array, label: string): string {
  return `-----BEGIN ${label}-----\n${der.toBase64().replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}
