/** The certificates of a simulation: a test hierarchy for an empty store, and the simulated cars' part of it. */

import { join } from "node:path";
import type { CarCredentials, PemIdentity } from "../../contracts/ports/car_credentials.ts";
import type { CertificateDirectory } from "../../contracts/ports/certificate_files.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { Random } from "../../runtime/random.ts";
import { hashDataOf, ISO20_ROOTS } from "../../security/internal.ts";
import { Certificate, CertificateStore, DevPki, pemOf, readKey } from "../../security/mod.ts";
import { simulatedCertificateDirectory } from "./certificate_directory.ts";
import type { Plan } from "./config.ts";
import type { DataDirectory } from "./data_directory.ts";
import { isTls13Expected, storesForTls } from "./tls_fitting.ts";

const MAX_FILE_BYTES = 1 << 16;

export interface Furnishing {
  readonly plan: Plan;
  readonly data: DataDirectory;
  readonly time: TimeSource;
  readonly random: Random;
}

/** Makes the hierarchy, unless there is a certificate already. Either way the cars get what is there for them. */
export async function furnishCertificates(
  { plan, data, time, random }: Furnishing,
): Promise<CarCredentials | undefined> {
  const directory = simulatedCertificateDirectory(data);
  const stores = storesForTls(plan)
    .map(({ config }) => new CertificateStore(directory, { settings: config, clock: time, random }));
  const top = directory.locate(".");
  if (
    directory.files.list(top).length === 0 && stores.every(({ contents }) => contents.certificateFiles.length === 0)
  ) {
    const iso20 = isTls13Expected(plan);
    const pki = DevPki.make({ random, atMs: time.wallTime(), iso20 });
    await pki.write(directory.files, top);
    for (const store of stores) await stock(store, pki, time.wallTime(), iso20);
  }
  const roots = stores.flatMap((store) => store.roots("V2G"));
  if (roots.length === 0) return undefined;
  const { password } = stores[0].contents.shelf;
  const identity = (owner: string, suffix: string): PemIdentity | undefined =>
    identityOf(owner, suffix, directory, password);
  const usual = { rootsPem: pemOf(roots), contract: identity("MO", ""), provisioning: identity("OEM", "") };
  if (!isTls13Expected(plan)) return usual;
  const [contract, provisioning] = [identity("MO", "_20"), identity("OEM", "_20")];
  const vehicle = identity("VEHICLE", "_20") ?? identity("VEHICLE", "");
  return { ...usual, vehicle, iso20: (contract ?? provisioning) && { contract, provisioning } };
}

/** Gives a store what its settings look for in other places than the usual, and the responses to staple. */
async function stock(store: CertificateStore, pki: DevPki, atMs: number, iso20: boolean): Promise<void> {
  for (const type of ["V2G", "MO"] as const) {
    if (store.roots(type).length > 0) continue;
    for (const name of [`${type}_ROOT_CA` as const, ...iso20 ? ISO20_ROOTS[type] : []]) {
      await store.installCa(type, pki.get(name).certificate.pem);
    }
  }
  const lacksLeaves = store.leaves("V2G").status !== "Accepted";
  for (const suffix of iso20 ? ["", "_20"] as const : [""] as const) {
    const chain = pki.chainOf(`SECC_LEAF${suffix}`);
    const root = pki.get(`V2G_ROOT_CA${suffix}`).certificate;
    if (lacksLeaves) {
      const key = pki.get(`SECC_LEAF${suffix}`).privateKey.export({ format: "pem", type: "pkcs8" }) as string;
      await store.contents.leaves.V2G.storeKey(chain[0].publicKeyInfo, key, false);
      await store.installLeaf("V2G", pemOf(chain));
    }
    const lifetimeMs = chain[0].notAfterMs - atMs;
    for (const [index, certificate] of chain.entries()) {
      const response = pki.ocspResponse({ certificate, status: "good", atMs, lifetimeMs });
      await store.cacheOcspResponse(hashDataOf(certificate, chain[index + 1] ?? root), response);
    }
  }
}

/** From the files that EVerest's simulated car reads. Throws `InputError` for one that is of no use. */
function identityOf(
  owner: string,
  suffix: string,
  { files, locate }: CertificateDirectory,
  password: string,
): PemIdentity | undefined {
  const folder = owner.toLowerCase();
  const [leaf, key] = ["pem", "key"].map((ending) =>
    locate(join("client", folder, `${owner}_LEAF${suffix}.${ending}`))
  );
  if (!files.find(leaf) || !files.find(key)) return undefined;
  const subCas = [2, 1].map((level) => locate(join("ca", folder, `${owner}_SUB_CA${level}${suffix}.pem`)));
  const chain = [leaf, ...subCas.filter((path) => files.find(path))]
    .map((path) => Certificate.readAll(files.read(path, MAX_FILE_BYTES), path)[0]);
  const { pem, privateKey } = readKey(files.read(key, MAX_FILE_BYTES), key, password);
  if (privateKey?.asymmetricKeyType !== "ec" && privateKey?.asymmetricKeyType !== "ed448") {
    throw new InputError(
      `${key}: a car cannot sign with this key. ISO 15118-2 needs one on the curve P-256, and -20 on P-521.`,
    );
  }
  return { chainPem: pemOf(chain), keyPem: pem };
}
