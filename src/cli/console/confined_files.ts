import { join } from "node:path";
import type { ConfigDirectory } from "../../contracts/ports/config_directory.ts";
import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { isModulePath } from "../../runtime/config/plan.ts";
import { filesBeside } from "../station/config.ts";

/** The files that a config of the console's may name. A place outside its directory counts as empty. */
export function filesWithin({ path: directory, confine }: ConfigDirectory): ConfigFiles {
  const beside = filesBeside(join(directory, "config.yaml"));
  const within = <Found>(path: string, look: (place: string) => Found, otherwise: Found): Found => {
    try {
      return look(confine(path));
    } catch {
      return otherwise;
    }
  };
  return {
    // A module is loaded from the place that this gives. Of any other file, it is only for messages.
    resolve: (path) => isModulePath(path) ? confine(path) : beside.resolve(path),
    exists: (path) => within(path, beside.exists, false),
    readText: (path) => beside.readText(confine(path)),
    list: (path) => within(path, beside.list!, []),
  };
}
