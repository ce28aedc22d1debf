import type { ConfigFiles } from "../../contracts/ports/files.ts";
import { InputError } from "../../runtime/input_error.ts";
import { keysOf } from "../core/charge_point.ts";
import { KEYS } from "../core/config/keys.ts";
import { locateBackend } from "../core/link/address.ts";
import { type Context, DEFAULT_CONFIG_PATH } from "../module/manifest.ts";
import { ConfigFile } from "./config_file.ts";
import { FEATURES } from "./features.ts";

/** Where libocpp's configs lie, seen from a directory of station configs: in a source tree, and once installed. */
const PLACES = ["", "../ocpp/v16/", "../../share/everest/modules/OCPP/", "../../usr/share/everest/modules/OCPP/"];

/** The path at which the OCPP config that a station config names is found, if anywhere. */
export function findConfig(path: string, files: ConfigFiles): string | undefined {
  return (path.startsWith("/") ? [path] : PLACES.map((place) => place + path)).find((found) => files.exists(found));
}

/** Throws an `InputError` if a file is missing or bad, or if the connection could not be as secure as it asks. */
export function readConfig(
  settings: Context["config"],
  files: ConfigFiles,
  hasStore: boolean,
): { file: ConfigFile; stationId: string } {
  const { ChargePointConfigPath: named, UserConfigPath: userPath, CentralSystemUrl: url } = settings;
  const path = findConfig(named, files);
  if (path === undefined && (url === undefined || named !== DEFAULT_CONFIG_PATH)) {
    throw new InputError(
      `${files.resolve(named)}: no such file, and the module OCPP needs it as its OCPP config.\n` +
        "  Set ChargePointConfigPath to a config in libocpp's JSON, or remove it and set CentralSystemUrl.",
    );
  }
  const paths = [path, findConfig(userPath, files)].filter((found) => found !== undefined);
  const file = new ConfigFile(files, paths, keysOf(FEATURES));
  if (url === undefined && file.values.SecurityProfile === undefined) {
    const fix = "Add it, or check its spelling.";
    file.refuse({ key: KEYS.SecurityProfile, cause: '"SecurityProfile" is missing', fix });
  }
  const located = locateBackend(file, url, hasStore);
  return "cause" in located ? file.refuse(located) : { file, stationId: located.stationId };
}
