/** The station's own leaves of one type, each with its chain and its key. */

import { basename, join } from "node:path";
import type { GetCertificateInfoStatus, InstallCertificateResult } from "../../contracts/evse_security.ts";
import { type Certificate, distinct } from "../certificate.ts";
import { type ChainVerdict, leafIn, quoted, verifyCertificate, verifyChain } from "../chain.ts";
import { digest } from "../digest.ts";
import { keyTypeOf, publicKeyInfoOf } from "../keys.ts";
import type { Authorities } from "./authorities.ts";
import type { LeafPlace } from "./layout.ts";
import { ACCEPTED, type Outcome } from "./outcome.ts";
import { type Held, type HeldKey, holds, itemsOf, type Shelf } from "./shelf.ts";

const MAX_LEAVES = 100;
const CHAIN_ENDING = "_CHAIN.pem";

export interface Leaf extends ChainVerdict {
  readonly certificate: Certificate;
  /** As it is sent: `path` without the root. */
  readonly chain: readonly Certificate[];
  readonly keyType: string;
  readonly key?: Held<HeldKey>;
  /** Those that hold the leaf. */
  readonly files: readonly Held<Certificate>[];
}

const INSTALL_RESULTS: Readonly<Record<ChainVerdict["result"], InstallCertificateResult>> = {
  Valid: "Accepted",
  Expired: "Expired",
  InvalidSignature: "InvalidSignature",
  InvalidLeafSignature: "InvalidSignature",
  IssuerNotFound: "InvalidCertificateChain",
  InvalidChain: "InvalidCertificateChain",
  Unknown: "InvalidCertificateChain",
};

export class Leaves {
  constructor(
    private readonly shelf: Shelf,
    readonly place: LeafPlace,
    private readonly authorities: Authorities,
    /** The CAs of the other type of leaf, if that shares the directory. */
    private readonly neighbours?: Authorities,
    private readonly preferredKeyType?: string,
  ) {}

  get files(): Held<Certificate>[] {
    return this.shelf.certificatesAt(this.place.certificates);
  }

  get keys(): Held<HeldKey>[] {
    return this.shelf.keysIn(this.place.keys);
  }

  /** The best first: one with a sound chain, then one with the preferred kind of key, then the newest. */
  all(atMs: number): Leaf[] {
    const files = this.files;
    const helpers = distinct(itemsOf(files));
    if (helpers.length === 0) return [];
    const [authorities, keys, neighbours] = [this.authorities.all, this.keys, this.neighbours?.all];
    return helpers.filter((certificate) => this.#isLeaf(certificate, files)).flatMap((certificate): Leaf[] => {
      const own = files.filter((file) => holds(file, certificate));
      const verdict = verifyCertificate(certificate, { authorities, helpers: [...itemsOf(own), ...helpers], atMs });
      const isNeighbours = !verdict.root && neighbours &&
        verifyCertificate(certificate, { authorities: neighbours, helpers, atMs }).root;
      if (isNeighbours) return [];
      const keyType = keyTypeOf(certificate.publicKey);
      return [{ ...verdict, certificate, chain: chainIn(verdict), keyType, key: keyOf(certificate, keys), files: own }];
    }).sort((a, b) => this.#compare(a, b));
  }

  /** For each root and kind of key, the best that is valid and has its key. */
  inUse(atMs: number): { status: GetCertificateInfoStatus; leaves: Leaf[] } {
    const all = this.all(atMs);
    const timely = all.filter(({ certificate }) => certificate.isValidAt(atMs));
    const groups = Map.groupBy(timely.filter(({ key }) => key), lineOf);
    const leaves = [...groups.values()].map(([best]) => best);
    if (leaves.length > 0) return { status: "Accepted", leaves };
    return { status: timely.length > 0 ? "PrivateKeyNotFound" : all.length > 0 ? "NotFoundValid" : "NotFound", leaves };
  }

  /** When the leaf and its unbroken line of successors run out. */
  coveredUntilMs(leaf: Leaf, atMs: number): number {
    return this.all(atMs).filter(({ key, keyType }) => key && keyType === leaf.keyType)
      .map(({ certificate }) => certificate).sort((a, b) => a.notBeforeMs - b.notBeforeMs)
      .reduce(
        (endMs, { notBeforeMs, notAfterMs }) => notBeforeMs <= endMs + 1000 ? Math.max(endMs, notAfterMs) : endMs,
        leaf.certificate.notAfterMs,
      );
  }

