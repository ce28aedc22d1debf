import { Buffer } from "node:buffer";
import type { z } from "zod";
import type {
  CaCertificateType,
  CertificateHashData,
  CertificateHashDataChain,
  CertificateInfo,
  CertificateStoreUpdate,
  CertificateType,
  DeleteCertificateResult,
  GetCertificateInfoStatus,
  GetCertificateSignRequestResult,
  InstallCertificateResult,
  KeyType,
  LeafCertificateType,
  OCSPRequestData,
} from "../../contracts/evse_security.ts";
import type { CertificateDirectory } from "../../contracts/ports/certificate_files.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { DAY_MS } from "../../runtime/durations.ts";
import { InputError } from "../../runtime/input_error.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { Random } from "../../runtime/random.ts";
import type { Certificate } from "../certificate.ts";
import { type ChainVerdict, leafIn, verifyChain } from "../chain.ts";
import { makeCsr } from "../csr.ts";
import { isFileSigned } from "../file_signature.ts";
import { encodeName, type Subject } from "../issuing.ts";
import { publicKeyInfoOf } from "../keys.ts";
import { OcspResponse } from "../ocsp.ts";
import { MAX_CA_CERTIFICATES } from "./authorities.ts";
import { Contents, type LeafQuery } from "./contents.ts";
import { isNamedBy, ocspRequestsFor, tailsOf } from "./hash_data.ts";
import { isOwnLeafType, layoutOf, OWN_LEAF_TYPES, StoreSettings } from "./layout.ts";
import { softwareKey, tpmKey } from "./new_key.ts";
import type { CachedResponse } from "./ocsp_cache.ts";
import { type Offered, readOffered } from "./offered.ts";
import { ACCEPTED, failedInstallation, type Outcome, reasonOf } from "./outcome.ts";
import { Removal } from "./removal.ts";
import { Shelf } from "./shelf.ts";

const MAX_REMEMBERED_CONTRACTS = 16;

/** What a `CertificateStore` works with, besides its files. */
export interface StoreOptions {
  readonly settings?: z.input<typeof StoreSettings>;
  readonly clock: Pick<TimeSource, "now" | "wallTime">;
  readonly random: Random;
  /** Hears once of each file that cannot be read, and is passed over. */
  onDamage?(message: string): void;
  onUpdate?(update: CertificateStoreUpdate): void;
}

export interface CsrOptions {
  readonly keyType?: KeyType;
  readonly inTpm?: boolean;
}

/**
 * EVerest's certificate directory. Questions are answered at once, from the files as they are then. Changes are made
 * one after the other. Bad input is never thrown: it gives a result with a reason. See `EvseSecurity` for each meaning.
 */
export class CertificateStore {
  readonly contents: Contents;
  readonly #directory: CertificateDirectory;
  readonly #clock: StoreOptions["clock"];
  readonly #random: Random;
  readonly #updated: (update: CertificateStoreUpdate) => void;
  readonly #removal: Removal;
  /** The paths of the contracts that were last asked about, so that the answers can be judged. */
  #contracts: (readonly Certificate[])[] = [];
  #changes: Promise<unknown> = Promise.resolve();

  /** Touches no file. */
  constructor(directory: CertificateDirectory, options: StoreOptions) {
    const settings = StoreSettings.parse(options.settings ?? {});
    const { files, locate } = this.#directory = directory;
    const shelf = new Shelf(files, settings.private_key_password, options.onDamage ?? (() => {}));
    this.contents = new Contents(shelf, layoutOf(settings, locate));
    this.#clock = options.clock;
    this.#random = options.random;
    this.#updated = options.onUpdate ?? (() => {});
    this.#removal = new Removal(this.contents, this.#updated);
  }

