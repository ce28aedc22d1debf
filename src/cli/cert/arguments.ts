/** The files, words and dates that the `cert` commands take. */

import { readUserFile } from "../../platform/files.ts";
import { systemTime } from "../../platform/time.ts";
import { InputError } from "../../runtime/input_error.ts";
import { MAX_CERTIFICATE_FILE_BYTES } from "../../security/certificate_file.ts";
import { choice } from "../command.ts";

export function readCertificateFile(path: string): Uint8Array {
  return readUserFile(path, MAX_CERTIFICATE_FILE_BYTES);
}

/** Takes `v2g`, `p256` and the like too. */
export function looseChoice<const T extends string>(flag: string, typed: string | undefined, choices: readonly T[]): T {
  const plain = (word?: string): string | undefined => word?.toUpperCase().replace(/[-_ ]/g, "");
  return choices.find((name) => plain(name) === plain(typed)) ?? choice(flag, typed, choices);
}

/** A day, taken as UTC, or a time with its zone. Now, if the flag is not given. */
export function timeOf(flag: string, typed: string | undefined): number {
  if (typed === undefined) return systemTime().wallTime();
  const [, day] = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/.exec(typed) ?? [];
  if (day && new Date(day).toJSON()?.startsWith(day) && Number.isFinite(Date.parse(typed))) return Date.parse(typed);
  throw new InputError(`--${flag} takes a date such as 2026-01-31 or 2026-01-31T12:00:00Z, not "${typed}".`);
}
