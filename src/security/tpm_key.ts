/** The public half of a `TSS2 PRIVATE KEY`: a TPM2B_PUBLIC (TPM 2.0 Library, part 2), which needs no TPM to read. */

import { Buffer } from "node:buffer";
import { createPublicKey, type KeyObject } from "node:crypto";
import { expect, readDer, Tag } from "./der.ts";

enum Algorithm {
  Rsa = 0x01,
  Null = 0x10,
  Ecc = 0x23,
}

const CURVES: Readonly<Record<number, readonly [name: string, bytes: number]>> = {
  3: ["P-256", 32],
  4: ["P-384", 48],
  5: ["P-521", 66],
};
const DEFAULT_RSA_EXPONENT = Buffer.of(1, 0, 1);

export function tpmPublicKey(der: Uint8Array): KeyObject {
  let rest = Buffer.from(expect(readDer(der).children.at(-2), Tag.OctetString).contents);
  const take = (count: number): Buffer => {
    if (count > rest.length) throw new Error("the TPM's public key is cut short");
    const taken = rest.subarray(0, count);
    rest = rest.subarray(count);
    return taken;
  };
  const word = (): number => take(2).readUInt16BE();
  const sized = (): Buffer => take(word());
  const skipScheme = (detailBytes: number): unknown => word() === Algorithm.Null || take(detailBytes);

  word(); // size
  const type = word();
  take(6); // nameAlg and objectAttributes
  sized(); // authPolicy
  skipScheme(4); // symmetric
  skipScheme(2); // signing scheme
  if (type === Algorithm.Rsa) {
    word(); // keyBits
    const exponent = take(4);
    const e = exponent.some(Boolean) ? exponent.subarray(exponent.findIndex(Boolean)) : DEFAULT_RSA_EXPONENT;
    return createPublicKey({ format: "jwk", key: { kty: "RSA", e: base64Url(e), n: base64Url(sized()) } });
  }
  const curve = type === Algorithm.Ecc ? CURVES[word()] : undefined;
  if (!curve) throw new Error("the TPM's key is neither RSA nor on a NIST curve");
  skipScheme(2); // kdf
  const [x, y] = [sized(), sized()].map((part) => Buffer.concat([Buffer.alloc(curve[1] - part.length), part]));
  return createPublicKey({ format: "jwk", key: { kty: "EC", crv: curve[0], x: base64Url(x), y: base64Url(y) } });
}

function base64Url(bytes: Buffer): string {
  return bytes.toString("base64url");
}
