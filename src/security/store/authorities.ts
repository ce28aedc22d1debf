/** The CAs of one type: a bundle file, or a directory of files. */

import { basename, dirname, extname, join } from "node:path";
import type { InstallCertificateResult } from "../../contracts/evse_security.ts";
import { type Certificate, distinct, pemOf } from "../certificate.ts";
import { quoted, verifyCertificate, whyUntimely } from "../chain.ts";
import { opensslSubjectHash } from "../names.ts";
import { ACCEPTED, type Outcome } from "./outcome.ts";
import { type Held, holds, isDerFile, itemsOf, type Shelf } from "./shelf.ts";

/** Of one type. With 4 KiB each, a bundle stays below the size that is read. */
export const MAX_CA_CERTIFICATES = 500;
const HASHED_NAME = /^[0-9a-f]{8}\.\d+$/;

export class Authorities {
  constructor(private readonly shelf: Shelf, readonly path: string) {}

  get files(): Held<Certificate>[] {
    return this.shelf.certificatesAt(this.path);
  }

  get all(): Certificate[] {
    return distinct(itemsOf(this.files));
  }

  get roots(): Certificate[] {
    return this.all.filter(({ isRoot }) => isRoot);
  }

  /** Each certificate's way up through the others. */
  paths(atMs: number): (readonly Certificate[])[] {
    const authorities = this.all;
    return authorities.map((certificate) => verifyCertificate(certificate, { authorities, atMs }).path);
  }

  /** One file is written, so that several certificates arrive all or none. */
  async install(offered: readonly Certificate[], atMs: number): Promise<Outcome<InstallCertificateResult>> {
    const present = this.all;
    const fresh = distinct([...present, ...offered]).slice(present.length);
    const refusal = offered.map((certificate) => refusalOf(certificate, [...present, ...fresh], atMs)).find(Boolean);
    if (refusal || fresh.length === 0) return refusal ?? ACCEPTED;
    if (present.length + fresh.length > MAX_CA_CERTIFICATES) {
      const reason = `${this.path} would hold more than ${MAX_CA_CERTIFICATES} certificates`;
      return { result: "CertificateStoreMaxLengthExceeded", reason };
    }
    if (this.#isDirectory) {
      await this.shelf.writeCertificates(join(this.path, `CA_${fresh[0].fingerprint.slice(0, 16)}.pem`), fresh);
    } else {
      const problem = this.files[0]?.problem;
      if (problem) return { result: "WriteError", reason: `${problem}. Mend or remove that file first` };
      await this.shelf.writeCertificates(this.path, [...present, ...fresh]);
    }
    await this.#refreshCopies();
    return ACCEPTED;
  }

  /** Takes along the sub-CAs that then have no root. The certificate itself goes first, and with it the trust. */
  async remove(certificate: Certificate, atMs: number): Promise<void> {
    const before = this.all;
    const after = before.filter((other) => !other.equals(certificate));
    const kept = after.filter((other) =>
      !verifyCertificate(other, { authorities: before, atMs }).path.some((above) => above.equals(certificate)) ||
      verifyCertificate(other, { authorities: after, atMs }).root
    );
    const keptIds = new Set(kept.map(({ fingerprint }) => fingerprint));
    const files = this.files.toSorted((a, b) => Number(holds(b, certificate)) - Number(holds(a, certificate)));
    for (const { path, items } of files) {
      const rest = items.filter(({ fingerprint }) => keptIds.has(fingerprint));
      if (rest.length === items.length) continue;
      // An empty bundle stays, since other programs are pointed at it.
      await (rest.length > 0 || path === this.path
        ? this.shelf.writeCertificates(path, rest)
        : this.shelf.remove(path));
    }
    await this.#refreshCopies();
  }

  /** A PEM file with all of them, or "" if there are none. */
  async caFile(): Promise<string> {
    if (this.all.length === 0) return "";
    if (!this.#isDirectory && !isDerFile(this.path)) return this.path;
    await this.#keep(this.#pemCopy, pemOf(this.all));
    return this.#pemCopy;
  }

  /** The directory, fit to be OpenSSL's CApath; or else the file. */
  async caLocation(): Promise<string> {
    if (!this.#isDirectory || this.all.length === 0) return await this.caFile();
    await this.#rehash();
    return this.path;
  }

  get #isDirectory(): boolean {
    return this.shelf.files.find(this.path)?.isDirectory ?? extname(this.path) === "";
  }

  get #pemCopy(): string {
    return join(this.#isDirectory ? this.path : dirname(this.path), `.${basename(this.path)}.pem`);
  }

  get #hashedNames(): string[] {
    return this.shelf.files.list(this.path).map(({ path }) => path).filter((path) => HASHED_NAME.test(basename(path)));
  }

  /** What was made for OpenSSL must not go on trusting a CA that has been deleted. */
  async #refreshCopies(): Promise<void> {
    if (this.shelf.files.find(this.#pemCopy)) await this.#keep(this.#pemCopy, pemOf(this.all));
    if (this.#hashedNames.length > 0) await this.#rehash();
  }

  async #rehash(): Promise<void> {
    const wanted = new Map(
      [...Map.groupBy(this.all, ({ der }) => opensslSubjectHash(der))].flatMap(([hash, namesakes]) =>
        namesakes.map(({ pem }, index) => [join(this.path, `${hash}.${index}`), pem] as const)
      ),
    );
    for (const path of this.#hashedNames) if (!wanted.has(path)) await this.shelf.remove(path);
    for (const [path, pem] of wanted) {
      if (this.#reads(path, pem)) continue;
      await this.shelf.remove(path); // It may be a link to another certificate, which a write would follow.
      await this.shelf.write(path, pem);
    }
  }

  async #keep(path: string, text: string): Promise<void> {
    if (!this.#reads(path, text)) await this.shelf.write(path, text);
  }

  #reads(path: string, pem: string): boolean {
    const [file] = this.shelf.certificatesAt(path);
    return file !== undefined && !file.problem && pemOf(file.items) === pem;
  }
}

/** One that is not valid yet is taken: roots are handed out ahead of their day. A sub-CA may come before its root. */
function refusalOf(
  certificate: Certificate,
  others: readonly Certificate[],
  atMs: number,
): Outcome<InstallCertificateResult> | undefined {
  if (!certificate.isCa) return { result: "InvalidCertificateChain", reason: `${quoted(certificate)} is not a CA` };
  if (certificate.hasExpiredAt(atMs)) return { result: "Expired", reason: whyUntimely(certificate, atMs) };
  const issuers = others.filter((issuer) => certificate.namesAsIssuer(issuer));
  if (issuers.length > 0 && issuers.every((issuer) => certificate.signatureBy(issuer) === "invalid")) {
    return { result: "InvalidSignature", reason: `the signature on ${quoted(certificate)} is not that of its issuer` };
  }
}
