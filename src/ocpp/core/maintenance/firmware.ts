import { z } from "zod";
import {
  type FirmwareUpdateRequest,
  type FirmwareUpdateStatus,
  NO_REQUEST_ID,
  type System,
  type UpdateFirmwareResponse,
} from "../../../contracts/system.ts";
import { sleepUntil } from "../../../runtime/clock.ts";
import type { Connection } from "../../../runtime/interface.ts";
import { defineKeys, readOnly } from "../config/key.ts";
import type { FeatureHost } from "../feature.ts";
import { mayTransfer, type Progress } from "./progress.ts";

export const FIRMWARE_KEYS = defineKeys("Internal", { RequireSignedFirmware: readOnly(z.boolean().default(false)) });
export const FIRMWARE_MIGRATIONS = [
  "CREATE TABLE last_request (request_id INTEGER NOT NULL, install_at_ms INTEGER NOT NULL, signed INTEGER NOT NULL);",
];

/** Time for the outlets to go out of service, or to begin a charge that was already authorised. */
const SETTLE_MS = 1000;

type Status = FirmwareUpdateStatus["firmware_update_status"];

const LAST: readonly Status[] = [
  "DownloadFailed",
  "Idle",
  "InstallationFailed",
  "Installed",
  "InstallVerificationFailed",
  "InvalidSignature",
];
const FIRST: readonly Status[] = ["DownloadScheduled", "Downloading"];

/**
 * Passes updates on to the system, and lets it install once no car is charging. From the time of the install the
 * outlets are out of service, each as it falls idle. That is never stored, so a failure or a restart ends it.
 */
export class FirmwareUpdates {
  readonly #ready = Promise.withResolvers<void>();
  /** Aborted when the update for which the outlets are, or will be, blocked is over. */
  #block: AbortController | undefined;
  #onTransactionEnded: (() => void) | undefined;
  /** The id of the update that is under way, if it has no signature to wait for. `NO_REQUEST_ID` never has one. */
  #unsignedId: number | undefined;

  constructor(
    private readonly host: FeatureHost,
    private readonly system: Connection<typeof System>,
    private readonly progress: Progress<FirmwareUpdateStatus>,
  ) {
    system.on("firmware_update_status", (status) => this.#ready.promise.then(() => this.#hear(status)));
    host.news.on("transactionEnded", () => this.#onTransactionEnded?.());
  }

  /** The verdict on an update comes right at the start, and waits for this. */
  async ready(): Promise<void> {
    const [row] = await this.host.database.read<{ request_id: number }>(
      "SELECT request_id FROM last_request WHERE NOT signed",
    );
    this.#unsignedId = row?.request_id;
    this.#ready.resolve();
  }

  async request(request: FirmwareUpdateRequest): Promise<UpdateFirmwareResponse> {
    const { news } = this.host;
    if (!mayTransfer(this.host, request.location)) return "Rejected";
    const distrust = await this.#distrustOf(request.signing_certificate);
    const response = distrust ? "InvalidCertificate" : await this.system.update_firmware({
      firmware_update_request: request,
    });
    if (response === "InvalidCertificate" || response === "RevokedCertificate") {
      news.tell("securityEvent", { type: "InvalidFirmwareSigningCertificate", info: distrust, critical: true });
    } else if (response !== "Rejected") {
      this.#note(request);
    }
    return response;
  }

  #note({ request_id, install_timestamp, signing_certificate }: FirmwareUpdateRequest): void {
    this.#unsignedId = signing_certificate === undefined ? request_id : undefined;
    const installAtMs = Date.parse(install_timestamp ?? "") || 0;
    this.host.database.write(
      ["DELETE FROM last_request"],
      [
        "INSERT INTO last_request (request_id, install_at_ms, signed) VALUES (?, ?, ?)",
        request_id,
        installAtMs,
        Number(signing_certificate !== undefined),
      ],
    );
  }

  async #distrustOf(certificate_chain: string | undefined): Promise<string | undefined> {
    if (certificate_chain === undefined) return undefined;
    const { security } = this.host.equipment;
    const verdict = await security?.verify_certificate({ certificate_chain, certificate_types: ["MF"] });
    return verdict === "Valid" ? undefined : verdict ?? "The station has no certificate store";
  }

  #hear(step: FirmwareUpdateStatus): void {
    const { news, spawn } = this.host;
    const { firmware_update_status: status, request_id } = step;
    this.#tell(step);
    if (status === "Installed") news.tell("securityEvent", { type: "FirmwareUpdated" });
    if (status === "InvalidSignature") news.tell("securityEvent", { type: "InvalidFirmwareSignature", critical: true });
    const isUnsigned = request_id === NO_REQUEST_ID || request_id === this.#unsignedId;
    const isReady = status === (isUnsigned ? "Downloaded" : "SignatureVerified");
    if (isReady || LAST.includes(status) || FIRST.includes(status)) this.#block?.abort();
    if (!isReady) return;
    const { signal } = this.#block = new AbortController();
    spawn(() => this.#clearTheWay(request_id, signal));
  }

  #tell(step: FirmwareUpdateStatus): void {
    this.progress.tell(step, LAST.includes(step.firmware_update_status));
  }

  async #clearTheWay(request_id: number, signal: AbortSignal): Promise<void> {
    const { availability, clock, conversation, database, transactions } = this.host;
    await conversation.answered;
    const [due] = await database.read<{ install_at_ms: number }>(
      "SELECT install_at_ms FROM last_request WHERE request_id = ?",
      request_id,
    );
    await sleepUntil(clock, due?.install_at_ms ?? 0, signal);
    if (signal.aborted) return;
    signal.addEventListener("abort", availability.suspend());
    for (await clock.sleep(SETTLE_MS); !signal.aborted; await clock.sleep(SETTLE_MS)) {
      if (transactions.all.length === 0) return await this.system.allow_firmware_installation();
      if (this.progress.current?.firmware_update_status !== "InstallScheduled") {
        this.#tell({ firmware_update_status: "InstallScheduled", request_id });
      }
      await new Promise<void>((resolve) => this.#onTransactionEnded = resolve);
    }
  }
}
