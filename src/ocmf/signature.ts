/** A meter's public key, and whether a record bears its signature. */

import { createHash } from "node:crypto";
import { InputError } from "../runtime/input_error.ts";
import { CURVES } from "./curves.ts";
import type { OcmfRecord } from "./record.ts";

/** The start of an EC SubjectPublicKeyInfo in hex, then the curve's OID, and the point in a BIT STRING. */
const KEY_INFO = /^30(?:81)?..30..06072a8648ce3d020106(..)(.*)$/;
const KEY_POINT = /^03(?:81)?..00(.+)$/;
/** In hex digits: x and y, on each size of curve. */
const BARE_POINT_LENGTHS = [96, 128, 192, 264];

export interface MeterKey {
  /** Nothing for a bare point, whose curve only the record can tell. */
  readonly curve: string | undefined;
  readonly point: Uint8Array;
}

/** Hex with any spaces or colons in it, or else base64. Nothing, if it is neither. */
export function bytesOf(text: string, encoding?: "hex" | "base64"): Uint8Array | undefined {
  const digits = text.replace(/[\s:]/g, "").replace(/^0x/i, "");
  try {
    const isHex = encoding === undefined ? /^[\da-f]*$/i.test(digits) : encoding === "hex";
    return isHex ? Uint8Array.fromHex(digits) : Uint8Array.fromBase64(text.trim());
  } catch {
    return undefined;
  }
}

/** A SubjectPublicKeyInfo or a bare point, in hex, base64 or PEM, or wrapped as OCPP wraps it. */
export function parseKey(text: string): MeterKey {
  const unwrapped = (wrapped: string): string => wrapped.replace(/-----[A-Z ]+-----|^\s*oca:base\d+:asn1:/g, "");
  const outer = bytesOf(unwrapped(text)) ?? new Uint8Array();
  const isText = outer.length > 0 && outer.every((byte) => byte >= 0x0a && byte < 0x7f);
  const hex = ((isText && bytesOf(unwrapped(new TextDecoder().decode(outer)))) || outer).toHex();

  const [, oidLength, rest] = KEY_INFO.exec(hex) ?? [];
  if (rest !== undefined) {
    const oid = rest.slice(0, 2 * parseInt(oidLength, 16));
    const curve = Object.keys(CURVES).find((name) => CURVES[name].oid === oid);
    const point = KEY_POINT.exec(rest.slice(oid.length))?.[1];
    if (curve === undefined) throw new InputError("the key is on a curve that OCMF does not have");
    if (point !== undefined && isOnCurve(curve, Uint8Array.fromHex(point))) {
      return { curve, point: Uint8Array.fromHex(point) };
    }
    throw new InputError("the key is cut short or mistyped");
  }
  const point = Uint8Array.fromHex(BARE_POINT_LENGTHS.includes(hex.length) ? `04${hex}` : hex);
  if (Object.keys(CURVES).some((curve) => isOnCurve(curve, point))) return { curve: undefined, point };
  throw new InputError("this is not a meter's public key, in hex, base64 or PEM");
}

/** Why the record is not that key's, as a clause. Nothing, if it is. */
export function signatureFault({ signedText, algorithm, signature }: OcmfRecord, key: MeterKey): string | undefined {
  const [, spelling = "", hash] = /^ECDSA-(\w+)-(SHA256|SHA384|SHA512)$/i.exec(algorithm) ?? [];
  const curve = spelling.toLowerCase().replace("brainpoolp", "brainpool");
  if (!Object.hasOwn(CURVES, curve)) return `its algorithm ${algorithm} is not one of OCMF's`;
  if (key.curve !== undefined && key.curve !== curve) return `it is signed on ${curve}, and the key is on ${key.curve}`;
  const bytes = bytesOf(signature.data, signature.encoding);
  if (bytes === undefined) return `its signature is not ${signature.encoding}`;

  const digestOf = (message: string): Uint8Array => new Uint8Array(createHash(hash).update(message).digest());
  const fits = (text: string, format: "der" | "compact"): boolean => {
    try {
      return CURVES[curve].ecdsa.verify(bytes, digestOf(text), key.point, { prehash: false, lowS: false, format });
    } catch {
      return false; // It does not even have the form of a signature.
    }
  };
  // A file does not show which line ends a record of several lines had when it was signed.
  const texts = new Set([signedText, signedText.replace(/\r?\n/g, "\r\n")]);
  const isValid = [...texts].some((text) => fits(text, "der") || fits(text, "compact"));
  return isValid ? undefined : "the signature does not fit: the record has been changed, or the key is another meter's";
}

function isOnCurve(curve: string, point: Uint8Array): boolean {
  try {
    CURVES[curve].ecdsa.Point.fromBytes(point).assertValidity();
    return true;
  } catch {
    return false;
  }
}
