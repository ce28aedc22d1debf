import { Buffer } from "node:buffer";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../runtime/input_error.ts";
import { sizeText } from "../runtime/size_text.ts";
import { decodeText } from "../runtime/text.ts";

export const MAX_TEXT_BYTES = 1 << 20;
const PIECE_BYTES = 1 << 16;

/** The most bytes that a file may have. Where that depends on its kind, a function of its start, which may throw. */
type SizeLimit = number | ((start: Uint8Array) => number);

/** A file or a pipe that the user named. Whatever stands in the way is reported as an `InputError`. */
export function readUserFile(path: string, limit: SizeLimit): Uint8Array {
  try {
    const { isFile, isFifo, isDirectory, isSocket, size } = Deno.statSync(path);
    // Merely opening a serial port can reset the board behind it.
    if (!isFile && !isFifo) {
      throw new Error(`this is a ${isDirectory ? "directory" : isSocket ? "socket" : "device"}, not a file`);
    }
    using file = isFifo ? openPipe(path) : Deno.openSync(path);
    const start = readUpTo(file, PIECE_BYTES);
    if (isFifo && start.length === 0) throw new Error("this is a pipe, and nothing is written to it");
    const maxBytes = typeof limit === "number" ? limit : limit(start);
    const bytes = size > maxBytes ? undefined : readRest(file, start, size, maxBytes);
    if (bytes === undefined) throw new Error(`the file is larger than the limit of ${sizeText(maxBytes)}`);
    return bytes;
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`${path}: ${describeFileError(error)}`);
  }
}

/** Opening a pipe waits until it has a writer, perhaps for ever. So for that moment, Denali is one itself. */
function openPipe(path: string): Deno.FsFile {
  try {
    using _writer = Deno.openSync(path, { read: true, write: true });
    return Deno.openSync(path);
  } catch {
    return Deno.openSync(path); // Another user's pipe.
  }
}

/** Nothing, if it goes on past `maxBytes`. A pipe has no `size`, and a file may grow meanwhile. */
function readRest(file: Deno.FsFile, start: Uint8Array, size: number, maxBytes: number): Uint8Array | undefined {
  const pieces = [size > start.length ? readUpTo(file, size, start) : start];
  for (let total = pieces[0].length; total <= maxBytes; total += pieces.at(-1)!.length) {
    const piece = readUpTo(file, PIECE_BYTES);
    if (piece.length === 0) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    pieces.push(piece);
  }
}

/** `start` and what follows it. It is shorter than `length` only at the end of the file. */
function readUpTo(file: Deno.FsFile, length: number, start: Uint8Array = new Uint8Array()): Uint8Array {
  const bytes = new Uint8Array(length);
  bytes.set(start);
  for (let filled = start.length; filled < length;) {
    const count = file.readSync(bytes.subarray(filled));
    if (count === null) return bytes.slice(0, filled);
    filled += count;
  }
  return bytes;
}

/** A text file that the user named, in any of the forms that `decodeText` takes. */
export function readUserText(path: string, maxBytes: number = MAX_TEXT_BYTES): string {
  return decodeText(readUserFile(path, maxBytes), path);
}

/** For a file that is read more than once, or while a station runs, which a pipe would hold up. */
export function readPlainText(path: string): string {
  if (statusOf(path)?.isFifo) throw new InputError(`${path}: this is a pipe, and a plain file is needed here`);
  return readUserText(path);
}

export function writeUserText(path: string, text: string): void {
  try {
    Deno.writeTextFileSync(path, text);
  } catch (error) {
    throw new InputError(`${path}: ${describeFileError(error)}`);
  }
}

/** The place of a file that ships with Denali, by its path under `assets/`. */
export function assetPath(name: string): string {
  return fileURLToPath(new URL(`../../assets/${name}`, import.meta.url));
}

export function readAsset(name: string): Uint8Array<ArrayBuffer> {
  return Deno.readFileSync(assetPath(name));
}

export function fileExists(path: string): boolean {
  return statusOf(path)?.isFile ?? false;
}

function statusOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** With every link followed. What does not exist yet is taken as it is spelled. */
export function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return resolve(path);
  }
}

/** The names in a directory that the user named, and none if there is no such directory. */
export function listUserDirectory(path: string): string[] {
  try {
    return [...Deno.readDirSync(path)].map(({ name }) => name);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return [];
    throw new InputError(`${path}: ${describeFileError(error)}`);
  }
}

export function makeDirectory(path: string): void {
  try {
    Deno.mkdirSync(path, { recursive: true });
  } catch (error) {
    throw new InputError(`${path}: cannot make this directory: ${describeFileError(error)}`);
  }
}

/** Keeps other stations out of a directory, until disposal or the end of the process, however that comes. */
export function claimDirectory(path: string): Disposable {
  let directory: Deno.FsFile;
  try {
    directory = Deno.openSync(path);
  } catch (error) {
    throw new InputError(`${path}: ${describeFileError(error)}`);
  }
  if (directory.tryLockSync(true)) return directory;
  directory.close();
  throw new InputError(`${path}: another station is using this directory. Stop it, or give another --data-dir.`);
}

/** A new directory that is removed, with all in it, on disposal. */
export function temporaryDirectory(): Disposable & { readonly path: string } {
  const path = Deno.makeTempDirSync({ prefix: "denali-" });
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

export function describeFileError(error: unknown): string {
  if (error instanceof Deno.errors.NotFound) return "no such file";
  if (error instanceof Deno.errors.IsADirectory) return "this is a directory, not a file";
  if (error instanceof Deno.errors.NotADirectory) return "a part of this path is a file, not a directory";
  if (error instanceof Deno.errors.AlreadyExists) return "a file of that name is in the way";
  if (error instanceof Deno.errors.PermissionDenied) return "permission denied";
  return error instanceof Error ? error.message : String(error);
}
