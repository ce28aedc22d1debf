import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { locateBackend } from "../core/address.ts";
import { keysOf } from "../core/charge_point.ts";
import type { Speaker } from "../module_life.ts";
import { ConfigFile } from "../v16/config_file.ts";
import { FEATURES } from "./features.ts";
import type { Context } from "./manifest.ts";

export interface Setup extends Pick<Speaker, "features" | "values" | "customKeys" | "stationId"> {
  /** What the files name and has no effect. */
  readonly ignored: readonly string[];
}

/** Throws an `InputError` if a file is missing or bad, or if the connection could not be as secure as it asks. */
export function readConfig(settings: Context["config"], files: ConfigFiles, hasStore: boolean): Setup {
  const { ChargePointConfigPath: path, CentralSystemUrl: url } = settings;
  if (path !== undefined && !files.exists(path)) {
    throw new InputError(`${files.resolve(path)}: no such file, and ChargePointConfigPath names it.`);
  }
  const file = new ConfigFile(files, path === undefined ? [] : [path], keysOf(FEATURES));
  const located = locateBackend(file, url, hasStore);
  if ("cause" in located) return file.refuse(located);
  const { values, customKeys, ignored } = file;
  return { features: FEATURES, values, customKeys, ignored: [...ignored], stationId: located.stationId };
}
