/** Deleting on request, and sweeping up. Whatever is in doubt stays: a lost key cannot be made again. */

import {
  CaCertificateType,
  type CertificateHashData,
  type CertificateStoreUpdate,
  type DeleteCertificateResult,
} from "../../contracts/evse_security.ts";
import { DAY_MS } from "../../runtime/durations.ts";
import { quoted } from "../chain.ts";
import type { Contents } from "./contents.ts";
import { isNamedBy, tailsOf } from "./hash_data.ts";
import { OWN_LEAF_TYPES, type OwnLeafType } from "./layout.ts";
import { keyIdIn, type Leaf } from "./leaves.ts";
import { ACCEPTED, type Outcome } from "./outcome.ts";
import { type Held, type HeldKey, itemsOf } from "./shelf.ts";

/** A CSR that a person carries to a CA may take weeks. */
const ORPHAN_LIFETIME_MS = 30 * DAY_MS;
/** Of one type. A backend that never answers makes the station ask again and again. */
const MAX_PENDING_KEYS = 10;

export class Removal {
  /** By path, in monotonic time: the wall clock may jump by years. */
  #orphanedAtMs = new Map<string, number>();

  constructor(
    private readonly contents: Contents,
    private readonly changed: (update: CertificateStoreUpdate) => void,
  ) {}

  async delete(wanted: CertificateHashData, atMs: number): Promise<Outcome<DeleteCertificateResult>> {
    const { authorities, leaves } = this.contents;
    const cas = CaCertificateType.options.flatMap((type) =>
      authorities[type].paths(atMs).filter((path) => isNamedBy(path, wanted)).map(([ca]) => ({ type, ca }))
    );
    const dependants = (type: OwnLeafType): Leaf[] =>
      leaves[type].all(atMs)
        .filter(({ path, chain }) => tailsOf(path).slice(0, chain.length).some((tail) => isNamedBy(tail, wanted)));
    const [client] = dependants("CSMS");
    if (client) return { result: "Failed", reason: `the backend knows the station by ${quoted(client.certificate)}` };
    const doomedRoots = cas.filter(({ type, ca }) => type === "CSMS" && ca.isRoot);
    if (doomedRoots.length > 0 && doomedRoots.length === authorities.CSMS.roots.length) {
      return { result: "Failed", reason: `${quoted(doomedRoots[0].ca)} is the last root by which to know the backend` };
    }
    const doomedLeaves = dependants("V2G");
    if (cas.length + doomedLeaves.length === 0) {
      return { result: "NotFound", reason: `no certificate has that issuer and the serial ${wanted.serial_number}` };
    }
    for (const leaf of doomedLeaves) await this.#removeLeaf("V2G", leaf, atMs);
    for (const { type, ca } of cas) {
      await authorities[type].remove(ca, atMs);
      this.changed({ operation: "Deleted", ca_certificate_type: type });
    }
    return ACCEPTED;
  }

  /** Says what it has removed. An expired leaf goes only while another serves in its place: the clock may be wrong. */
  async sweep(atMs: number, nowMs: number): Promise<string[]> {
    const removed: string[] = [];
    for (const type of OWN_LEAF_TYPES) {
      const all = this.contents.leaves[type].all(atMs);
      const served = new Set(all.filter(({ result, key }) => result === "Valid" && key).map(({ keyType }) => keyType));
      for (const leaf of all) {
        if (!leaf.certificate.hasExpiredAt(atMs) || !served.has(leaf.keyType)) continue;
        await this.#removeLeaf(type, leaf, atMs);
        removed.push(`the expired ${type} leaf ${quoted(leaf.certificate)}`);
      }
    }
    const orphans = OWN_LEAF_TYPES.flatMap((type) => this.#orphans(type));
    this.#orphanedAtMs = new Map(orphans.map(({ path }) => [path, this.#orphanedAtMs.get(path) ?? nowMs]));
    for (const [path, sinceMs] of this.#orphanedAtMs) {
      if (nowMs - sinceMs < ORPHAN_LIFETIME_MS) continue;
      await this.contents.shelf.remove(path);
      removed.push(`the key ${path}, for which no certificate came`);
    }
    await this.contents.ocsp.removeExpired(atMs);
    return removed;
  }

  /** Removes the oldest keys that wait for a certificate, so that one more fits. */
  async makeRoomForKey(type: OwnLeafType): Promise<void> {
    const newestFirst = this.#orphans(type).sort((a, b) => b.modifiedMs - a.modifiedMs);
    for (const { path } of newestFirst.slice(MAX_PENDING_KEYS - 1)) await this.contents.shelf.remove(path);
  }

  async #removeLeaf(type: OwnLeafType, leaf: Leaf, atMs: number): Promise<void> {
    await this.contents.leaves[type].remove(leaf, atMs);
    this.changed({ operation: "Deleted", leaf_certificate_type: type });
    for (const { path } of this.#unclaimed(leaf.key ? [leaf.key] : [])) await this.contents.shelf.remove(path);
  }

  #orphans(type: OwnLeafType): Held<HeldKey>[] {
    const leaves = this.contents.leaves[type];
    return this.#unclaimed(leaves.keys.filter((key) => leaves.isFromCsr(key)));
  }

  /** None, while a file is damaged: its certificate may be the one that a key belongs to. */
  #unclaimed(keys: readonly Held<HeldKey>[]): Held<HeldKey>[] {
    if (keys.length === 0) return [];
    const files = OWN_LEAF_TYPES.flatMap((type) => this.contents.leaves[type].files);
    if (files.some(({ problem }) => problem)) return [];
    const claimed = new Set(itemsOf(files).map(keyIdIn));
    return keys.filter(({ items: [key] }) => key && !claimed.has(key.id));
  }
}