  installCa(type: CaCertificateType, offered: Offered, source?: string): Promise<Outcome<InstallCertificateResult>> {
    return this.#change(async (atMs) => {
      const certificates = readOffered(offered, source, MAX_CA_CERTIFICATES);
      const outcome = await this.contents.authorities[type].install(certificates, atMs);
      if (outcome.result === "Accepted") this.#updated({ operation: "Installed", ca_certificate_type: type });
      return outcome;
    }).catch(failedInstallation);
  }

  installLeaf(type: LeafCertificateType, chain: Offered, source?: string): Promise<Outcome<InstallCertificateResult>> {
    return this.#change(async (atMs) => {
      if (!isOwnLeafType(type)) throw new InputError(hasNoLeaves(type));
      const outcome = await this.contents.leaves[type].install(readOffered(chain, source), atMs);
      if (outcome.result === "Accepted") this.#updated({ operation: "Installed", leaf_certificate_type: type });
      return outcome;
    }).catch(failedInstallation);
  }

  delete(hashData: CertificateHashData): Promise<Outcome<DeleteCertificateResult>> {
    return this.#change((atMs) => this.#removal.delete(hashData, atMs))
      .catch((error) => ({ result: "Failed", reason: reasonOf(error) }));
  }

  /** Against the roots of all these types. For V2G and CSMS, the sub-CAs of the station's own chains help. */
  verify(types: readonly LeafCertificateType[], chain: Offered, source?: string): ChainVerdict {
    try {
      const authorities = types.flatMap((type) => this.contents.authorities[type].all);
      const helpers = types.filter(isOwnLeafType).flatMap((type) => this.contents.leaves[type].files)
        .flatMap(({ items }) => items);
      return verifyChain(readOffered(chain, source), { authorities, helpers, atMs: this.#clock.wallTime() });
    } catch (error) {
      return { result: "Unknown", reason: reasonOf(error), path: [] };
    }
  }

  list(types: readonly CertificateType[]): CertificateHashDataChain[] {
    return [...new Set(types)].flatMap((type) => this.contents.hierarchies(type, this.#clock.wallTime()));
  }

  roots(type: CaCertificateType): Certificate[] {
    return this.contents.authorities[type].roots;
  }

  /** The leaves in use, the best first. They come with their private keys. */
  leaves(
    type: LeafCertificateType,
    query: LeafQuery = {},
  ): { status: GetCertificateInfoStatus; info: CertificateInfo[] } {
    if (!isOwnLeafType(type)) return { status: "Rejected", info: [] };
    const atMs = this.#clock.wallTime();
    const { status, leaves } = this.contents.leaves[type].inUse(atMs);
    return { status, info: leaves.map((leaf) => this.contents.infoOf(leaf, query, atMs)) };
  }

  daysUntilExpiry(type: LeafCertificateType): number {
    if (!isOwnLeafType(type)) return 0;
    const [atMs, leaves] = [this.#clock.wallTime(), this.contents.leaves[type]];
    const [best] = leaves.inUse(atMs).leaves;
    return best ? Math.max(0, Math.floor((leaves.coveredUntilMs(best, atMs) - atMs) / DAY_MS)) : 0;
  }

  /** Makes a key, and has it on disk before the request is given out. */
  async makeCsr(
    type: LeafCertificateType,
    subject: Subject,
    { keyType = "P-256", inTpm = false }: CsrOptions = {},
  ): Promise<Outcome<GetCertificateSignRequestResult["status"]> & { csr?: string }> {
    if (!isOwnLeafType(type)) return { result: "InvalidRequestedType", reason: hasNoLeaves(type) };
    let failure: "GenerationError" | "KeyGenError" = "GenerationError";
    try {
      const name = encodeName({ domainComponent: type === "V2G" ? "CPO" : undefined, ...subject });
      failure = "KeyGenError";
      const key = inTpm
        ? await tpmKey(keyType, this.#directory.tpm)
        : softwareKey(keyType, this.contents.shelf.password, this.#random);
      const csr = await makeCsr({ subject: name, publicKey: key.publicKey }, key.sign);
      await this.#change(async () => {
        await this.#removal.makeRoomForKey(type);
        await this.contents.leaves[type].storeKey(publicKeyInfoOf(key.publicKey), key.fileText, inTpm);
      });
      return { ...ACCEPTED, csr };
    } catch (error) {
      return { result: failure, reason: describeThrown(error) }; // A TPM may throw anything.
    }
  }

  v2gOcspRequests(): OCSPRequestData[] {
    return ocspRequestsFor(this.contents.leaves.V2G.inUse(this.#clock.wallTime()).leaves.map(({ path }) => path));
  }

  contractOcspRequests(chain: Offered): OCSPRequestData[] {
    const { path, root } = this.verify(["MO", "V2G"], chain);
    if (root) this.#contracts = [path, ...this.#contracts].slice(0, MAX_REMEMBERED_CONTRACTS);
    return ocspRequestsFor([path]);
  }

  isContractRevoked(chain: Offered): boolean {
    return tailsOf(this.verify(["MO", "V2G"], chain).path)
      .some((path) => this.contents.ocsp.find(path, this.#clock.wallTime())?.status === "revoked");
  }

  /** `response` is DER, or its base64. */
  cacheOcspResponse(hashData: CertificateHashData, response: Offered): Promise<Outcome<"Accepted" | "Rejected">> {
    return this.#change(async (atMs) => {
      const held = this.contents.paths(atMs).find((path) => isNamedBy(path, hashData));
      const path = held ?? this.#contracts.flatMap(tailsOf).find((path) => isNamedBy(path, hashData));
      if (!path) throw new InputError(`no certificate has that issuer and the serial ${hashData.serial_number}`);
      const read = typeof response === "string" ? OcspResponse.fromBase64(response) : new OcspResponse(response);
      const refusal = await this.contents.ocsp.put(path, read, atMs, { onlyRevocation: !held });
      if (refusal) throw new InputError(refusal);
      for (const type of OWN_LEAF_TYPES) {
        const isStapled = this.contents.leaves[type].inUse(atMs).leaves
          .some(({ chain }) => chain.some((certificate) => certificate.equals(path[0])));
        if (isStapled) this.#updated({ operation: "Installed", leaf_certificate_type: type });
      }
      return ACCEPTED;
    }).catch((error) => ({ result: "Rejected", reason: reasonOf(error) }));
  }

  /** The cached response about any certificate. A visitor's needs the sub-CAs that lead it to an installed root. */
  ocspResponseFor(certificate: Certificate, subCas: readonly Certificate[] = []): CachedResponse | undefined {
    const atMs = this.#clock.wallTime();
    const path = this.contents.pathOf(certificate, subCas, atMs);
    return path && this.contents.ocsp.find(path, atMs);
  }

  /** The CAs as OpenSSL's CAfile, or "" if there are none. Rejects with an `InputError` if that cannot be written. */
  caFile(type: CaCertificateType): Promise<string> {
    return this.#change(() => this.contents.authorities[type].caFile());
  }

  /** The same as its CApath, if they lie in a directory. */
  caLocation(type: CaCertificateType): Promise<string> {
    return this.#change(() => this.contents.authorities[type].caLocation());
  }

  /** Of a chain, the signer is the leaf: the certificate that `verify` judges. */
  async verifyFileSignature(path: string, signer: Offered, base64: string): Promise<Outcome<"Accepted" | "Rejected">> {
    try {
      const { publicKey } = leafIn(readOffered(signer, "signing certificate"));
      const { files, locate } = this.#directory;
      if (await isFileSigned(files, locate(path), publicKey, Buffer.from(base64, "base64"))) return ACCEPTED;
      return { result: "Rejected", reason: `the signature is not that of the signing certificate over ${path}` };
    } catch (error) {
      return { result: "Rejected", reason: reasonOf(error) };
    }
  }

  /** Removes expired leaves, orphaned keys and old OCSP responses, and says which leaves and keys. Call it daily. */
  sweep(): Promise<string[]> {
    return this.#change((atMs) => this.#removal.sweep(atMs, this.#clock.now()));
  }

  /** Resolves once the changes asked for so far are done. */
  async settled(): Promise<void> {
    await this.#changes;
  }

  #change<Result>(work: (atMs: number) => Promise<Result>): Promise<Result> {
    const done = this.#changes.then(() => work(this.#clock.wallTime()));
    this.#changes = done.catch(() => {});
    return done;
  }
}

function hasNoLeaves(type: LeafCertificateType): string {
  return `the station has no ${type} leaf of its own, only V2G and CSMS`;
}
