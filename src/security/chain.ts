/** Building and judging a path from a certificate to a root (RFC 5280, 6.1). Revocation is in ocsp.ts. */

import type { CertificateValidationResult } from "../contracts/evse_security.ts";
import { type Certificate, distinct, showTime } from "./certificate.ts";
import { leafOf } from "./issuer.ts";
import { obeysNameConstraints } from "./name_constraints.ts";
import { usesSha1 } from "./signature.ts";

/** ISO 15118 needs four, and one more to cross to another root. */
const MAX_PATH_CERTIFICATES = 8;
/** Bounds the work that a car's tangle of certificates can cause. */
const MAX_STEPS = 64;
const MIN_RSA_BITS = 2048;

/** Whether a chain is valid, and if not, why. */
export interface ChainVerdict {
  readonly result: CertificateValidationResult;
  /** A clause that names the certificate at fault. Empty if it is valid. */
  readonly reason: string;
  /** From the leaf up to the root, or as far as it goes. */
  readonly path: readonly Certificate[];
  /** The trusted root in which `path` ends, if it does. */
  readonly root?: Certificate;
}

/** What a chain is judged by, and at which time. */
export interface Trust {
  /** The roots among these are the anchors. A sub-CA among them only helps to build the path. */
  readonly authorities: readonly Certificate[];
  /** More that may help to build the path. None is trusted. */
  readonly helpers?: readonly Certificate[];
  readonly atMs: number;
}

/** Where several paths fail, the one that came closest speaks. */
const CLOSEST_FIRST: readonly CertificateValidationResult[] = [
  "Valid",
  "Expired",
  "InvalidChain",
  "Unknown",
  "IssuerNotFound",
  "InvalidSignature",
  "InvalidLeafSignature",
];

/** Judges the leaf of a chain in any order. */
export function verifyChain(chain: readonly Certificate[], trust: Trust): ChainVerdict {
  const leaf = leafIn(chain);
  const verdict = verifyCertificate(leaf, { ...trust, helpers: [...chain, ...trust.helpers ?? []] });
  // Protocols take the first for the leaf, so it must not ride along on the good chain of another.
  const [first] = chain;
  const vouchedFor = verdict.path.some(({ subject, publicKeyInfo }) =>
    subject.key === first.subject.key && publicKeyInfo.toHex() === first.publicKeyInfo.toHex()
  );
  if (vouchedFor || !verdict.root) return verdict;
  return { ...verdict, result: "InvalidChain", reason: `${quoted(first)} is no part of the chain of ${quoted(leaf)}` };
}

export function leafIn(chain: readonly Certificate[]): Certificate {
  const der = leafOf(chain.map(({ der }) => der));
  return chain.find((certificate) => certificate.der === der)!;
}

/** Tries every way up, so that a cross-signed or renewed CA is no obstacle. */
export function verifyCertificate(leaf: Certificate, { authorities, helpers = [], atMs }: Trust): ChainVerdict {
  const candidates = distinct([...authorities, ...helpers]);
  let steps = 0;

  function climb(path: readonly Certificate[]): ChainVerdict {
    const top = path.at(-1)!;
    if (top.isRoot) {
      if (authorities.some((authority) => authority.equals(top))) return { ...judge(path, atMs), path, root: top };
      return { result: "IssuerNotFound", reason: `the root ${quoted(top)} is not installed`, path };
    }
    let best: ChainVerdict | undefined;
    for (const issuer of candidates) {
      if (!top.namesAsIssuer(issuer) || path.some((below) => below.equals(issuer))) continue;
      if (path.length === MAX_PATH_CERTIFICATES || ++steps > MAX_STEPS) {
        return best ?? { result: "InvalidChain", reason: `the chain of ${quoted(leaf)} is too long or tangled`, path };
      }
      const verdict = signatureFault(path, issuer) ?? climb([...path, issuer]);
      if (verdict.result === "Valid") return verdict;
      if (!best || CLOSEST_FIRST.indexOf(verdict.result) < CLOSEST_FIRST.indexOf(best.result)) best = verdict;
    }
    const reason = `the issuer of ${quoted(top)}, "${top.issuer.text}", is neither installed nor in the chain`;
    return best ?? { result: "IssuerNotFound", reason, path };
  }
  return climb([leaf]);
}

function signatureFault(path: readonly Certificate[], issuer: Certificate): ChainVerdict | undefined {
  const top = path.at(-1)!;
  const signature = top.signatureBy(issuer);
  if (signature === "valid") return undefined;
  if (signature === "unsupported") {
    return { result: "Unknown", reason: `the signature on ${quoted(top)} is of a kind that cannot be checked`, path };
  }
  const result = path.length === 1 ? "InvalidLeafSignature" : "InvalidSignature";
  return { result, reason: `the signature on ${quoted(top)} is not that of ${quoted(issuer)}`, path };
}

function judge(path: readonly Certificate[], atMs: number): Pick<ChainVerdict, "result" | "reason"> {
  for (const [index, certificate] of path.entries()) {
    const role = index === 0 ? leafFault(certificate) : issuerFault(certificate, path.slice(0, index));
    const fault = ownFault(certificate) ?? role;
    if (fault) return { result: "InvalidChain", reason: `${quoted(certificate)} ${fault}` };
  }
  const untimely = path.find((certificate) => !certificate.isValidAt(atMs));
  return untimely ? { result: "Expired", reason: whyUntimely(untimely, atMs) } : { result: "Valid", reason: "" };
}

export function whyUntimely(certificate: Certificate, atMs: number): string {
  return atMs < certificate.notBeforeMs
    ? `${quoted(certificate)} is not valid before ${showTime(certificate.notBeforeMs)}`
    : `${quoted(certificate)} expired at ${showTime(certificate.notAfterMs)}`;
}

function ownFault(certificate: Certificate): string | undefined {
  const [unknown] = certificate.extensions.unknownCritical;
  if (unknown) return `has the unknown critical extension ${unknown}`;
  if (usesSha1(certificate.signatureOid) && !certificate.isRoot) return "is signed with SHA-1, which can be forged";
  const rsaBits = certificate.publicKey?.asymmetricKeyDetails?.modulusLength ?? Infinity;
  return rsaBits < MIN_RSA_BITS ? `has an RSA key of only ${rsaBits} bits` : undefined;
}

/** Every leaf at a charger signs: a handshake, a challenge or a firmware image. */
function leafFault({ isCa, extensions: { keyUsage } }: Certificate): string | undefined {
  return isCa || (keyUsage?.includes("digitalSignature") ?? true) ? undefined : "lacks the key usage digitalSignature";
}

function issuerFault(issuer: Certificate, below: readonly Certificate[]): string | undefined {
  const { keyUsage, pathLength } = issuer.extensions;
  if (!issuer.isCa) return "has issued a certificate, but is not a CA";
  if (keyUsage && !keyUsage.includes("keyCertSign")) return "lacks the key usage keyCertSign";
  const counted = below.filter((certificate, index) => index === 0 || !certificate.isSelfIssued);
  const subCas = counted.length - 1;
  if (subCas > pathLength) return `allows ${pathLength} sub-CAs below it, and has ${subCas}`;
  const outsider = counted.find((certificate) => !obeysNameConstraints(certificate, issuer));
  return outsider && `may not vouch for the names of ${quoted(outsider)}`;
}

export function quoted({ subject }: Certificate): string {
  return `"${subject.text}"`;
}
