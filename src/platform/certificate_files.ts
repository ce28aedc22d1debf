/** A certificate store's files on disk. */

import { basename, dirname, join } from "node:path";
import type { CertificateFiles, FileEntry } from "../contracts/ports/certificate_files.ts";
import { InputError } from "../runtime/input_error.ts";
import { describeFileError, readUserFile } from "./files.ts";

const PIECE_BYTES = 1 << 18;
const DRAFT_NAME = /^\.[0-9a-f-]{36}\.draft$/;
/** A draft of this age is no other process's work in progress. */
const ABANDONED_AFTER_MS = 3_600_000;

export interface DiskOptions {
  /** Never waits for the event loop, which a virtual clock would not wait for. */
  readonly inline?: boolean;
  /** False for a directory that is thrown away: nothing is synced. */
  readonly durable?: boolean;
}

/** The real file system. By default the waits for the disk happen off the main thread. */
export function diskFiles({ inline = false, durable = true }: DiskOptions = {}): CertificateFiles {
  const flush = async (file: Deno.FsFile): Promise<void> => {
    if (durable) await (inline ? file.syncSync() : file.sync());
  };
  const flushDirectory = async (path: string): Promise<void> => {
    using directory = Deno.openSync(path);
    await flush(directory);
  };
  const makeDirectories = async (path: string): Promise<void> => {
    if (find(path)) return;
    await makeDirectories(dirname(path));
    Deno.mkdirSync(path, { recursive: true });
    await flushDirectory(dirname(path));
  };

  async function replace(path: string, bytes: Uint8Array, mode: number): Promise<void> {
    const directory = dirname(path);
    await makeDirectories(directory);
    removeAbandonedDrafts(directory);
    const draft = join(directory, `.${crypto.randomUUID()}.draft`);
    try {
      using file = Deno.openSync(draft, { write: true, createNew: true, mode });
      for (let offset = 0; offset < bytes.length;) offset += file.writeSync(bytes.subarray(offset));
      await flush(file);
      Deno.renameSync(draft, path);
    } catch (error) {
      unlink(draft);
      throw error;
    }
    await flushDirectory(directory);
  }

  return {
    find,
    list,
    read: readUserFile,
    readInPieces: (path, take) =>
      naming(path, "read", async () => {
        if (!Deno.statSync(path).isFile) throw new Error("this is not a plain file");
        using file = Deno.openSync(path);
        const buffer = new Uint8Array(PIECE_BYTES);
        for (let count; (count = inline ? file.readSync(buffer) : await file.read(buffer)) !== null;) {
          take(buffer.subarray(0, count));
        }
      }),
    write: (path, contents, { secret = false } = {}) =>
      naming(path, "written", () => {
        const bytes = typeof contents === "string" ? new TextEncoder().encode(contents) : contents;
        // A bundle is often a link to a writable partition.
        return replace(find(path) ? Deno.realPathSync(path) : path, bytes, secret ? 0o600 : 0o644);
      }),
    remove: (path) =>
      naming(path, "removed", async () => {
        if (unlink(path)) await flushDirectory(dirname(path));
      }),
  };
}

function find(path: string): FileEntry | undefined {
  try {
    const { isFile, isDirectory, ino, size, mtime, ctime } = Deno.statSync(path);
    if (!isFile && !isDirectory) return undefined;
    const modifiedMs = mtime?.getTime() ?? 0;
    return { path, isDirectory, modifiedMs, version: `${ino}/${size}/${modifiedMs}/${ctime?.getTime()}` };
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw new InputError(`${path}: ${describeFileError(error)}`);
  }
}

function list(directory: string): FileEntry[] {
  return namesIn(directory).flatMap((name) => find(join(directory, name)) ?? []);
}

function namesIn(directory: string): string[] {
  try {
    return Array.from(Deno.readDirSync(directory), ({ name }) => name).sort();
  } catch (error) {
    if (isAbsence(error)) return [];
    throw new InputError(`${directory}: ${describeFileError(error)}`);
  }
}

function isAbsence(error: unknown): boolean {
  return [Deno.errors.NotFound, Deno.errors.NotADirectory, Deno.errors.FilesystemLoop]
    .some((kind) => error instanceof kind);
}

function unlink(path: string): boolean {
  try {
    Deno.removeSync(path);
    return true;
  } catch (error) {
    if (isAbsence(error)) return false;
    throw error;
  }
}

function removeAbandonedDrafts(directory: string): void {
  for (const { path, modifiedMs } of list(directory).filter(({ path }) => DRAFT_NAME.test(basename(path)))) {
    if (Date.now() - modifiedMs > ABANDONED_AFTER_MS) unlink(path);
  }
}

async function naming(path: string, verb: string, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    throw new InputError(`${path}: cannot be ${verb}: ${describeFileError(error)}`);
  }
}
