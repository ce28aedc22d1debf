/** Certificate signing requests (RFC 2986). */

import { Buffer } from "node:buffer";
import type { KeyObject } from "node:crypto";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import { bits, count, element, explicit, oid, sequence, Tag, toPem } from "./der.ts";
import { encodeProfile } from "./issuing.ts";
import { publicKeyInfoOf, type SigningHash, signingScheme } from "./keys.ts";
import { pkijs } from "./libraries.ts";
import { checkSigned, publicKeyFrom } from "./signature.ts";

const EXTENSION_REQUEST_OID = "2a864886f70d01090e";
const BLOCK = /-----BEGIN (?:NEW )?CERTIFICATE REQUEST-----([^-]*)-----END/;

/** A request's claim: ready to be spread into a `CertificateOrder`. */
export interface SigningRequest {
  /** The DER of the name. */
  readonly subject: Uint8Array;
  readonly publicKey: KeyObject;
}

/** The PEM of a request for a TLS leaf. `sign` may take its time, as a TPM does. */
export async function makeCsr(
  { subject, publicKey }: SigningRequest,
  sign: (hash: SigningHash | null, message: Uint8Array) => Uint8Array | Promise<Uint8Array>,
): Promise<string> {
  const extensions = sequence(...encodeProfile({ keyUsage: ["digitalSignature", "keyAgreement"] }));
  const attributes = explicit(0, sequence(oid(EXTENSION_REQUEST_OID), element(Tag.Set, extensions)));
  const body = sequence(count(0), subject, publicKeyInfoOf(publicKey), attributes);
  const { hash, algorithm } = signingScheme(publicKey);
  const der = sequence(body, algorithm, bits(await sign(hash, body)));
  if (checkSigned(der, publicKey) !== "valid") throw new InputError("the signature does not fit the new key");
  return toPem(der, "CERTIFICATE REQUEST");
}

/** From PEM, bare base64 or DER. Throws an `InputError` unless the request is signed by the key in it. */
export function readCsr(contents: string | Uint8Array): SigningRequest {
  const der = typeof contents === "string" ? Buffer.from(BLOCK.exec(contents)?.[1] ?? contents, "base64") : contents;
  try {
    const { subject, subjectPublicKeyInfo } = pkijs().CertificationRequest.fromBER(new Uint8Array(der));
    const publicKey = publicKeyFrom(new Uint8Array(subjectPublicKeyInfo.toSchema().toBER()));
    const verdict = checkSigned(der, publicKey);
    if (!publicKey || verdict !== "valid") throw new Error(`its signature is ${verdict}`);
    return { subject: new Uint8Array(subject.valueBeforeDecode), publicKey };
  } catch (error) {
    throw new InputError(`not a valid certificate signing request: ${describeThrown(error)}`);
  }
}
