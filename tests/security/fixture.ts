import { dirname, join } from "node:path";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { VIRTUAL_EPOCH } from "../../src/runtime/virtual_time.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import {
  type Certificate,
  CertificateStore,
  type Credential,
  DevPki,
  diskFiles,
  type KeyMaker,
  pemOf,
  readCsr,
  type RoleName,
  seededRandom,
  type StoreOptions,
} from "../../src/security/mod.ts";

export const DAY_MS = 86_400_000;
export const START_MS = VIRTUAL_EPOCH;
export const quickFiles = diskFiles({ inline: true, durable: false });

export const makePki = (seed: number) => DevPki.make({ random: seededRandom(seed, "pki"), atMs: START_MS });
export const pki = makePki(1);
/** The same names, with other keys. */
export const foreign = makePki(2);

export const certificateOf = (name: RoleName) => pki.get(name).certificate;
export const keyPemOf = ({ privateKey }: Credential) => privateKey.export({ format: "pem", type: "pkcs8" }) as string;
export const hashOf = (name: RoleName, issuer: RoleName) => hashDataOf(certificateOf(name), certificateOf(issuer));

/** Every file under `directory`, as hex by its path. */
export function snapshot(directory: string): Record<string, string> {
  return Object.fromEntries(
    quickFiles.list(directory).flatMap(({ path, isDirectory }) =>
      isDirectory ? Object.entries(snapshot(path)) : [[path, Deno.readFileSync(path).toHex()]]
    ),
  );
}

/** A store in a directory of its own, with a clock that the test sets. */
export class Bench implements Disposable {
  readonly #directory = temporaryDirectory();
  readonly path = this.#directory.path;
  readonly damage: string[] = [];
  readonly updates: unknown[] = [];
  readonly store: CertificateStore;
  elapsedMs = 0;
  jumpMs = 0;

  constructor(settings: StoreOptions["settings"] = {}, tpm?: KeyMaker) {
    this.store = new CertificateStore({ files: quickFiles, locate: (path) => join(this.path, path), tpm }, {
      settings,
      clock: { now: () => this.elapsedMs, wallTime: () => START_MS + this.elapsedMs + this.jumpMs },
      random: seededRandom(3, "store"),
      onDamage: (message) => this.damage.push(message),
      onUpdate: (update) => this.updates.push(update),
    });
  }

  static async provisioned(settings?: StoreOptions["settings"], tpm?: KeyMaker) {
    const bench = new Bench(settings, tpm);
    await pki.writeStation(quickFiles, bench.path);
    return bench;
  }

  put(path: string, contents: string | Uint8Array | Certificate[]) {
    const target = join(this.path, path);
    Deno.mkdirSync(dirname(target), { recursive: true });
    if (contents instanceof Uint8Array) Deno.writeFileSync(target, contents);
    else Deno.writeTextFileSync(target, typeof contents === "string" ? contents : pemOf(contents));
    return target;
  }

  names(directory: string) {
    return quickFiles.list(join(this.path, directory)).map(({ path }) => path.split("/").at(-1)!);
  }

  /** Makes a CSR, and gives the CA's answer without installing it. */
  async signedLeaf(fromDay = 0, days = 90, options: Parameters<CertificateStore["makeCsr"]>[2] = {}) {
    const { csr } = await this.store.makeCsr("V2G", { commonName: "Station 1" }, options);
    const notBeforeMs = START_MS + fromDay * DAY_MS;
    return pki.issue("SECC_LEAF", { ...readCsr(csr!), notBeforeMs, notAfterMs: notBeforeMs + days * DAY_MS });
  }

  get chainInUse() {
    return this.store.leaves("V2G").info[0]?.chain_pem;
  }

  [Symbol.dispose]() {
    this.#directory[Symbol.dispose]();
  }
}

export const withSubCas = (leaf: Certificate) => pemOf([leaf, ...pki.subCasOf("SECC_LEAF")]);
