/** Writing certificates, and the names and extensions that CSRs share with them. */

import type { KeyObject } from "node:crypto";
import { InputError } from "../runtime/input_error.ts";
import type { Random } from "../runtime/random.ts";
import { Certificate } from "./certificate.ts";
import { bits, certificateTime, count, element, explicit, octets, oid, readDer, sequence, Tag, text } from "./der.ts";
import { digest } from "./digest.ts";
import { ExtensionOid, KEY_USAGES, type KeyUsage, NameForm, OCSP_ACCESS_OID, PurposeOid } from "./extensions.ts";
import { publicKeyInfoOf, signed, signingScheme } from "./keys.ts";

/** RFC 5280, appendix A. */
const MAX_NAME_CHARACTERS = 64;
const SERIAL_BYTES = 8;
const TRUE = element(Tag.Boolean, Uint8Array.of(0xff));

/** Whom a certificate names. */
export interface Subject {
  readonly commonName: string;
  readonly organization?: string;
  /** Two letters. */
  readonly country?: string;
  /** ISO 15118's role: `V2G`, `CPO`, `CPS`, `MO` or `OEM`. */
  readonly domainComponent?: string;
}

/** What a certificate allows. */
export interface Profile {
  /** Makes it a CA, with so many sub-CAs allowed below it. `Infinity` sets no limit. */
  readonly pathLength?: number;
  readonly keyUsage: readonly KeyUsage[];
  readonly purposes?: readonly (keyof typeof PurposeOid)[];
  readonly ocspUrl?: string;
  /** DNS names and IPv4 addresses. */
  readonly hosts?: readonly string[];
}

/** What `issueCertificate` puts into a certificate. */
export interface CertificateOrder extends Profile {
  /** Or the DER of a name, as `readCsr` gives it. */
  readonly subject: Subject | Uint8Array;
  readonly publicKey: KeyObject;
  readonly notBeforeMs: number;
  readonly notAfterMs: number;
}

/** A certificate with its private key. */
export interface Credential {
  readonly certificate: Certificate;
  readonly privateKey: KeyObject;
}

/** Without the issuer's `certificate`, the result is a root: give it its own private key. */
export function issueCertificate(
  order: CertificateOrder,
  issuer: { readonly certificate?: Certificate; readonly privateKey: KeyObject },
  random: Random,
): Certificate {
  const subject = order.subject instanceof Uint8Array ? order.subject : encodeName(order.subject);
  const publicKeyInfo = publicKeyInfoOf(order.publicKey);
  const serial = random.bytes(SERIAL_BYTES);
  serial[0] = 0x40 | (serial[0] & 0x3f);
  const issuerKeyId = issuer.certificate?.extensions.subjectKeyId;
  const body = sequence(
    explicit(0, count(2)),
    element(Tag.Integer, serial),
    signingScheme(issuer.privateKey).algorithm,
    issuer.certificate?.subjectDer ?? subject,
    sequence(certificateTime(order.notBeforeMs), certificateTime(order.notAfterMs)),
    subject,
    publicKeyInfo,
    explicit(
      3,
      sequence(
        ...encodeProfile(order),
        extension("subjectKeyId", octets(keyIdOf(publicKeyInfo))),
        issuerKeyId
          ? extension("authorityKeyId", sequence(element(Tag.Implicit, Uint8Array.fromHex(issuerKeyId))))
          : undefined,
      ),
    ),
  );
  return new Certificate(signed(body, issuer.privateKey));
}

/** SHA-1 of the key's bits, as both RFC 5280, 4.2.1.2 and OCSP name a key. */
export function keyIdOf(publicKeyInfo: Uint8Array): Uint8Array {
  return digest("SHA1", readDer(publicKeyInfo).children[1].contents.subarray(1));
}

/** Parts that are empty are left out. Throws an `InputError` for one that X.509 does not allow. */
export function encodeName({ commonName, organization = "", country = "", domainComponent = "" }: Subject): Uint8Array {
  if (commonName.trim() === "") throw new InputError("the common name is empty");
  if (!/^([A-Za-z]{2})?$/.test(country)) throw new InputError(`the country must be two letters, not "${country}"`);
  const tooLong = [commonName, organization].find((part) => [...part].length > MAX_NAME_CHARACTERS);
  if (tooLong) throw new InputError(`"${tooLong}" is longer than the ${MAX_NAME_CHARACTERS} characters of a name`);
  const attribute = (id: string, tag: Tag, value: string): Uint8Array | undefined =>
    value === "" ? undefined : element(Tag.Set, sequence(oid(id), text(tag, value)));
  return sequence(
    attribute("550403", Tag.Utf8String, commonName),
    attribute("55040a", Tag.Utf8String, organization),
    attribute("550406", Tag.PrintableString, country.toUpperCase()),
    attribute("0992268993f22c640119", Tag.Ia5String, domainComponent),
  );
}

export function encodeProfile({ pathLength, keyUsage, purposes, ocspUrl, hosts }: Profile): Uint8Array[] {
  const authority = pathLength === undefined ? [] : pathLength === Infinity ? [TRUE] : [TRUE, count(pathLength)];
  const usage = keyUsage.reduce((byte, name) => byte | (0x80 >> KEY_USAGES.indexOf(name)), 0);
  const unusedBits = 31 - Math.clz32(usage & -usage);
  const responder = (url: string): Uint8Array => sequence(sequence(oid(OCSP_ACCESS_OID), text(NameForm.Uri, url)));
  return [
    extension("basicConstraints", sequence(...authority), TRUE),
    usage === 0 ? undefined : extension("keyUsage", bits(Uint8Array.of(usage), unusedBits), TRUE),
    purposes && extension("extendedKeyUsage", sequence(...purposes.map((name) => oid(PurposeOid[name])))),
    hosts && extension("alternativeNames", sequence(...hosts.map(encodeHost))),
    ocspUrl ? extension("authorityInfoAccess", responder(ocspUrl)) : undefined,
  ].filter((encoded) => encoded !== undefined);
}

function encodeHost(host: string): Uint8Array {
  const isAddress = /^\d+(\.\d+){3}$/.test(host);
  return isAddress ? element(NameForm.Ip, Uint8Array.from(host.split("."), Number)) : text(NameForm.Dns, host);
}

function extension(name: keyof typeof ExtensionOid, value: Uint8Array, critical?: Uint8Array): Uint8Array {
  return sequence(oid(ExtensionOid[name]), critical, octets(value));
}
