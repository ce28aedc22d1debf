/** A complete hierarchy for tests and simulations. Nothing in the firmware makes or trusts one by itself. */

import { createPublicKey, hkdfSync, type KeyObject } from "node:crypto";
import { join } from "node:path";
import type { KeyType } from "../../contracts/evse_security.ts";
import type { CertificateFiles } from "../../contracts/ports/certificate_files.ts";
import { DAY_MS } from "../../runtime/durations.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Random } from "../../runtime/random.ts";
import { Certificate, pemOf } from "../certificate.ts";
import { quoted } from "../chain.ts";
import { type CertificateOrder, type Credential, issueCertificate, type Subject } from "../issuing.ts";
import { keyFileText, MAX_KEY_FILE_BYTES, readKey } from "../key_file.ts";
import { generateKey } from "../keys.ts";
import { makeOcspResponse, type OcspOrder } from "../ocsp.ts";
import {
  CHAIN_FILES,
  DEV_ORGANIZATION,
  ISO20_NAMES,
  ISO20_ROOTS,
  type Role,
  type RoleName,
  ROLES,
  STATION_ROLES,
  USUAL_NAMES,
} from "./roles.ts";

const ROLE_NAMES = Object.keys(ROLES) as RoleName[];
const SEED_BYTES = 32;
const BUNDLED_WITH: Partial<Record<RoleName, readonly RoleName[]>> = {
  V2G_ROOT_CA: ISO20_ROOTS.V2G,
  MO_ROOT_CA: ISO20_ROOTS.MO,
};

type NewFile = readonly [path: string, contents: Uint8Array | string];

/** What a test hierarchy is made from. */
export interface DevPkiOptions {
  /** The same seeded source and time give the same bytes. */
  readonly random: Random;
  /** Certificates are valid from a day before this. */
  readonly atMs: number;
  readonly keyType?: KeyType;
  /** `write` adds the P-521 twins of ISO 15118-20, whose names end in `_20`. */
  readonly iso20?: boolean;
}

/** What sets a further certificate apart from the one of its role. A `SigningRequest` is one. */
export type Variation = Partial<CertificateOrder> & { readonly publicKey: KeyObject };
type KeyedVariation = Partial<CertificateOrder> & { readonly keyType?: KeyType };

/** Each member is made when it is first needed, and is the same whatever was needed before it. */
export class DevPki {
  readonly #seed: Uint8Array;
  readonly #random: Random;
  readonly #atMs: number;
  readonly #keyType: KeyType;
  readonly #iso20: boolean;
  readonly #members = new Map<RoleName, Credential>();

  private constructor({ random, atMs, keyType = "P-256", iso20 = false }: DevPkiOptions) {
    this.#seed = random.bytes(SEED_BYTES);
    this.#random = this.#stream("further");
    this.#atMs = atMs;
    this.#keyType = keyType;
    this.#iso20 = iso20;
  }

  static make(options: DevPkiOptions): DevPki {
    return new DevPki(options);
  }

  /** Reads back what `write` wrote. Throws an `InputError` that names a file which is missing or damaged. */
  static read(files: CertificateFiles, directory: string, options: DevPkiOptions, password: string = ""): DevPki {
    const pki = new DevPki(options);
    const hasTwins = files.find(join(directory, `${keyStem(ISO20_NAMES[0])}.key`)) !== undefined;
    for (const name of hasTwins ? ROLE_NAMES : USUAL_NAMES) {
      const [certificatePath, keyPath] = [`${certificateStem(name)}.pem`, `${keyStem(name)}.key`]
        .map((path) => join(directory, path));
      const [certificate] = Certificate.readAll(files.read(certificatePath, MAX_KEY_FILE_BYTES), certificatePath);
      const { privateKey } = readKey(files.read(keyPath, MAX_KEY_FILE_BYTES), keyPath, password);
      if (!privateKey) throw new InputError(`${keyPath}: a test hierarchy cannot sign with a key in a TPM`);
      pki.#members.set(name, { certificate, privateKey });
    }
    return pki;
  }

