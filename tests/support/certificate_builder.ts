/** Makes X.509 certificates for tests, with keys that live only in memory. */

import { Buffer } from "node:buffer";
import { createHash, generateKeyPairSync, type KeyObject, sign } from "node:crypto";

/** One DER element. */
export function der(tag: number, ...parts: (Uint8Array | string)[]): Uint8Array {
  const body = Buffer.concat(parts.map((part) => typeof part === "string" ? Uint8Array.fromHex(part) : part));
  const digits = [body.length >> 16, (body.length >> 8) & 0xff, body.length & 0xff];
  const long = digits.slice(digits.findIndex(Boolean));
  const length = body.length < 0x80 ? [body.length] : [0x80 + long.length, ...long];
  return new Uint8Array(Buffer.concat([Uint8Array.of(tag, ...length), body]));
}

const sequence = (...parts: (Uint8Array | string)[]) => der(0x30, ...parts);

/** `CN=<commonName>, O=Denali, C=DE, DC=V2G`, with the common name in the string type of `tag`. */
export function distinguishedName(commonName: string | Uint8Array, tag = 0x0c) {
  const attribute = (oid: string, tag: number, value: string | Uint8Array) =>
    der(0x31, sequence(der(0x06, oid), der(tag, Buffer.from(value))));
  return sequence(
    attribute("550403", tag, commonName),
    attribute("55040a", 0x0c, "Denali"),
    attribute("550406", 0x13, "DE"),
    attribute("0992268993f22c640119", 0x16, "V2G"),
  );
}

export function extension(oid: string, value: Uint8Array, critical = false) {
  return sequence(der(0x06, oid), critical ? "0101ff" : "", der(0x04, value));
}

const ecdsa = (namedCurve: string, hash: string, oid: string) => ({
  generate: () => generateKeyPairSync("ec", { namedCurve }),
  hash,
  algorithm: sequence(der(0x06, oid)),
});

/** `keyBytes` is the length of the key's bits, with which its SubjectPublicKeyInfo ends. */
const KEY_KINDS = {
  "P-256": { ...ecdsa("P-256", "sha256", "2a8648ce3d040302"), keyBytes: 65 },
  "P-521": { ...ecdsa("P-521", "sha512", "2a8648ce3d040304"), keyBytes: 133 },
  "RSA-2048": {
    generate: () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
    hash: "sha256",
    algorithm: sequence(der(0x06, "2a864886f70d01010b"), "0500"),
    keyBytes: 270,
  },
  "Ed448": {
    generate: () => generateKeyPairSync("ed448"),
    hash: null,
    algorithm: sequence("06032b6571"),
    keyBytes: 57,
  },
};
export type KeyKind = keyof typeof KEY_KINDS;

export interface TestCertificate {
  der: Uint8Array;
  name: Uint8Array;
  kind: KeyKind;
  keyBits: Uint8Array;
  privateKey: KeyObject;
}

interface CertificateOptions {
  /** Without one, the certificate signs itself. */
  issuer?: TestCertificate;
  kind?: KeyKind;
  /** The INTEGER's contents, in hex. */
  serial?: string;
  /** In place of the issuer's own encoding of its name. */
  issuerName?: Uint8Array;
  /** Version 1 has neither the version field nor extensions, so no key identifiers. */
  version?: 1 | 3;
  extensions?: Uint8Array[];
}

export function makeCertificate(commonName: string, options: CertificateOptions = {}): TestCertificate {
  const { kind = "P-256", serial = "3039", version = 3 } = options;
  const { publicKey, privateKey } = KEY_KINDS[kind].generate();
  const keyInfo = publicKey.export({ format: "der", type: "spki" });
  const keyBits = keyInfo.subarray(-KEY_KINDS[kind].keyBytes);
  const self = { name: distinguishedName(commonName), kind, keyBits, privateKey };
  const issuer = options.issuer ?? self;
  const { algorithm, hash } = KEY_KINDS[issuer.kind];
  const keyId = (bits: Uint8Array) => createHash("sha1").update(bits).digest();
  const extensions = sequence(
    extension("551d13", sequence("0101ff"), true),
    extension("551d0f", der(0x03, "0186"), true),
    extension("551d0e", der(0x04, keyId(keyBits))),
    extension("551d23", sequence(der(0x80, keyId(issuer.keyBits)))),
    ...options.extensions ?? [],
  );
  const tbs = sequence(
    version === 3 ? der(0xa0, "020102") : "",
    der(0x02, serial),
    algorithm,
    options.issuerName ?? issuer.name,
    sequence(der(0x17, Buffer.from("250101000000Z")), der(0x17, Buffer.from("450101000000Z"))),
    self.name,
    keyInfo,
    version === 3 ? der(0xa3, extensions) : "",
  );
  return { ...self, der: sequence(tbs, algorithm, der(0x03, "00", sign(hash, tbs, issuer.privateKey))) };
}

export function pem(bytes: Uint8Array, label = "CERTIFICATE") {
  return `-----BEGIN ${label}-----\n${bytes.toBase64().replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}
