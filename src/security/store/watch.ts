/** What time does to a store: leaves come into use and run out, and someone should hear of it beforehand. */

import { CaCertificateType } from "../../contracts/evse_security.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import { DAY_MS } from "../../runtime/durations.ts";
import type { Log } from "../../runtime/log.ts";
import { type Certificate, distinct, showTime } from "../certificate.ts";
import { quoted, whyUntimely } from "../chain.ts";
import { tailsOf } from "./hash_data.ts";
import { OWN_LEAF_TYPES, type OwnLeafType } from "./layout.ts";
import { reasonOf } from "./outcome.ts";
import type { CertificateStore } from "./store.ts";

const EXPIRY_WARNING_MS = 30 * DAY_MS;
/** Bounds how long a jump of the wall clock, or a file that another program wrote, goes unnoticed. */
const LOOK_EVERY_MS = 20 * 60_000;

export class Watch {
  readonly #inUse = new Map<OwnLeafType, string>();
  #timer: Timer | undefined;
  #roundAtMs = -Infinity;

  constructor(
    private readonly store: CertificateStore,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly changed: (type: OwnLeafType) => void,
  ) {}

  /** Notes what is in use, and sets the next look. What differs is reported, unless the caller has `announced` it. */
  look(announced?: string): void {
    const atMs = this.clock.wallTime();
    const moments = OWN_LEAF_TYPES.flatMap((type) => this.#note(type, atMs, type === announced));
    const waitsMs = moments.map((momentMs) => momentMs - atMs).filter((waitMs) => waitMs > 0);
    this.#timer?.cancel();
    this.#timer = this.clock.after(Math.min(LOOK_EVERY_MS, ...waitsMs), () => this.tend());
  }

  /** A look, and once a day the warnings and the sweep. */
  async tend(): Promise<void> {
    this.look();
    if (this.clock.now() - this.#roundAtMs < DAY_MS) return;
    this.#roundAtMs = this.clock.now();
    for (const warning of this.#warnings(this.clock.wallTime())) this.log.warning(warning);
    try {
      for (const what of await this.store.sweep()) this.log.info(`Removed ${what}.`);
    } catch (error) {
      this.log.warning(`Cannot tidy the certificate store: ${reasonOf(error)}.`);
    }
  }

  /** Gives the moments at which the answer may change. */
  #note(type: OwnLeafType, atMs: number, isAnnounced: boolean): number[] {
    const { leaves: { [type]: leaves }, ocsp } = this.store.contents;
    const paths = leaves.inUse(atMs).leaves.flatMap(({ path }) => tailsOf(path));
    const staples = paths.map((path) => ocsp.find(path, atMs));
    const state = paths.map(([{ fingerprint }], index) => `${fingerprint}@${staples[index]?.thisUpdateMs}`).join();
    const before = this.#inUse.get(type) ?? state;
    this.#inUse.set(type, state);
    if (state !== before && !isAnnounced) this.changed(type);
    return [
      ...leaves.all(atMs).flatMap(({ certificate }) => [certificate.notBeforeMs, certificate.notAfterMs + 1000]),
      ...staples.flatMap((staple) => staple ? [staple.nextUpdateMs + 1] : []),
    ];
  }

  #warnings(atMs: number): string[] {
    const { leaves, authorities } = this.store.contents;
    const warnings: string[] = [];
    const cas: Certificate[] = CaCertificateType.options.flatMap((type) => authorities[type].roots);
    for (const type of OWN_LEAF_TYPES) {
      const { status, leaves: inUse } = leaves[type].inUse(atMs);
      if (status === "PrivateKeyNotFound") warnings.push(`No valid ${type} leaf has its key in the store.`);
      if (status === "NotFoundValid") {
        warnings.push(`No ${type} leaf is valid: ${whyUntimely(leaves[type].all(atMs)[0].certificate, atMs)}.`);
      }
      for (const leaf of inUse) {
        const endMs = leaves[type].coveredUntilMs(leaf, atMs);
        if (endMs - atMs < EXPIRY_WARNING_MS) warnings.push(expiry(`The ${type} leaf`, leaf.certificate, endMs, atMs));
        cas.push(...leaf.chain.slice(1));
      }
    }
    const ending = distinct(cas).filter(({ notAfterMs }) => notAfterMs - atMs < EXPIRY_WARNING_MS);
    return [...warnings, ...ending.map((ca) => expiry("The CA", ca, ca.notAfterMs, atMs))];
  }
}

function expiry(what: string, certificate: Certificate, endMs: number, atMs: number): string {
  return `${what} ${quoted(certificate)} ${endMs < atMs ? "expired" : "expires"} at ${showTime(endMs)}.`;
}
