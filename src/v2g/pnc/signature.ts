/** XML signatures as ISO 15118 has them, with EXI fragments as the canonical form. */

import { createHash, type KeyObject, sign, verify } from "node:crypto";
import { encodeFragment, ExiEncodeError, type Iso2, type Iso20Common, type Xmldsig } from "../../exi/mod.ts";
import { keyTypeOf } from "../../security/mod.ts";

export type Signature = Xmldsig.SignatureType;
/** An element of a message's body, under its name. */
export type Signable = Omit<Iso2.Fragment & Iso20Common.Fragment, "Signature" | "SignedInfo">;

interface Suite {
  readonly method: string;
  readonly digestMethod: string;
  readonly digest: "sha256" | "sha512" | "shake256";
  readonly signatureBytes: number;
}

/**
 * By the kind of key. ISO 15118-2 has the first, and -20 the others. Test hierarchies for -20 often use the first too.
 */
const SUITES: Readonly<Partial<Record<string, Suite>>> = {
  "P-256": {
    method: "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256",
    digestMethod: "http://www.w3.org/2001/04/xmlenc#sha256",
    digest: "sha256",
    signatureBytes: 64,
  },
  "P-521": {
    method: "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha512",
    digestMethod: "http://www.w3.org/2001/04/xmlenc#sha512",
    digest: "sha512",
    signatureBytes: 132,
  },
  "Ed448": {
    method: "urn:iso:std:iso:15118:-20:Security:xmldsig#Ed448",
    digestMethod: "urn:iso:std:iso:15118:-20:Security:xmlenc#SHAKE256",
    digest: "shake256",
    signatureBytes: 114,
  },
};

const ISO20_ELEMENTS: readonly string[] = [
  "AbsolutePriceSchedule",
  "OEMProvisioningCertificateChain",
  "PnC_AReqAuthorizationMode",
  "PriceLevelSchedule",
  "SignedInstallationData",
  "SignedMeteringData",
] satisfies (keyof Iso20Common.Fragment)[];

const CANONICAL_EXI = "http://www.w3.org/TR/canonical-exi/";
const SHAKE_BYTES = 64;
/** The two numbers side by side, not in DER. */
const dsaEncoding = "ieee-p1363";

/** The header's signature over `elements`, each of which has an `Id`. */
export function signElements(elements: readonly Signable[], key: KeyObject): Signature {
  const suite = SUITES[keyTypeOf(key)] ?? SUITES["P-256"]!;
  const SignedInfo = {
    CanonicalizationMethod: { Algorithm: CANONICAL_EXI },
    SignatureMethod: { Algorithm: suite.method },
    Reference: elements.map((element) => ({
      URI: `#${idOf(element)}`,
      Transforms: { Transform: [{ Algorithm: CANONICAL_EXI }] },
      DigestMethod: { Algorithm: suite.digestMethod },
      DigestValue: digestOf(element, suite),
    })),
  };
  const value = sign(hashOf(suite), encodeFragment("xmldsig", { SignedInfo }), { key, dsaEncoding }).toString("base64");
  return { SignedInfo, SignatureValue: { value } };
}

/**
 * Why `signature` does not prove that the holder of `key` signed just these elements, if it does not. The caller names
 * the elements that it will act on, so a reference can never stand for another part of the message.
 */
export function signatureFault(
  signature: Signature | undefined,
  elements: readonly Signable[],
  key: KeyObject | undefined,
): string | undefined {
  if (signature === undefined) return "there is no signature";
  try {
    return coverageFault(signature, elements) ?? (isMadeWith(signature, key) ? undefined : "another key has signed");
  } catch (thrown) {
    if (!(thrown instanceof ExiEncodeError)) throw thrown;
    return `the signature is malformed: ${thrown.message}`;
  }
}

/** The part of the check that needs no key: the algorithms, and one matching reference for each element. */
export function coverageFault({ SignedInfo }: Signature, elements: readonly Signable[]): string | undefined {
  const { CanonicalizationMethod, SignatureMethod, Reference: references } = SignedInfo;
  const iso20 = elements.every(isOfIso20);
  const suite = (iso20 ? Object.values(SUITES) : [SUITES["P-256"]]).find((known) =>
    known!.method === SignatureMethod.Algorithm
  );
  const isUsual = CanonicalizationMethod.Algorithm === CANONICAL_EXI && suite !== undefined &&
    references.every(({ DigestMethod, Transforms }) =>
      DigestMethod.Algorithm === suite.digestMethod &&
      (Transforms?.Transform ?? []).every(({ Algorithm }) => Algorithm === CANONICAL_EXI)
    );
  if (!isUsual) return `the signature names an algorithm that ISO 15118-${iso20 ? 20 : 2} does not have`;
  if (references.length !== elements.length) {
    return `the signature has ${references.length} references, for ${elements.length} elements`;
  }
  if (new Set(elements.map(idOf)).size < elements.length) return "two signed elements share an Id";
  for (const element of elements) {
    const [name] = Object.keys(element);
    const reference = idOf(element) && references.find(({ URI }) => URI === `#${idOf(element)}`);
    if (!reference) return `the signature does not refer to the ${name}`;
    if (reference.DigestValue !== digestOf(element, suite)) return `the ${name} is not the one that was signed`;
  }
}

function isMadeWith({ SignedInfo, SignatureValue }: Signature, key: KeyObject | undefined): boolean {
  const value = Uint8Array.fromBase64(SignatureValue.value);
  const suite = SUITES[keyTypeOf(key)];
  if (suite?.method !== SignedInfo.SignatureMethod.Algorithm || value.length !== suite.signatureBytes) return false;
  const signed = encodeFragment("xmldsig", { SignedInfo });
  try {
    return verify(hashOf(suite), signed, { key: key!, dsaEncoding }, value);
  } catch {
    return false; // A number is zero, or beyond the curve's order.
  }
}

/** The only kind of key that ISO 15118-2 has. */
export function isP256(key: KeyObject | undefined): key is KeyObject {
  return key?.asymmetricKeyDetails?.namedCurve === "prime256v1";
}

export function canSignIso20(key: KeyObject | undefined): boolean {
  return keyTypeOf(key) in SUITES;
}

function isOfIso20(element: Signable): boolean {
  return ISO20_ELEMENTS.includes(Object.keys(element)[0]);
}

/** EdDSA hashes by itself. */
function hashOf({ digest }: Suite): string | null {
  return digest === "shake256" ? null : digest;
}

function idOf(element: Signable): string | undefined {
  return Object.values(element)[0].Id;
}

function digestOf(element: Signable, { digest }: Suite): string {
  const fragment = encodeFragment(isOfIso20(element) ? "iso20-common" : "iso2", element);
  return createHash(digest, digest === "shake256" ? { outputLength: SHAKE_BYTES } : undefined).update(fragment).digest(
    "base64",
  );
}
