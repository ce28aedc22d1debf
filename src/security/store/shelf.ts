/** The store's files as what they hold. A file is parsed again only once it has changed, whoever changed it. */

import { Buffer } from "node:buffer";
import { basename } from "node:path";
import type { CertificateFiles, FileEntry } from "../../contracts/ports/certificate_files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { Certificate, pemOf } from "../certificate.ts";
import { MAX_CERTIFICATE_FILE_BYTES } from "../certificate_file.ts";
import { CertificateError } from "../errors.ts";
import { holdsPemKey, MAX_KEY_FILE_BYTES, readKey, type StoredKey } from "../key_file.ts";
import { publicKeyInfoOf } from "../keys.ts";
import { MAX_OCSP_RESPONSE_BYTES, OcspResponse } from "../ocsp.ts";
import { reasonOf } from "./outcome.ts";

const CERTIFICATE_NAME = /\.(pem|der|crt|cer)$/i;
const KEY_NAME = /\.(key|tkey|pem)$/i;
const DER_NAME = /\.der$/i;
export const MAX_DIRECTORY_DEPTH = 3;
/** Of a directory and those within it. Past it, a setting names the wrong place. */
export const MAX_DIRECTORY_ENTRIES = 10_000;
/** Beside the certificates, as in EVerest. */
export const OCSP_DIRECTORY = "ocsp";

/** A file that cannot be read holds nothing, and has a `problem`. */
export interface Held<Item> extends FileEntry {
  readonly items: readonly Item[];
  readonly problem?: string;
}

export interface HeldKey extends StoredKey {
  /** The hex of its SubjectPublicKeyInfo. */
  readonly id: string;
}

type Memory<Item> = Map<string, Held<Item>>;

export class Shelf {
  readonly #certificates: Memory<Certificate> = new Map();
  readonly #keys: Memory<HeldKey> = new Map();
  readonly #responses: Memory<OcspResponse> = new Map();
  readonly #unlistable = new Set<string>();

  constructor(
    readonly files: CertificateFiles,
    readonly password: string,
    private readonly warn: (message: string) => void,
  ) {}

  /** Of one file, or of a directory and those within it. */
  certificatesAt(path: string): Held<Certificate>[] {
    return this.#load(this.#certificates, path, CERTIFICATE_NAME, (file) => {
      const contents = this.files.read(file, MAX_CERTIFICATE_FILE_BYTES);
      try {
        return Certificate.readAll(contents, file);
      } catch (error) {
        const holdsNone = error instanceof CertificateError && error.code === "no-certificate";
        // EVerest leaves an empty file where no CA is installed.
        if (holdsNone && (contents.every((byte) => byte <= 0x20) || holdsPemKey(contents))) return [];
        throw error;
      }
    });
  }

  keysIn(directory: string): Held<HeldKey>[] {
    return this.#load(this.#keys, directory, KEY_NAME, (file) => {
      const mayBeCertificate = CERTIFICATE_NAME.test(file);
      const contents = this.files.read(file, mayBeCertificate ? MAX_CERTIFICATE_FILE_BYTES : MAX_KEY_FILE_BYTES);
      if (mayBeCertificate && !holdsPemKey(contents)) return [];
      const key = readKey(contents, file, this.password);
      return [{ ...key, id: publicKeyInfoOf(key.publicKey).toHex() }];
    });
  }

  /** EVerest keeps them as base64, under the name of DER. */
  responsesIn(directory: string): Held<OcspResponse>[] {
    return this.#load(this.#responses, directory, DER_NAME, (file) => {
      const contents = this.files.read(file, 2 * MAX_OCSP_RESPONSE_BYTES);
      const text = contents[0] === 0x30 ? undefined : new TextDecoder().decode(contents);
      return [text === undefined ? new OcspResponse(contents, file) : OcspResponse.fromBase64(text, file)];
    });
  }

  /** In the form that the file's name promises. */
  writeCertificates(path: string, certificates: readonly Certificate[]): Promise<void> {
    return this.write(path, isDerFile(path) ? Buffer.concat(certificates.map(({ der }) => der)) : pemOf(certificates));
  }

  async write(path: string, contents: Uint8Array | string, options?: { secret: boolean }): Promise<void> {
    await this.files.write(path, contents, options);
    this.#forget(path);
  }

  async remove(path: string): Promise<void> {
    await this.files.remove(path);
    this.#forget(path);
  }

  #forget(path: string): void {
    for (const memory of [this.#certificates, this.#keys, this.#responses]) memory.delete(path);
  }

  #load<Item>(memory: Memory<Item>, path: string, names: RegExp, read: (file: string) => Item[]): Held<Item>[] {
    let entries: FileEntry[];
    try {
      const entry = this.files.find(path);
      entries = entry?.isDirectory ? this.#walk(path, names) : entry ? [entry] : [];
      this.#unlistable.delete(path);
    } catch (error) {
      const problem = reasonOf(error);
      if (!this.#unlistable.has(path)) this.warn(problem);
      this.#unlistable.add(path);
      return [{ path, isDirectory: true, modifiedMs: 0, version: "", items: [], problem }];
    }
    return entries.map((entry) => {
      if (memory.get(entry.path)?.version !== entry.version) memory.set(entry.path, this.#parse(entry, read));
      return memory.get(entry.path)!;
    });
  }

  #parse<Item>(entry: FileEntry, read: (file: string) => Item[]): Held<Item> {
    try {
      return { ...entry, items: read(entry.path) };
    } catch (error) {
      const problem = reasonOf(error);
      this.warn(problem);
      return { ...entry, items: [], problem };
    }
  }

  #walk(root: string, names: RegExp): FileEntry[] {
    let seen = 0;
    const within = (directory: string, depth: number): FileEntry[] =>
      this.files.list(directory).flatMap((entry) => {
        if (++seen > MAX_DIRECTORY_ENTRIES) {
          throw new InputError(`${root}: it holds more files than the limit of ${MAX_DIRECTORY_ENTRIES}`);
        }
        const name = basename(entry.path);
        if (name.startsWith(".") || name === OCSP_DIRECTORY) return [];
        if (entry.isDirectory) return depth < MAX_DIRECTORY_DEPTH ? within(entry.path, depth + 1) : [];
        return names.test(name) ? [entry] : [];
      });
    return within(root, 1);
  }
}

export function isDerFile(path: string): boolean {
  return DER_NAME.test(path);
}

export function holds(file: Held<Certificate>, certificate: Certificate): boolean {
  return file.items.some((item) => item.equals(certificate));
}

export function itemsOf<Item>(files: readonly Held<Item>[]): Item[] {
  return files.flatMap(({ items }) => items);
}
