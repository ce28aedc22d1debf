import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../runtime/input_error.ts";
import { decodeText } from "../runtime/text.ts";

const MAX_TEXT_BYTES = 1 << 20;

/** A file that the user named. Whatever stands in the way is reported as an `InputError`. */
export function readUserFile(path: string, maxBytes: number): Uint8Array {
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    using file = Deno.openSync(path);
    // Read in pieces, since a pipe or a device has no size to check beforehand.
    while (size <= maxBytes) {
      const chunk = new Uint8Array(1 << 16);
      const count = file.readSync(chunk);
      if (count === null) break;
      chunks.push(chunk.subarray(0, count));
      size += count;
    }
  } catch (error) {
    throw new InputError(`${path}: ${describeFileError(error)}`);
  }
  if (size > maxBytes) throw new InputError(`${path}: the file is larger than the limit of ${maxBytes} bytes`);
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** A text file that the user named, in any of the forms that `decodeText` takes. */
export function readUserText(path: string, maxBytes: number = MAX_TEXT_BYTES): string {
  return decodeText(readUserFile(path, maxBytes), path);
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
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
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
  if (error instanceof Deno.errors.AlreadyExists) return "a file of that name is in the way";
  if (error instanceof Deno.errors.PermissionDenied) return "permission denied";
  return error instanceof Error ? error.message : String(error);
}
