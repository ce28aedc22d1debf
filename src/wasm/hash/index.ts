/** The hash core: a walk of DER certificates, SHA-1 and SHA-2. Its memory is laid out here, and never grows. */

import { Field, MAX_CERTIFICATE_BYTES, Mismatch, Span } from "./abi";
import { output, writeCertId } from "./cert_id";
import { lengthOf, startOf, walkCertificate, walkName } from "./certificate";
import { expectEnd, reading } from "./der";
import { absorb, finish, start } from "./digest";

export { output };

/** Reads of whole words may pass the end of an input by this much. What they find there is never used. */
const SLACK_BYTES = 16;

export const certificateSpans = memory.data(Span.Count * 8, 16);
const issuerSpans = memory.data(Span.Count * 8, 16);
export const certificateInput = memory.data(MAX_CERTIFICATE_BYTES + SLACK_BYTES, 16);
export const issuerInput = memory.data(MAX_CERTIFICATE_BYTES + SLACK_BYTES, 16);

/** Walks the certificate with which the certificate input begins. Returns its length. */
export function measure(available: usize): usize {
  return walkCertificate(certificateInput, certificateInput + available, certificateSpans) - certificateInput;
}

/** Walks the certificate that fills the certificate input. */
export function walk(length: usize): void {
  walkAll(certificateInput, length, certificateSpans);
}

/** Reports the attributes of the issuer's or the subject's name in the certificate that was last walked. */
export function listName(span: Span): void {
  const name = startOf(certificateSpans, span);
  walkName(name, name + lengthOf(certificateSpans, span), true);
}

/** Walks both inputs and fills the output. Returns the `Mismatch` bits. */
export function identify(algorithm: i32, certificateLength: usize, issuerLength: usize): i32 {
  walkAll(certificateInput, certificateLength, certificateSpans);
  walkAll(issuerInput, issuerLength, issuerSpans);
  writeCertId(algorithm, certificateSpans, issuerSpans);

  const hasKeyIds = lengthOf(certificateSpans, Span.AuthorityKeyId) > 0 && lengthOf(issuerSpans, Span.SubjectKeyId) > 0;
  return (agree(Span.Issuer, Span.Subject) ? 0 : Mismatch.NameBytes) |
    (!hasKeyIds || agree(Span.AuthorityKeyId, Span.SubjectKeyId) ? 0 : Mismatch.KeyId);
}

export function startDigest(algorithm: i32): void {
  start(algorithm);
}

/** Takes in the whole certificate input, as one piece of a longer message. */
export function continueDigest(algorithm: i32): void {
  absorb(algorithm, certificateInput, MAX_CERTIFICATE_BYTES);
}

/** Takes in the message's last piece, and leaves the digest at the start of the output. */
export function finishDigest(algorithm: i32, length: usize, totalLength: f64): void {
  finish(algorithm, certificateInput, length, <u64> totalLength, output);
}

function walkAll(input: usize, length: usize, spans: usize): void {
  const end = walkCertificate(input, input + length, spans);
  reading(Field.Certificate);
  expectEnd(end, input + length);
}

function agree(ofCertificate: Span, ofIssuer: Span): bool {
  const length = lengthOf(certificateSpans, ofCertificate);
  if (length != lengthOf(issuerSpans, ofIssuer)) return false;
  const left = startOf(certificateSpans, ofCertificate);
  const right = startOf(issuerSpans, ofIssuer);
  for (let at: usize = 0; at < length; at += 8) {
    const difference = load<u64>(left + at) ^ load<u64>(right + at);
    if (difference != 0) return at + <usize> (ctz(difference) / 8) >= length;
  }
  return true;
}
