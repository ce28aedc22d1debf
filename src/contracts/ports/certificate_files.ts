import { definePort } from "../../runtime/port.ts";
import type { KeyType } from "../evse_security.ts";

export interface FileEntry {
  readonly path: string;
  readonly isDirectory: boolean;
  readonly modifiedMs: number;
  /** Changes whenever the contents do. */
  readonly version: string;
}

/** The files of a certificate store. What goes wrong is thrown as an `InputError` that names the file. */
export interface CertificateFiles {
  /** Nothing, if there is no such file or directory. Links are followed. */
  find(path: string): FileEntry | undefined;
  /** By name. Empty if there is no such directory. */
  list(directory: string): FileEntry[];
  read(path: string, maxBytes: number): Uint8Array;
  /** For a file of any size. A piece holds only during the call. */
  readInPieces(path: string, take: (piece: Uint8Array) => void): Promise<void>;
  /** All or nothing, and durable once it resolves. Makes the directories. Only its owner can read a `secret`. */
  write(path: string, contents: Uint8Array | string, options?: { readonly secret?: boolean }): Promise<void>;
  /** Does nothing if the file is not there. Of a link, the link goes. */
  remove(path: string): Promise<void>;
}

/** Keys that never leave a TPM. */
export interface KeyMaker {
  /** A new key, as the PEM of a `TSS2 PRIVATE KEY`. */
  generate(type: KeyType): Promise<string>;
  /** Hashes `message` and signs it with such a key. The signature is ECDSA's, in DER. */
  sign(keyPem: string, hash: "sha256" | "sha384" | "sha512", message: Uint8Array): Promise<Uint8Array>;
}

/** The files of a certificate store, and where its paths lead. */
export interface CertificateDirectory {
  readonly files: CertificateFiles;
  /** Where a path from a setting or a command leads. A relative one starts from `certs/` in the data directory. */
  locate(path: string): string;
  readonly tpm?: KeyMaker;
  /** It is a real station's, where a test hierarchy is a danger. */
  readonly isReal?: boolean;
}

export const CertificateDirectoryPort = definePort<CertificateDirectory>("certificate directory");