  get(name: RoleName): Credential {
    if (!this.#members.has(name)) this.#members.set(name, this.#create(name, {}, issuerOf(name), this.#stream(name)));
    return this.#members.get(name)!;
  }

  /** The sub-CAs above a role, the nearest first, without the root. */
  subCasOf(name: RoleName): Certificate[] {
    const issuer = issuerOf(name);
    return issuer && issuerOf(issuer) ? [this.get(issuer).certificate, ...this.subCasOf(issuer)] : [];
  }

  /** A role's certificate and its sub-CAs, as it is sent. */
  chainOf(name: RoleName): Certificate[] {
    return [this.get(name).certificate, ...this.subCasOf(name)];
  }

  /** Another certificate like that of a role, from the same issuer: `issue("SECC_LEAF", readCsr(pem))`. */
  issue(name: RoleName, variation: Variation, issuer: RoleName = issuerOf(name) ?? name): Certificate {
    return issueCertificate(this.#order(name, variation), this.get(issuer), this.#random);
  }

  /** The same, with a new key. Of a root, it makes another root. */
  issueWithKey(
    name: RoleName,
    variation: KeyedVariation = {},
    issuer: RoleName | undefined = issuerOf(name),
  ): Credential {
    return this.#create(name, variation, issuer, this.#random);
  }

  /** The DER of a signed response about any certificate that a CA of this hierarchy issued. */
  ocspResponse(order: OcspOrder): Uint8Array {
    const { certificate } = order;
    const issuer = ROLE_NAMES.find((name) =>
      ROLES[name].commonName === certificate.issuer.commonName && certificate.isIssuedBy(this.get(name).certificate)
    );
    if (!issuer) throw new InputError(`${quoted(certificate)} is not from this test hierarchy`);
    return makeOcspResponse(order, this.get(issuer));
  }

  /** Writes it in EVerest's layout, and gives the number of files. Refuses a directory that has anything in it. */
  write(files: CertificateFiles, directory: string, password: string = ""): Promise<number> {
    return writeAll(
      files,
      directory,
      (this.#iso20 ? ROLE_NAMES : USUAL_NAMES).flatMap((name) => this.#filesOf(name, password)),
    );
  }

  /** The same, but only what a station holds: the four roots, and its two leaves with their keys. */
  writeStation(files: CertificateFiles, directory: string): Promise<number> {
    const isHeld = ([path]: NewFile): boolean => !path.endsWith(".der") && !path.endsWith("_CA.key");
    return writeAll(files, directory, STATION_ROLES.flatMap((name) => this.#filesOf(name, "")).filter(isHeld));
  }

  #create(name: RoleName, variation: KeyedVariation, issuer: RoleName | undefined, random: Random): Credential {
    const privateKey = generateKey(variation.keyType ?? ROLES[name].keyType ?? this.#keyType, random);
    const order = this.#order(name, { ...variation, publicKey: createPublicKey(privateKey) });
    return { certificate: issueCertificate(order, issuer ? this.get(issuer) : { privateKey }, random), privateKey };
  }

  #stream(name: string): Random {
    let draws = 0;
    return new Random((bytes) => {
      bytes.set(new Uint8Array(hkdfSync("sha256", this.#seed, "", `${name} ${draws++}`, bytes.length)));
    });
  }

  #filesOf(name: RoleName, password: string): NewFile[] {
    const { certificate, privateKey } = this.get(name);
    const bundled = this.#iso20 ? BUNDLED_WITH[name] ?? [] : [];
    const files: NewFile[] = [
      [`${certificateStem(name)}.pem`, pemOf([certificate, ...bundled.map((root) => this.get(root).certificate)])],
      [`${certificateStem(name)}.der`, certificate.der],
      [`${keyStem(name)}.key`, keyFileText(privateKey, password, this.#stream(`${name} file`))],
    ];
    if (CHAIN_FILES[name]) files.push([`client/${ROLES[name].folder}/${CHAIN_FILES[name]}`, pemOf(this.chainOf(name))]);
    if (password !== "") files.push([`${keyStem(name)}_PASSWORD.txt`, `${password}\n`]);
    return files;
  }

  #order(name: RoleName, variation: Variation): CertificateOrder {
    const role: Role = ROLES[name];
    const notBeforeMs = variation.notBeforeMs ?? this.#atMs - DAY_MS;
    const subject = devSubject(role.commonName, role.domainComponent);
    return { ...role, subject, notBeforeMs, notAfterMs: notBeforeMs + role.days * DAY_MS, ...variation };
  }
}

/** A name in the test hierarchy's organisation. */
export function devSubject(commonName: string, domainComponent?: string): Subject {
  return { commonName, organization: DEV_ORGANIZATION, country: "DE", domainComponent };
}

async function writeAll(files: CertificateFiles, directory: string, all: readonly NewFile[]): Promise<number> {
  if (files.find(directory)?.isDirectory === false) throw new InputError(`${directory}: a file is in the way`);
  if (files.list(directory).length > 0) {
    throw new InputError(`${directory} is not empty. A test hierarchy goes into a new or empty directory.`);
  }
  for (const [path, contents] of all) {
    await files.write(join(directory, path), contents, { secret: /\.(key|txt)$/.test(path) });
  }
  return all.length;
}

function issuerOf(name: RoleName): RoleName | undefined {
  return ROLES[name].issuer as RoleName | undefined;
}

function certificateStem(name: RoleName): string {
  return ROLES[name].pathLength === undefined ? keyStem(name) : `ca/${ROLES[name].folder}/${name}`;
}

function keyStem(name: RoleName): string {
  return `client/${ROLES[name].folder}/${name}`;
}
