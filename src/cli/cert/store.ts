/** The store that a command works on, as its flags name it. */

import { join, resolve } from "node:path";
import { diskFiles } from "../../platform/certificate_files.ts";
import { tpmKeyMaker } from "../../platform/openssl/tpm.ts";
import { stderr } from "../../platform/process.ts";
import { systemRandom } from "../../platform/random.ts";
import { systemTime } from "../../platform/time.ts";
import { InputError } from "../../runtime/input_error.ts";
import { CertificateStore } from "../../security/store/store.ts";
import type { FlagValues } from "../command.ts";
import { CERTIFICATES_FOLDER } from "../station/certificate_directory.ts";
import { defaultDataDirectory } from "../station/data_directory.ts";

export const STORE_FLAGS = {
  "store": { value: "DIR", help: "The directory that holds ca/ and client/. Otherwise certs/ in the data directory." },
  "data-dir": { value: "DIR", help: "The station's data directory, as for `denali run`." },
  "config": { value: "FILE", help: "A station config, whose EvseSecurity gives the paths and the password." },
  "password": { value: "TEXT", help: "The password of the private keys, in place of the config's." },
} as const;

interface Opening {
  /** For a command that only reads, a directory that is not there is a slip of the hand. */
  readonly mustExist?: boolean;
  readonly atMs?: number;
}

export async function openStore(
  flags: FlagValues<typeof STORE_FLAGS>,
  { mustExist = false, atMs }: Opening = {},
): Promise<CertificateStore> {
  if (flags.store !== undefined && flags["data-dir"] !== undefined) {
    throw new InputError("--store and --data-dir both say where the store is. Give one of them.");
  }
  const directory = flags.store ?? join(flags["data-dir"] ?? defaultDataDirectory(), CERTIFICATES_FOLDER);
  const found = diskFiles().find(directory);
  if (found ? !found.isDirectory : mustExist && flags.config === undefined) {
    throw new InputError(`${directory} is not a directory. Name the one that holds ca/ and client/: --store DIR`);
  }
  const settings = flags.config === undefined ? {} : await settingsIn(flags.config);
  const locate = (path: string): string => resolve(directory, path);
  return new CertificateStore({ files: diskFiles(), locate, tpm: tpmKeyMaker() }, {
    settings: flags.password === undefined ? settings : { ...settings, private_key_password: flags.password },
    clock: atMs === undefined ? systemTime() : { now: () => 0, wallTime: () => atMs },
    random: systemRandom,
    onDamage: (message) => stderr.line(`warning: passing over ${message}`),
  });
}

async function settingsIn(path: string): Promise<Readonly<Record<string, unknown>>> {
  const { loadConfig } = await import("../station/config.ts");
  const stores = (await loadConfig(path)).filter(({ definition }) => definition.name === "EvseSecurity");
  if (stores.length === 1) return stores[0].config;
  throw new InputError(`${path} has ${stores.length} EvseSecurity modules. --config needs exactly one.`);
}
