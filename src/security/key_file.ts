/** Private keys as files: PEM or DER; PKCS #8 or traditional; plain, encrypted or wrapped by a TPM. */

import { Buffer } from "node:buffer";
import {
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  createPublicKey,
  type KeyObject,
  pbkdf2Sync,
} from "node:crypto";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import type { Random } from "../runtime/random.ts";
import { decodeLoosely } from "../runtime/text.ts";
import { count, type Element, element, octets, oid, readCount, readDer, readOid, sequence, Tag, toPem } from "./der.ts";
import { tpmPublicKey } from "./tpm_key.ts";

/** The key of a key file. */
export interface StoredKey {
  readonly publicKey: KeyObject;
  /** Nothing, for a key in a TPM. */
  readonly privateKey?: KeyObject;
  /** An unencrypted `PRIVATE KEY`, or a `TSS2 PRIVATE KEY`. */
  readonly pem: string;
}

export const MAX_KEY_FILE_BYTES = 65536;
/** A key file says how long its own decryption takes. OWASP asks for 600,000 rounds. */
export const MAX_KEY_ROUNDS = 1_000_000;

/** The body has only the single hyphens of its header lines, so the search never runs on past a broken block. */
const BLOCK = /-----BEGIN ((?:[A-Z0-9]+ )?PRIVATE KEY)-----([^-]*(?:-[^-]+){0,16})-----END \1-----/;
const TPM_LABEL = "TSS2 PRIVATE KEY";
const PBES2_OID = "2a864886f70d01050d";
const PBKDF2_OID = "2a864886f70d01050c";
const HMAC_SHA256_OID = "2a864886f70d0209";
const AES_256_CBC_OID = "60864801650304012a";
/** As OpenSSL. The password lies in the config, on the same disk, so more would only slow the start. */
const PBKDF2_ROUNDS = 2048;

const PBKDF2_HASHES: Readonly<Record<string, string>> = {
  "2a864886f70d0207": "sha1",
  [HMAC_SHA256_OID]: "sha256",
  "2a864886f70d020a": "sha384",
  "2a864886f70d020b": "sha512",
};
const CIPHERS: Readonly<Record<string, readonly [name: string, keyBytes: number]>> = {
  "2a864886f70d0307": ["des-ede3-cbc", 24],
  "608648016503040102": ["aes-128-cbc", 16],
  [AES_256_CBC_OID]: ["aes-256-cbc", 32],
};

/** Whether a file's text has a private key in it. */
export function holdsPemKey(contents: Uint8Array): boolean {
  return BLOCK.test(textOf(contents));
}

function textOf(contents: Uint8Array | string): string {
  return typeof contents === "string" ? contents : decodeLoosely(contents);
}

/** Throws an `InputError` that begins with `source`. A plain key is read whatever the password. */
export function readKey(contents: Uint8Array | string, source: string, password: string = ""): StoredKey {
  const [, label, body] = BLOCK.exec(textOf(contents)) ?? [];
  try {
    if (body?.includes("Proc-Type:")) return stored(decrypting(password, () => traditional(label, body, password)));
    const der = body === undefined ? Buffer.from(contents) : Buffer.from(body, "base64");
    if (der[0] !== Tag.Sequence) throw new Error("it is neither DER nor PEM with a whole PRIVATE KEY block");
    const [first] = readDer(der).children;
    if (first?.tag === Tag.Oid) return { publicKey: tpmPublicKey(der), pem: toPem(der, TPM_LABEL) };
    if (first?.tag !== Tag.Sequence) return stored(plain(der));
    if (roundsIn(first) > MAX_KEY_ROUNDS) {
      throw new Error(`its encryption asks for more rounds than the limit of ${MAX_KEY_ROUNDS}`);
    }
    return stored(decrypting(password, () => pkcs8(der, password)));
  } catch (error) {
    throw new InputError(`${source}: the private key cannot be read: ${describeThrown(error)}`);
  }
}