  /** A lone leaf gets its sub-CAs from the chains that are there. One that is not valid yet is judged as of its day. */
  async install(offered: readonly Certificate[], atMs: number): Promise<Outcome<InstallCertificateResult>> {
    const leaf = leafIn(offered);
    if (leaf.isCa) return { result: "InvalidCertificateChain", reason: `${quoted(leaf)} is a CA, not a leaf` };
    if (this.authorities.roots.length === 0) {
      return { result: "NoRootCertificateInstalled", reason: `there is no root in ${this.authorities.path}` };
    }
    const trust = { authorities: this.authorities.all, helpers: itemsOf(this.files) };
    const firstDayMs = Math.max(atMs, leaf.notBeforeMs);
    const verdict = verifyChain(offered, { ...trust, atMs: firstDayMs });
    if (verdict.result !== "Valid") return { result: INSTALL_RESULTS[verdict.result], reason: verdict.reason };
    if (!keyOf(leaf, this.keys)) {
      const fix = "A key that was made elsewhere must be put there first, as a .key file";
      return { result: "WriteError", reason: `${this.place.keys} holds no private key for ${quoted(leaf)}. ${fix}` };
    }
    const others = this.all(atMs).filter(({ certificate }) => !certificate.equals(leaf));
    if (others.length >= MAX_LEAVES) {
      const reason = `${this.place.certificates} already holds ${others.length} leaves`;
      return { result: "CertificateStoreMaxLengthExceeded", reason };
    }
    const name = `${this.place.prefix}${leaf.fingerprint.slice(0, 16)}`;
    const chain = chainIn(verdict);
    // The chain comes first, since it is a whole installation by itself.
    if (chain.length > 1) await this.shelf.writeCertificates(join(this.place.certificates, name + CHAIN_ENDING), chain);
    await this.shelf.writeCertificates(join(this.place.certificates, `${name}.pem`), [leaf]);
    return ACCEPTED;
  }

  /** Keeps the key of a CSR, until its certificate comes. */
  storeKey(publicKeyInfo: Uint8Array, text: string, inTpm: boolean): Promise<void> {
    const name = `${this.place.prefix}${digest("SHA256", publicKeyInfo).toHex().slice(0, 16)}`;
    return this.shelf.write(join(this.place.keys, `${name}.${inTpm ? "tkey" : "key"}`), text, { secret: true });
  }

  /** Whether this store or EVerest named the key, for a CSR. A key that a person has put there is never swept up. */
  isFromCsr({ path }: Held<HeldKey>): boolean {
    return new RegExp(`^${this.place.prefix}([0-9a-f]{16}|M\\d+_D\\d+_Y.*)\\.t?key$`).test(basename(path));
  }

  /** Removes the leaf's files, but keeps the sub-CAs in them that another leaf has from nowhere else. */
  async remove(leaf: Leaf, atMs: number): Promise<void> {
    const needed = this.all(atMs).filter(({ certificate }) => !certificate.equals(leaf.certificate))
      .flatMap(({ chain }) => chain);
    // The chain goes last: a kill in between must not leave a leaf in use without its sub-CAs.
    for (const file of leaf.files.toSorted((a, b) => a.items.length - b.items.length)) {
      const elsewhere = [...this.files.filter(({ path }) => path !== file.path), ...this.authorities.files];
      const hasOtherLeaf = file.items.some((item) => !item.isCa && !item.equals(leaf.certificate));
      const isOnlyHere = (item: Certificate): boolean =>
        needed.some((other) => other.equals(item)) && !elsewhere.some((other) => holds(other, item));
      const rest = file.items.filter((item) => !item.equals(leaf.certificate) && (hasOtherLeaf || isOnlyHere(item)));
      await (rest.length > 0 ? this.shelf.writeCertificates(file.path, rest) : this.shelf.remove(file.path));
    }
  }

  /** Home-made leaves often claim to be CAs, as `openssl req -x509` has it. The name of their file then decides. */
  #isLeaf(certificate: Certificate, files: readonly Held<Certificate>[]): boolean {
    const stem = this.place.prefix.slice(0, -1);
    return !certificate.isCa ||
      files.some((file) =>
        basename(file.path).startsWith(stem) && file.items.length === 1 && holds(file, certificate) &&
        !file.path.endsWith(CHAIN_ENDING)
      );
  }

  #compare(a: Leaf, b: Leaf): number {
    const rank = ({ result, keyType, certificate }: Leaf): number[] => [
      Number(result === "Valid"),
      Number(keyType === this.preferredKeyType),
      certificate.notBeforeMs,
      certificate.notAfterMs,
    ];
    const first = rank(a);
    return rank(b).map((value, index) => value - first[index]).find(Boolean) ?? 0;
  }
}

/** Leaves of one line can stand in for each other: the same cars accept them. */
function lineOf({ root, path, keyType }: Leaf): string {
  return `${keyType} ${root?.fingerprint ?? path.at(-1)!.issuer.key}`;
}

function chainIn({ path }: ChainVerdict): Certificate[] {
  return path.filter((certificate, index) => index === 0 || !certificate.isRoot);
}

/** The same for a point that is written compressed and one that is not. */
export function keyIdIn({ publicKey, publicKeyInfo }: Certificate): string {
  return (publicKey ? publicKeyInfoOf(publicKey) : publicKeyInfo).toHex();
}

function keyOf(certificate: Certificate, keys: readonly Held<HeldKey>[]): Held<HeldKey> | undefined {
  const id = keyIdIn(certificate);
  return keys.find(({ items }) => items[0]?.id === id);
}
