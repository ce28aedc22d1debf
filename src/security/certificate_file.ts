/** Certificate files as people save them: DER, PEM (RFC 7468) or bare base64; one certificate or many. */

import { sizeText } from "../runtime/size_text.ts";
import { decodeLoosely, lineAt } from "../runtime/text.ts";
import { MAX_CERTIFICATE_BYTES } from "../wasm/hash/abi.ts";
import { CertificateError } from "./errors.ts";
import { hashCore, tooLarge, walked } from "./hash_core.ts";

/** The largest bundle that is read. A system's whole set of web roots is a twentieth of this. */
export const MAX_CERTIFICATE_FILE_BYTES = 4 << 20;
export const MAX_FILE_CERTIFICATES = 1000;

/** Word processors turn runs of hyphens into dashes. */
const BOUNDARY = /[-\u2010-\u2015]{1,5} ?(BEGIN|END)\s([A-Z0-9][A-Z0-9 \u00a0]{0,40}?) ?[-\u2010-\u2015]{1,5}/g;
const CERTIFICATE_LABELS = new Set(["CERTIFICATE", "X509 CERTIFICATE", "TRUSTED CERTIFICATE"]);
/** A PEM copied out of an OCPP message still has JSON's escapes. */
const FILLER = /\s+|\\[nrt]|\\(?=\/)/g;
const NOT_BASE64 = /[^A-Za-z0-9+/=]/;

/**
 * The DER of every certificate in a file, in the file's order: at least one. Keys and text beside them are passed over.
 * If one is damaged it throws a `CertificateError`, whose message begins with `source`.
 */
export function readCertificates(contents: Uint8Array | string, source: string): Uint8Array[] {
  if (contents.length > MAX_CERTIFICATE_FILE_BYTES) {
    const reason = `larger than the limit of ${sizeText(MAX_CERTIFICATE_FILE_BYTES)}`;
    throw new CertificateError("too-large", source, MAX_CERTIFICATE_FILE_BYTES, reason);
  }
  if (typeof contents === "string") return fromText(contents, source);
  if (startsAsDer(contents)) return fromDer(contents, source);
  return fromText(decodeLoosely(contents), source);
}

function expectRoom(certificates: readonly Uint8Array[], source: string, offset: number): void {
  if (certificates.length < MAX_FILE_CERTIFICATES) return;
  const reason = `holds more certificates than the limit of ${MAX_FILE_CERTIFICATES}`;
  throw new CertificateError("too-large", source, offset, reason);
}

/** A SEQUENCE of 128 bytes or more. No text starts so. */
function startsAsDer([tag, length]: Uint8Array): boolean {
  return tag === 0x30 && length >= 0x80 && length <= 0x84;
}

function fromDer(bytes: Uint8Array, source: string): Uint8Array[] {
  // Editors add a line end, and secure elements pad with zeroes.
  const lastOfSubstance = bytes.findLastIndex((byte) => byte !== 0 && byte !== 0x0a && byte !== 0x0d);
  const certificates: Uint8Array[] = [];
  for (let offset = 0; offset <= lastOfSubstance;) {
    expectRoom(certificates, source, offset);
    const where = offset === 0 ? source : `${source}, from byte ${offset} on`;
    const certificate = blaming(() => where, () => leadingCertificate(bytes.subarray(offset)));
    certificates.push(certificate);
    offset += certificate.length;
  }
  return certificates;
}

function leadingCertificate(bytes: Uint8Array): Uint8Array {
  const core = hashCore();
  const head = bytes.subarray(0, MAX_CERTIFICATE_BYTES);
  core.put("certificate", head);
  try {
    return new Uint8Array(head.subarray(0, core.exports.measure(head.length)));
  } catch (error) {
    const outgrowsHead = error instanceof CertificateError && error.code === "truncated" && error.offset === 0;
    throw outgrowsHead && bytes.length > head.length ? tooLarge("certificate") : error;
  }
}

function fromText(text: string, source: string): Uint8Array[] {
  const boundaries = [...text.matchAll(BOUNDARY)];
  if (boundaries.length === 0) return fromBareBase64(text, source);
  const certificates: Uint8Array[] = [];
  for (const [index, boundary] of boundaries.entries()) {
    if (!CERTIFICATE_LABELS.has(labelOf(boundary))) continue;
    const opens = boundary[1] === "BEGIN";
    const partner = boundaries[opens ? index + 1 : index - 1];
    if (!partner || partner[1] === boundary[1] || labelOf(partner) !== labelOf(boundary)) {
      throw badPem(text, source, boundary.index, `this certificate has no ${opens ? "END" : "BEGIN"} line`);
    }
    if (!opens) continue;
    expectRoom(certificates, source, boundary.index);
    certificates.push(fromBlock(text, source, boundary, partner.index));
  }
  if (certificates.length > 0) return certificates;
  const labels = [...new Set(boundaries.map(labelOf))].slice(0, 3);
  const advice = labels.includes("PKCS7") ? ". Unpack it with: openssl pkcs7 -print_certs" : "";
  throw new CertificateError("no-certificate", source, 0, `holds no certificate, only: ${labels.join(", ")}${advice}`);
}

function labelOf(boundary: RegExpExecArray): string {
  return boundary[2].replace(/\s+/g, " ");
}

function fromBlock(text: string, source: string, begin: RegExpExecArray, end: number): Uint8Array {
  const start = begin.index + begin[0].length;
  const body = text.slice(start, end);
  const stray = NOT_BASE64.exec(body.replace(FILLER, (filler) => "A".repeat(filler.length)));
  if (stray) throw badPem(text, source, start + stray.index, `${JSON.stringify(stray[0])} does not belong in base64`);
  const der = decodeBase64(body);
  if (!der) throw badPem(text, source, begin.index, "this certificate's base64 has lost or gained characters");
  return blaming(() => `${source}:${lineAt(text, begin.index)}`, () => {
    // OpenSSL's trust settings follow such a certificate.
    if (labelOf(begin) === "TRUSTED CERTIFICATE") return leadingCertificate(der);
    walked(der);
    return der;
  });
}

/** As a certificate stands in an ISO 15118 message's XML. */
function fromBareBase64(text: string, source: string): Uint8Array[] {
  const der = decodeBase64(text);
  if (der && startsAsDer(der)) return fromDer(der, source);
  const reason = text.trim() === "" ? "is empty" : 'is neither DER nor PEM with a line "-----BEGIN CERTIFICATE-----"';
  throw new CertificateError("no-certificate", source, 0, `holds no certificate: it ${reason}`);
}

function decodeBase64(text: string): Uint8Array | undefined {
  try {
    return Uint8Array.fromBase64(text.replace(FILLER, ""));
  } catch {
    return undefined;
  }
}

function blaming(source: () => string, read: () => Uint8Array): Uint8Array {
  try {
    return read();
  } catch (error) {
    throw error instanceof CertificateError
      ? new CertificateError(error.code, source(), error.offset, error.reason)
      : error;
  }
}

function badPem(text: string, source: string, offset: number, reason: string): CertificateError {
  return new CertificateError("bad-pem", `${source}:${lineAt(text, offset)}`, offset, reason);
}
