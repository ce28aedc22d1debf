/** Contract certificates, and their form in a message. */

import type { KeyObject } from "node:crypto";
import type { Iso2, Iso20Common } from "../../exi/mod.ts";
import { Certificate, CertificateError } from "../../security/mod.ts";
import type { Signable } from "./signature.ts";

/** The service under which a charger passes on requests for a contract. */
export const CERTIFICATE_SERVICE_ID = 2;
/** Its parameter sets. */
export const CertificateService = { Installation: 1, Update: 2 } as const;

/** A chain, leaf first and without its root, with the leaf's key. */
export interface KeyedChain {
  readonly chain: readonly Certificate[];
  readonly key: KeyObject;
}

/** The leaf and four sub-CAs, as the schema allows. */
const MAX_CHAIN_LENGTH = 5;

/** The certificates, leaf first; or why they cannot be read. */
export function readChain({ Certificate: leaf, SubCertificates }: Iso2.CertificateChainType): Certificate[] | string {
  const encoded = [leaf, ...SubCertificates?.Certificate ?? []];
  if (encoded.length > MAX_CHAIN_LENGTH) return `it has ${encoded.length} certificates`;
  try {
    return encoded.map((text, index) => new Certificate(Uint8Array.fromBase64(text), `certificate ${index + 1}`));
  } catch (thrown) {
    if (!(thrown instanceof CertificateError)) throw thrown;
    return thrown.message;
  }
}

export function writeChain(chain: readonly Certificate[], Id?: string): Iso2.CertificateChainType {
  const [leaf, ...subCas] = chain.map(({ der }) => der.toBase64());
  return { Id, Certificate: leaf, SubCertificates: subCas.length > 0 ? { Certificate: subCas } : undefined };
}

/** In capitals and without hyphens: country, provider, instance and perhaps a check digit. Nothing, if it is none. */
export function plainEmaid(text: string = ""): string | undefined {
  const bare = text.replaceAll("-", "");
  return /^[A-Za-z]{2}[A-Za-z\d]{12,13}$/.test(bare) ? bare.toUpperCase() : undefined;
}

export function emaidOf({ subject }: Certificate): string | undefined {
  return plainEmaid(subject.commonName);
}

/** Either may leave the check digit out. */
export function isSameEmaid(one: string | undefined, other: string | undefined): boolean {
  return one !== undefined && other !== undefined && (one.startsWith(other) || other.startsWith(one));
}

/** What the provisioning service signs of a contract that it sends. */
export function signedPartsOf(response: Iso2.CertificateInstallationResType): Signable[] {
  const { ContractSignatureCertChain, ContractSignatureEncryptedPrivateKey, DHpublickey, eMAID } = response;
  return [{ ContractSignatureCertChain }, { ContractSignatureEncryptedPrivateKey }, { DHpublickey }, { eMAID }];
}

/** The part of the PKI that a certificate is for, such as `CPO`, `CPS`, `MO` or `OEM`. */
export function isOfDomain({ subject }: Certificate, ...domains: string[]): boolean {
  return subject.text.split(/, |\+/).some((part) => domains.some((domain) => part === `DC=${domain}`));
}

/** In ISO 15118-20 a contract has at least one sub-CA. */
export function writeIso20Chain(chain: readonly Certificate[]): Iso20Common.ContractCertificateChainType {
  const [leaf, ...subCas] = chain.map(({ der }) => der.toBase64());
  return { Certificate: leaf, SubCertificates: { Certificate: subCas } };
}
