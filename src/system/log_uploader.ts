import { SECURITY_LOG_FOLDER } from "../contracts/ports/files.ts";
import { AccessDenied } from "../contracts/ports/transfer.ts";
import { type LogStatus, NO_REQUEST_ID, type UploadLogsRequest, type UploadLogsResponse } from "../contracts/system.ts";
import { describeThrown } from "../runtime/log.ts";
import { canReach, withRetries } from "./attempts.ts";
import { logArchive } from "./log_archive.ts";
import type { Machine } from "./machine.ts";
import type { Context } from "./system_manifest.ts";

/** Logs are written behind their modules' backs. By then, what led up to the request is on disk. */
const SETTLE_MS = 1500;

/** One upload at a time: a new one takes the place of the one that is under way. */
export class LogUploader {
  #underWay: AbortController | undefined;

  constructor(private readonly context: Context, private readonly machine: Machine) {}

  accept(request: UploadLogsRequest): UploadLogsResponse {
    const { clock, spawn } = this.context;
    if (!canReach(this.context, request)) return { upload_logs_status: "Rejected" };
    const kind = request.type === "SecurityLog" ? "security" : "diagnostics";
    const file_name = `${kind}-${clock.timestamp().replace(/[-:]|\.\d+/g, "")}-${
      this.context.random.bytes(3).toHex()
    }.tar.gz`;
    const earlier = this.#underWay;
    earlier?.abort();
    const { signal } = this.#underWay = new AbortController();
    spawn(() => this.#upload(request, file_name, signal));
    return { upload_logs_status: earlier === undefined ? "Accepted" : "AcceptedCanceled", file_name };
  }

  async #upload(request: UploadLogsRequest, fileName: string, signal: AbortSignal): Promise<void> {
    const { clock, log, ports, provides } = this.context;
    const tell = (log_status: LogStatus["log_status"]): void =>
      provides.main.publish("log_status", { log_status, request_id: request.request_id ?? NO_REQUEST_ID });
    await clock.sleep(SETTLE_MS);
    let outcome: LogStatus["log_status"] = "Uploaded";
    try {
      await withRetries(this.context, request, signal, (order) => {
        tell("Uploading");
        return ports.transfers.upload({ ...order, fileName }, this.#archive(request));
      });
    } catch (thrown) {
      if (!signal.aborted) log.error(`The logs are not uploaded: ${describeThrown(thrown)}`);
      outcome = thrown instanceof AccessDenied ? "PermissionDenied" : "UploadFailure";
    }
    if (signal.aborted) return;
    this.#underWay = undefined;
    tell(outcome);
  }

  #archive({ type, oldest_timestamp, latest_timestamp }: UploadLogsRequest): AsyncIterable<Uint8Array> {
    const { config, clock } = this.context;
    const period = {
      fromMs: oldest_timestamp === undefined ? -Infinity : Date.parse(oldest_timestamp),
      toMs: latest_timestamp === undefined ? Infinity : Date.parse(latest_timestamp),
    };
    const logs = this.machine.logs(period)
      .filter(({ path }) => type !== "SecurityLog" || path.split("/").at(-2) === SECURITY_LOG_FOLDER);
    return logArchive(logs, { ...period, maxBytes: config.MaxLogArchiveMiB * 2 ** 20, madeAtMs: clock.wallTime() });
  }
}
