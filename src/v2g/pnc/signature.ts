/** XML signatures as ISO 15118-2 has them: ECDSA on P-256 over SHA-256, with EXI fragments as the canonical form. */

import { createHash, type KeyObject, sign, verify } from "node:crypto";
import { encodeFragment, ExiEncodeError, type Iso2, type Xmldsig } from "../../exi/mod.ts";

export type Signature = Xmldsig.SignatureType;
/** An element of a message's body, under its name. */
export type Signable = Omit<Iso2.Fragment, "Signature" | "SignedInfo">;

const CANONICAL_EXI = "http://www.w3.org/TR/canonical-exi/";
const ECDSA_SHA256 = "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256";
const SHA256 = "http://www.w3.org/2001/04/xmlenc#sha256";
/** The two numbers side by side, not in DER. */
const dsaEncoding = "ieee-p1363";
const SIGNATURE_BYTES = 64;

/** The header's signature over `elements`, each of which has an `Id`. */
export function signElements(elements: readonly Signable[], key: KeyObject): Signature {
  const SignedInfo = {
    CanonicalizationMethod: { Algorithm: CANONICAL_EXI },
    SignatureMethod: { Algorithm: ECDSA_SHA256 },
    Reference: elements.map((element) => ({
      URI: `#${idOf(element)}`,
      Transforms: { Transform: [{ Algorithm: CANONICAL_EXI }] },
      DigestMethod: { Algorithm: SHA256 },
      DigestValue: digestOf(element),
    })),
  };
  const value = sign("sha256", encodeFragment("xmldsig", { SignedInfo }), { key, dsaEncoding }).toString("base64");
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
  const isUsual = CanonicalizationMethod.Algorithm === CANONICAL_EXI && SignatureMethod.Algorithm === ECDSA_SHA256 &&
    references.every(({ DigestMethod, Transforms }) =>
      DigestMethod.Algorithm === SHA256 &&
      (Transforms?.Transform ?? []).every(({ Algorithm }) => Algorithm === CANONICAL_EXI)
    );
  if (!isUsual) return "the signature names an algorithm that ISO 15118-2 does not have";
  if (references.length !== elements.length) {
    return `the signature has ${references.length} references, for ${elements.length} elements`;
  }
  if (new Set(elements.map(idOf)).size < elements.length) return "two signed elements share an Id";
  for (const element of elements) {
    const [name] = Object.keys(element);
    const reference = idOf(element) && references.find(({ URI }) => URI === `#${idOf(element)}`);
    if (!reference) return `the signature does not refer to the ${name}`;
    if (reference.DigestValue !== digestOf(element)) return `the ${name} is not the one that was signed`;
  }
}

function isMadeWith({ SignedInfo, SignatureValue }: Signature, key: KeyObject | undefined): boolean {
  const value = Uint8Array.fromBase64(SignatureValue.value);
  if (!isP256(key) || value.length !== SIGNATURE_BYTES) return false;
  const signed = encodeFragment("xmldsig", { SignedInfo });
  try {
    return verify("sha256", signed, { key, dsaEncoding }, value);
  } catch {
    return false; // A number is zero, or beyond the curve's order.
  }
}

/** The only kind of key that ISO 15118-2 has. */
export function isP256(key: KeyObject | undefined): key is KeyObject {
  return key?.asymmetricKeyDetails?.namedCurve === "prime256v1";
}

function idOf(element: Signable): string | undefined {
  return Object.values(element)[0].Id;
}

function digestOf(element: Signable): string {
  return createHash("sha256").update(encodeFragment("iso2", element)).digest("base64");
}
