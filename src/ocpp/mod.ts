/** OCPP for a charger's own code: a handful of callbacks in, a handful of events out. See examples/ocpp_charger.ts. */

import { join } from "node:path";
import { logFiles } from "../platform/log_files.ts";
import { stderr } from "../platform/process.ts";
import { systemRandom } from "../platform/random.ts";
import { workerStorage } from "../platform/storage/mod.ts";
import { systemTime } from "../platform/time.ts";
import { webSocketBackend } from "../platform/websocket.ts";
import { InputError } from "../runtime/input_error.ts";
import type { LogSink } from "../runtime/log.ts";
import type { BackendLink } from "./library/backend_link.ts";
import type { Charger } from "./library/charger.ts";
import { hostLink, type LinkOptions } from "./library/host.ts";

export type { ValidationResult } from "../contracts/authorization.ts";
export type { DataTransferRequest, DataTransferResponse } from "../contracts/ocpp.ts";
export type { MeterReading, SignedMeterValue } from "../contracts/powermeter.ts";
export type { StopReason } from "../contracts/session.ts";
export type { ResetType } from "../contracts/system.ts";
export type { LogEntry } from "../runtime/log.ts";
export type { BackendLink, Meter } from "./library/backend_link.ts";
export type { Charger, Limit, Rate } from "./library/charger.ts";
export type { Version } from "./library/host.ts";
export { InputError } from "../runtime/input_error.ts";

/** Where the backend is, what the station is, and where its data is kept. */
export interface BackendOptions extends LinkOptions {
  /** For the journal, changed keys, lists and message logs. It is made if need be, and must outlast a restart. */
  readonly dataDirectory: string;
  /** Without it, warnings and errors go to stderr. */
  readonly log?: LogSink;
}

/**
 * Resolves once what is stored has been loaded, without waiting for the backend: the link is kept up from then on.
 * Rejects with an `InputError` for a bad option, or for a data directory that cannot be used.
 */
export async function connectBackend(options: BackendOptions, charger: Charger): Promise<BackendLink> {
  const { dataDirectory, log } = options;
  if (!dataDirectory) throw new InputError('"dataDirectory" is missing: bills must be stored until they are sent.');
  const place = (path: string): string => join(dataDirectory, path);
  return await hostLink(options, charger, {
    time: systemTime(),
    random: () => systemRandom,
    ports: [webSocketBackend(), workerStorage(place), logFiles(place)],
    log: log ?? (({ level, message }) => stderr.line(`ocpp: ${level}: ${message}`)),
    logLevel: log === undefined ? "warning" : "info",
  });
}
