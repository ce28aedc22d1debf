import { basename, dirname, join, resolve, sep } from "node:path";
import type { ConfigDirectory } from "../contracts/ports/config_directory.ts";
import { InputError } from "../runtime/input_error.ts";
import { diskFiles } from "./certificate_files.ts";
import { describeFileError, fileExists, listUserDirectory, readUserText } from "./files.ts";

const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_ .()+-]{0,99}\.ya?ml$/u;
const MAX_FILES = 500;

/** The directory is made when the first file is written. */
export function configDirectory(given: string): ConfigDirectory {
  const path = resolve(given);
  const confine = (named: string): string => {
    const [root, place] = [realPlace(path), realPlace(resolve(path, named))];
    if (place === root || place.startsWith(join(root, sep))) return place;
    throw new InputError(`${named} leads out of the config directory, which is all that the console may use`);
  };
  const placeOf = (name: string): string => {
    if (!NAME.test(name)) throw new InputError("a config's name has letters, digits, _ and -, and ends in .yaml.");
    const place = confine(name);
    // Reading a pipe would hold the station up.
    if (statusOf(place)?.isFile === false) throw new InputError(`${name} is not a plain file.`);
    if (!NAME.test(basename(place))) throw new InputError(`${name} is a link to a file that is no config.`);
    return place;
  };
  const isUsable = (name: string): boolean => {
    try {
      return fileExists(placeOf(name));
    } catch {
      return false;
    }
  };
  const list = (): string[] => listUserDirectory(path).filter(isUsable).sort().slice(0, MAX_FILES);
  return {
    path,
    confine,
    list,
    read: (name, maxBytes) => fileExists(placeOf(name)) ? readUserText(placeOf(name), maxBytes) : undefined,
    async write(name, text, { secret }): Promise<void> {
      const place = placeOf(name);
      const mode = statusOf(place)?.mode ?? undefined;
      if (mode === undefined && list().length === MAX_FILES) {
        throw new InputError(`the config directory has its limit of ${MAX_FILES} configs.`);
      }
      await diskFiles().write(place, text, { secret: secret || mode !== undefined });
      if (mode !== undefined) Deno.chmodSync(place, mode & 0o777);
    },
  };
}

/** With every link followed. Of a path that does not exist, the part that does is. */
function realPlace(path: string): string {
  if (statusOf(path) === undefined) return join(realPlace(dirname(path)), basename(path));
  try {
    return Deno.realPathSync(path);
  } catch (error) {
    throw new InputError(`${basename(path)} is a link that cannot be followed: ${describeFileError(error)}`);
  }
}

function statusOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.lstatSync(path);
  } catch {
    return undefined;
  }
}
