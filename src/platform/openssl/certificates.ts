/** Chains and roots as OpenSSL holds them. A connection takes references of its own, so they can be freed under it. */

import { createHash } from "node:crypto";
import type { TlsChain } from "../../contracts/ports/tls.ts";
import { cString } from "../libc.ts";
import type { Candidate, KeyKind } from "./choice.ts";
import type { Authority } from "./extensions.ts";
import { isInTpm, readKey } from "./keys.ts";
import type { OpenSsl } from "./library.ts";
import { bytesAt, lentBytes, must, type Pointer, reading, written } from "./native.ts";

export interface LoadedChain extends Candidate, Disposable {
  readonly leaf: Pointer;
  readonly key: Pointer;
  readonly inTpm: boolean;
  /** A stack of certificates. */
  readonly issuers: Pointer;
  readonly length: number;
}

export interface LoadedRoots extends Disposable {
  readonly store: Pointer;
  readonly certificates: readonly Pointer[];
  readonly authorities: readonly Authority[];
}

const NO_PASSWORD = cString("");
const CURVES: Readonly<Record<string, KeyKind>> = { prime256v1: "P-256", secp521r1: "P-521" };

export function loadChain(c: OpenSsl, chain: TlsChain): LoadedChain {
  using owned = new DisposableStack();
  const certificates = parse(c, chain.certificatesPem, "the chain", owned);
  const [leaf, ...rest] = certificates;
  const key = owned.adopt(readKey(c, chain.keyPem, chain.keyPassword), c.EVP_PKEY_free);
  if (c.X509_check_private_key(leaf, key) !== 1) throw new Error("the key is not that of the first certificate");
  const issuers = owned.adopt(must(c, c.OPENSSL_sk_new_null()), c.OPENSSL_sk_free);
  for (const issuer of rest) must(c, c.OPENSSL_sk_push(issuers, issuer));
  const roots = chain.rootPem ? parse(c, chain.rootPem, "the root", owned) : [];
  const authorities = [
    ...certificates.map((certificate) => authority("x509_name", nameDer(c, c.X509_get_issuer_name(certificate)))),
    ...roots.flatMap((root) => [...authoritiesOf(c, root), keyInfoHash(c, root)]),
  ];
  const [inTpm, kind] = [isInTpm(chain.keyPem), kindOf(c, leaf)];
  return keep(owned, { leaf, key, inTpm, kind, issuers, length: certificates.length, authorities });
}

export function loadRoots(c: OpenSsl, pem: string): LoadedRoots {
  using owned = new DisposableStack();
  const certificates = parse(c, pem, "the list of trusted roots", owned);
  const store = owned.adopt(must(c, c.X509_STORE_new()), c.X509_STORE_free);
  for (const root of certificates) must(c, c.X509_STORE_add_cert(store, root));
  return keep(owned, { store, certificates, authorities: certificates.flatMap((root) => authoritiesOf(c, root)) });
}

export function certificateDer(c: OpenSsl, certificate: Deno.PointerValue): Uint8Array {
  return written(c, (bio) => c.i2d_X509_bio(bio, certificate));
}

/** Hands what `owned` holds over to `value`. */
function keep<Value extends object>(owned: DisposableStack, value: Value): Value & Disposable {
  const kept = owned.move();
  return { ...value, [Symbol.dispose]: (): void => kept.dispose() };
}

function parse(c: OpenSsl, pem: string, source: string, owned: DisposableStack): Pointer[] {
  c.ERR_clear_error();
  const blocks = pem.split("-----BEGIN CERTIFICATE-----").slice(1);
  if (blocks.length === 0) throw new Error(`${source} holds no certificate in PEM`);
  return blocks.map((block, index) => {
    const text = cString(`-----BEGIN CERTIFICATE-----${block}`);
    const read = reading(c, text, (bio) => c.PEM_read_bio_X509(bio, null, null, NO_PASSWORD));
    const certificate = owned.adopt(must(c, read, `certificate ${index + 1} of ${source} is damaged`), c.X509_free);
    must(c, c.X509_get0_pubkey(certificate), `certificate ${index + 1} of ${source} has no usable key`);
    return certificate;
  });
}

function kindOf(c: OpenSsl, certificate: Pointer): KeyKind | undefined {
  const key = c.X509_get0_pubkey(certificate);
  if (c.EVP_PKEY_is_a(key, cString("ED448")) === 1) return "Ed448";
  const name = new Uint8Array(64);
  c.EVP_PKEY_get_group_name(key, name, BigInt(name.length), null);
  return CURVES[new TextDecoder().decode(name.subarray(0, name.indexOf(0)))];
}

/** The three names of a root in RFC 6066, section 6. */
function authoritiesOf(c: OpenSsl, root: Pointer): Authority[] {
  const bits = c.X509_get0_pubkey_bitstr(root);
  return [
    authority("key_sha1_hash", sha1(bytesAt(c.ASN1_STRING_get0_data(bits), c.ASN1_STRING_length(bits)))),
    authority("x509_name", nameDer(c, c.X509_get_subject_name(root))),
    authority("cert_sha1_hash", sha1(certificateDer(c, root))),
  ];
}

/** EVerest hashes the whole SubjectPublicKeyInfo, so a car that was tried against it may do the same. */
function keyInfoHash(c: OpenSsl, root: Pointer): Authority {
  return authority("key_sha1_hash", sha1(written(c, (bio) => c.i2d_PUBKEY_bio(bio, c.X509_get0_pubkey(root)))));
}

function authority(type: Authority["type"], value: Uint8Array): Authority {
  return { type, hex: value.toHex() };
}

function nameDer(c: OpenSsl, name: Deno.PointerValue): Uint8Array {
  return lentBytes((der, length) => c.X509_NAME_get0_der(name, der, length))!;
}

function sha1(bytes: Uint8Array): Uint8Array {
  return createHash("sha1").update(bytes).digest();
}
