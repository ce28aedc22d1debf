/** What the commands that work on a store share. */

import { join, resolve } from "node:path";
import { KeyType } from "../../contracts/evse_security.ts";
import { diskFiles } from "../../platform/certificate_files.ts";
import { readUserFile } from "../../platform/files.ts";
import { tpmKeyMaker } from "../../platform/openssl/tpm.ts";
import { stderr } from "../../platform/process.ts";
import { systemRandom } from "../../platform/random.ts";
import { systemTime } from "../../platform/time.ts";
import { InputError } from "../../runtime/input_error.ts";
import { MAX_CERTIFICATE_FILE_BYTES } from "../../security/certificate_file.ts";
import { CertificateStore } from "../../security/store/store.ts";
import { choice, type FlagValues } from "../command.ts";
import { defaultDataDirectory } from "../station/data_directory.ts";
import { CERTIFICATES_FOLDER } from "./directory.ts";

export const STORE_FLAGS = {
  "store": { value: "DIR", help: "The directory that holds ca/ and client/. Otherwise certs/ in the data directory." },
  "data-dir": { value: "DIR", help: "The station's data directory, as for `denali run`." },
  "config": { value: "FILE", help: "A station config, whose EvseSecurity gives the paths and the password." },
  "password": { value: "TEXT", help: "The password of the private keys, in place of the config's." },
} as const;

export const KEY_TYPE_FLAG = { value: "NAME", help: "P-256 (the default); or for ISO 15118-20, P-521 or Ed448." };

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

export function readCertificateFile(path: string): Uint8Array {
  return readUserFile(path, MAX_CERTIFICATE_FILE_BYTES);
}

/** Takes `v2g`, `p256` and the like too. */
export function looseChoice<const T extends string>(flag: string, typed: string | undefined, choices: readonly T[]): T {
  const plain = (word?: string): string | undefined => word?.toUpperCase().replace(/[-_ ]/g, "");
  return choices.find((name) => plain(name) === plain(typed)) ?? choice(flag, typed, choices);
}

export function keyTypeNamed(typed: string = "P-256"): KeyType {
  return looseChoice("key-type", typed, KeyType.options);
}

/** A day, taken as UTC, or a time with its zone. Now, if the flag is not given. */
export function timeOf(flag: string, typed: string | undefined): number {
  if (typed === undefined) return systemTime().wallTime();
  const [, day] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(typed) ?? [];
  if (day && new Date(day).toJSON()?.startsWith(day) && Number.isFinite(Date.parse(typed))) return Date.parse(typed);
  throw new InputError(`--${flag} takes a date such as 2026-01-31 or 2026-01-31T12:00:00Z, not "${typed}".`);
}