/** The counts among a scheme's parameters, multiplied: PBKDF2's rounds, or scrypt's N, r and p. */
function roundsIn({ children }: Element): number {
  const counts = children.filter(({ tag }) => tag === Tag.Integer).map(readCount);
  // A count after those is the length of the key.
  const own = counts.slice(0, counts.length >= 3 ? 3 : 1).reduce((product, count) => product * count, 1);
  return Math.max(own, ...children.map(roundsIn));
}

function stored(privateKey: KeyObject): StoredKey {
  return { privateKey, publicKey: createPublicKey(privateKey), pem: plainKeyPem(privateKey) };
}

function plain(key: Buffer): KeyObject {
  const second = readDer(key).children[1]?.tag;
  const type = second === Tag.Sequence ? "pkcs8" : second === Tag.OctetString ? "sec1" : "pkcs1";
  return createPrivateKey({ key, format: "der", type });
}

function decrypting(password: string, decrypt: () => KeyObject): KeyObject {
  if (password === "") throw new Error("it is encrypted, and no password is set");
  try {
    return decrypt();
  } catch {
    throw new Error("the password is wrong, or the cipher is not AES-CBC or 3DES under PBES2 or a DEK-Info line");
  }
}

function traditional(label: string, body: string, passphrase: string): KeyObject {
  const lines = body.trim().split(/\s*[\r\n]\s*/);
  const key = [`-----BEGIN ${label}-----`, ...lines.slice(0, 2), "", ...lines.slice(2), `-----END ${label}-----\n`];
  return createPrivateKey({ key: key.join("\n"), passphrase });
}

/** RFC 8018, 6.2. Deno alone would refuse 3DES, which is what `openssl req -newkey` writes. */
function pkcs8(der: Buffer, passphrase: string): KeyObject {
  const [{ children: [, { children: [derivation, encryption] }] }, encrypted] = readDer(der).children;
  const cipher = CIPHERS[readOid(encryption.children[0])];
  if (readOid(derivation.children[0]) !== PBKDF2_OID || !cipher) {
    return createPrivateKey({ key: toPem(der, "ENCRYPTED PRIVATE KEY"), passphrase });
  }
  const [salt, rounds, ...rest] = derivation.children[1].children;
  const hmac = rest.find(({ tag }) => tag === Tag.Sequence);
  const hash = hmac ? PBKDF2_HASHES[readOid(hmac.children[0])] : "sha1";
  const secret = pbkdf2Sync(passphrase, salt.contents, readCount(rounds), cipher[1], hash);
  const decipher = createDecipheriv(cipher[0], secret, encryption.children[1].contents);
  return plain(Buffer.concat([decipher.update(encrypted.contents), decipher.final()]));
}

function plainKeyPem(privateKey: KeyObject): string {
  return toPem(privateKey.export({ format: "der", type: "pkcs8" }), "PRIVATE KEY");
}

/** PKCS #8, encrypted with AES-256 unless the password is empty. */
export function keyFileText(privateKey: KeyObject, password: string, random: Random): string {
  if (password === "") return plainKeyPem(privateKey);
  const [salt, iv] = [random.bytes(16), random.bytes(16)];
  const cipher = createCipheriv("aes-256-cbc", pbkdf2Sync(password, salt, PBKDF2_ROUNDS, 32, "sha256"), iv);
  const encrypted = Buffer.concat([cipher.update(privateKey.export({ format: "der", type: "pkcs8" })), cipher.final()]);
  const hmac = sequence(oid(HMAC_SHA256_OID), element(Tag.Null));
  const derivation = sequence(oid(PBKDF2_OID), sequence(octets(salt), count(PBKDF2_ROUNDS), hmac));
  const scheme = sequence(oid(PBES2_OID), sequence(derivation, sequence(oid(AES_256_CBC_OID), octets(iv))));
  return toPem(sequence(scheme, octets(encrypted)), "ENCRYPTED PRIVATE KEY");
}
