/** The hello extensions that OpenSSL leaves to its user. What is malformed is read as far as it makes sense. */

import { Buffer } from "node:buffer";
import type { TrustedCaIdentifier } from "../../contracts/ports/tls.ts";

export const Extension = {
  trustedCaKeys: 3,
  supportedGroups: 10,
  signatureAlgorithms: 13,
  statusRequestV2: 17,
  supportedVersions: 43,
  certificateAuthorities: 47,
} as const;

/** One way to name a certificate authority. */
export interface Authority {
  readonly type: TrustedCaIdentifier;
  readonly hex: string;
}

/** By their number on the wire. */
const IDENTIFIERS: readonly TrustedCaIdentifier[] = ["pre_agreed", "key_sha1_hash", "x509_name", "cert_sha1_hash"];
const SHA1_BYTES = 20;
export const OCSP_MULTI = 2;

/** RFC 6066, section 6. Some cars leave out the length of the list. */
export function decodeTrustedCaKeys(bytes: Uint8Array): Authority[] {
  const authorities: Authority[] = [];
  for (let at = uint16(bytes, 0) === bytes.length - 2 ? 2 : 0; at < bytes.length;) {
    const type = IDENTIFIERS[bytes[at++]];
    const start = type === "x509_name" ? at + 2 : at;
    at = start + (type === "x509_name" ? uint16(bytes, at) : type === "pre_agreed" ? 0 : SHA1_BYTES);
    if (type === undefined || at > bytes.length) break;
    authorities.push({ type, hex: bytes.subarray(start, at).toHex() });
  }
  return authorities;
}

export function encodeTrustedCaKeys(authorities: readonly Authority[]): Uint8Array {
  const entries = authorities.flatMap(({ type, hex }) => {
    const value = Uint8Array.fromHex(hex);
    return [Uint8Array.of(IDENTIFIERS.indexOf(type)), type === "x509_name" ? withLength(2, value) : value];
  });
  return withLength(2, Buffer.concat(entries));
}

/** RFC 8446, section 4.2.4. */
export function decodeCertificateAuthorities(bytes: Uint8Array): Authority[] {
  const authorities: Authority[] = [];
  for (let at = 2; at + 2 < bytes.length; at += 2 + uint16(bytes, at)) {
    authorities.push({ type: "x509_name", hex: bytes.subarray(at + 2, at + 2 + uint16(bytes, at)).toHex() });
  }
  return authorities;
}

/** A list of versions, groups or signature schemes, after its length. */
export function decodeCodes(bytes: Uint8Array, lengthBytes: number): number[] {
  const count = Math.max(0, bytes.length - lengthBytes) >> 1;
  return Array.from({ length: count }, (_, index) => uint16(bytes, lengthBytes + 2 * index));
}

/** Whether a `status_request_v2` asks for the responses of the whole chain (RFC 6961). */
export function asksForChainStatus(bytes: Uint8Array): boolean {
  for (let at = 2; at < bytes.length; at += 3 + uint16(bytes, at + 1)) {
    if (bytes[at] === OCSP_MULTI) return true;
  }
  return false;
}

/** The entries of an OCSPResponseList. A missing response is an empty entry, so that the others keep their places. */
export function encodeChainStatus(responses: readonly (Uint8Array | undefined)[]): Uint8Array {
  return Buffer.concat(responses.map((response) => withLength(3, response ?? new Uint8Array())));
}

function uint16(bytes: Uint8Array, at: number): number {
  return bytes[at] << 8 | bytes[at + 1];
}

function withLength(lengthBytes: number, value: Uint8Array): Uint8Array {
  const length = Buffer.alloc(lengthBytes);
  length.writeUIntBE(value.length, 0, lengthBytes);
  return Buffer.concat([length, value]);
}
