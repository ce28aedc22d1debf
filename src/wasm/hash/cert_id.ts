/** Writes OCSP's CertID (RFC 6960, 4.1.1) as DER. */

import { Algorithm, Output, Span } from "./abi";
import { lengthOf, startOf } from "./certificate";
import { Tag } from "./der";
import { digestBytes, finish, start } from "./digest";

/** 1.3.14.3.2.26 */
const SHA1_OID = memory.data<u8>([0x2b, 0x0e, 0x03, 0x02, 0x1a]);
/** 2.16.840.1.101.3.4.2, then 1, 2 or 3: the values of `Algorithm`. */
const SHA2_OID_PREFIX = memory.data<u8>([0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x02]);

export const output = memory.data(Output.Size, 16);
const certId = output + Output.CertId;

/** Fills the output, from the spans of a certificate and of its issuer. */
export function writeCertId(algorithm: Algorithm, certificate: usize, issuer: usize): void {
  const oidLength: usize = algorithm == Algorithm.Sha1 ? 5 : 9;
  const serialLength = lengthOf(certificate, Span.SerialNumber);
  let at = header(certId, Tag.Sequence, oidLength + 6 + 2 * (digestBytes(algorithm) + 2) + serialLength);
  at = header(header(at, Tag.Sequence, oidLength + 4), Tag.Oid, oidLength);
  if (algorithm == Algorithm.Sha1) {
    copy(at, SHA1_OID, oidLength);
  } else {
    copy(at, SHA2_OID_PREFIX, oidLength - 1);
    store<u8>(at + oidLength - 1, algorithm);
  }
  at = header(at + oidLength, Tag.Null, 0); // As OpenSSL writes it.

  mark(Output.NameHashStart, at + 2);
  at = writeHash(at, algorithm, certificate, Span.Issuer);
  mark(Output.KeyHashStart, at + 2);
  at = writeHash(at, algorithm, issuer, Span.PublicKey);
  // The INTEGER goes in as it is, with the zero byte that keeps a high bit from being a sign.
  mark(Output.SerialStart, at + 2);
  mark(Output.CertIdLength, copy(at, startOf(certificate, Span.SerialNumber), serialLength));
}

function mark(word: Output, at: usize): void {
  store<u32>(output + word, at - certId);
}

function writeHash(at: usize, algorithm: Algorithm, spans: usize, span: Span): usize {
  const target = header(at, Tag.OctetString, digestBytes(algorithm));
  const length = lengthOf(spans, span);
  start(algorithm);
  finish(algorithm, startOf(spans, span), length, length, target);
  return target + digestBytes(algorithm);
}

/** No length here reaches 256. */
function header(at: usize, tag: Tag, length: usize): usize {
  store<u8>(at++, tag);
  if (length >= 0x80) store<u8>(at++, 0x81);
  store<u8>(at++, length);
  return at;
}

/** Copies whole words, so up to seven bytes more than asked. What follows overwrites them. */
function copy(target: usize, source: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 8) store<u64>(target + at, load<u64>(source + at));
  return target + length;
}
