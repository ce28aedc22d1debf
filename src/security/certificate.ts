import type { KeyObject } from "node:crypto";
import { describeThrown } from "../runtime/log.ts";
import { Span } from "../wasm/hash/abi.ts";
import { readCertificates } from "./certificate_file.ts";
import { readDer, readTime, Tag, toPem } from "./der.ts";
import { digest } from "./digest.ts";
import { CertificateError } from "./errors.ts";
import { type Extensions, readExtensions } from "./extensions.ts";
import { walked } from "./hash_core.ts";
import { certificateNames, type DistinguishedName } from "./names.ts";
import { checkSignature, publicKeyFrom, type SignatureVerdict } from "./signature.ts";

const MAX_REMEMBERED_ISSUERS = 16;

/** An X.509 certificate that has been read. That it can be read says nothing of trust. */
export class Certificate {
  /** SHA-256 of the DER, in hex. */
  readonly fingerprint: string;
  readonly subject: DistinguishedName;
  readonly issuer: DistinguishedName;
  readonly subjectDer: Uint8Array;
  readonly issuerDer: Uint8Array;
  /** The contents of the INTEGER. */
  readonly serial: Uint8Array;
  readonly publicKeyInfo: Uint8Array;
  /** The hex of the contents of the signature's OID. */
  readonly signatureOid: string;
  readonly isVersion1: boolean;
  readonly notBeforeMs: number;
  readonly notAfterMs: number;
  readonly extensions: Extensions;
  readonly #verdicts = new Map<string, SignatureVerdict>();
  #publicKey: KeyObject | undefined;

  /** Throws a `CertificateError`, whose message begins with `source`. */
  constructor(readonly der: Uint8Array, source: string = "certificate") {
    ({ subject: this.subject, issuer: this.issuer } = certificateNames(der));
    this.signatureOid = walked(der).span(Span.SignatureOid).toHex();
    this.fingerprint = digest("SHA256", der).toHex();
    try {
      const [{ children: fields }, outerAlgorithm] = readDer(der).children;
      this.isVersion1 = fields[0].tag !== Tag.Explicit;
      const [serial, algorithm, issuer, validity, subject, key, ...rest] = fields.slice(this.isVersion1 ? 0 : 1);
      if (algorithm.bytes.toHex() !== outerAlgorithm.bytes.toHex()) throw new Error("its two algorithms differ");
      if (validity.children.length !== 2) throw new Error("its validity is not two dates");
      [this.notBeforeMs, this.notAfterMs] = validity.children.map(readTime);
      this.serial = serial.contents;
      this.issuerDer = issuer.bytes;
      this.subjectDer = subject.bytes;
      this.publicKeyInfo = key.bytes;
      this.extensions = readExtensions(rest.find(({ tag }) => tag === Tag.Explicit + 3)?.children[0].children ?? []);
    } catch (error) {
      const reason = `"${this.subject.text}" is not a valid X.509 certificate: ${describeThrown(error)}`;
      throw new CertificateError("bad-contents", source, 0, reason);
    }
  }

  /** All that a file holds, in any form that `readCertificates` takes. */
  static readAll(contents: Uint8Array | string, source: string): Certificate[] {
    return readCertificates(contents, source).map((der) => new Certificate(der, source));
  }

  get pem(): string {
    return toPem(this.der, "CERTIFICATE");
  }

  /** Nothing, for a kind of key that cannot be used here. */
  get publicKey(): KeyObject | undefined {
    return this.#publicKey ??= publicKeyFrom(this.publicKeyInfo);
  }

  get isSelfIssued(): boolean {
    return this.subject.key === this.issuer.key;
  }

  /** Signed with its own key. A CA's new key, signed with its old one, is self-issued and yet no root. */
  get isRoot(): boolean {
    return this.namesAsIssuer(this) && this.signatureBy(this) !== "invalid";
  }

  /** Version 1 has no extensions, so a root of that age is a CA without saying so. */
  get isCa(): boolean {
    return this.extensions.isCa || (this.isVersion1 && this.isRoot);
  }

  isValidAt(atMs: number): boolean {
    return this.notBeforeMs <= atMs && !this.hasExpiredAt(atMs);
  }

  hasExpiredAt(atMs: number): boolean {
    return atMs >= this.notAfterMs + 1000; // The last second belongs to it.
  }

  /** Whether name and key identifier point at `issuer`. */
  namesAsIssuer(issuer: Certificate): boolean {
    const [wanted, given] = [this.extensions.authorityKeyId, issuer.extensions.subjectKeyId];
    return this.issuer.key === issuer.subject.key && (!wanted || !given || wanted === given);
  }

  signatureBy(issuer: Certificate): SignatureVerdict {
    const verdict = this.#verdicts.get(issuer.fingerprint) ?? checkSignature(this.der, issuer.der);
    if (this.#verdicts.size < MAX_REMEMBERED_ISSUERS) this.#verdicts.set(issuer.fingerprint, verdict);
    return verdict;
  }

  isIssuedBy(issuer: Certificate): boolean {
    return this.namesAsIssuer(issuer) && this.signatureBy(issuer) === "valid";
  }

  equals(other: Certificate): boolean {
    return this.fingerprint === other.fingerprint;
  }
}

/** Each certificate once, in the order of first appearance. */
export function distinct(certificates: readonly Certificate[]): Certificate[] {
  return [...Map.groupBy(certificates, ({ fingerprint }) => fingerprint).values()].map(([first]) => first);
}

/** The certificates as one text, in their order. */
export function pemOf(certificates: readonly Certificate[]): string {
  return certificates.map(({ pem }) => pem).join("");
}

/** To the second, for messages. */
export function showTime(atMs: number): string {
  return new Date(atMs).toISOString().replace(/\.\d+Z$/, "Z");
}
