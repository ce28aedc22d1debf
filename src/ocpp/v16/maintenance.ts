/** Firmware and logs, each in two sets of messages: those of the Firmware Management profile, and the whitepaper's. */

import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import { type FirmwareUpdateStatus, type LogStatus, NO_REQUEST_ID } from "../../contracts/system.ts";
import type { Notice } from "../core/dialect.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { FIRMWARE_KEYS, FIRMWARE_MIGRATIONS, FirmwareUpdates } from "../core/maintenance/firmware.ts";
import { Progress, TRANSFER_KEYS } from "../core/maintenance/progress.ts";
import { idOf, serveGetLog, transferOf, updateOf, uploadLogs } from "../core/maintenance/requests.ts";
import { CallError } from "../core/rpc/calls.ts";
import { inUtc } from "../core/timestamps.ts";

type Status = FirmwareUpdateStatus["firmware_update_status"];
type PlainStatus = V16.FirmwareStatusNotificationRequest["status"];

/** The nearest word of the older message. */
const PLAIN_STATUSES: Readonly<Record<Status, PlainStatus>> = {
  DownloadScheduled: "Idle",
  Downloading: "Downloading",
  DownloadPaused: "Downloading",
  DownloadFailed: "DownloadFailed",
  Downloaded: "Downloaded",
  SignatureVerified: "Downloaded",
  InstallScheduled: "Downloaded",
  Installing: "Installing",
  InstallRebooting: "Installing",
  InvalidSignature: "InstallationFailed",
  InstallVerificationFailed: "InstallationFailed",
  InstallationFailed: "InstallationFailed",
  Installed: "Installed",
  Idle: "Idle",
};

export const FIRMWARE: Feature = {
  name: "firmware",
  profile: "FirmwareManagement",
  keys: FIRMWARE_KEYS,
  migrations: FIRMWARE_MIGRATIONS,
  fits: ({ system }) => system !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { calls, config, triggers } = host;
    const progress = new Progress(host, firmwareNotice);
    const updates = new FirmwareUpdates(host, host.equipment.system!, progress);
    calls.on("UpdateFirmware", async (request: V16.UpdateFirmwareRequest): Promise<V16.UpdateFirmwareResponse> => {
      if (config.get(FIRMWARE_KEYS.RequireSignedFirmware)) {
        throw new CallError("NotSupported", "Use SignedUpdateFirmware.");
      }
      const response = await updates.request({
        ...transferOf(request.location, request),
        request_id: NO_REQUEST_ID,
        retrieve_timestamp: inUtc(request.retrieveDate),
      });
      // The answer has no place for a refusal.
      if (!response.startsWith("Accepted")) progress.post(plainFirmwareNotice("DownloadFailed"));
      return {};
    });
    calls.on("SignedUpdateFirmware", async (request: V16.SignedUpdateFirmwareRequest) => ({
      status: request.requestId === NO_REQUEST_ID ? "Rejected" : await updates.request(updateOf(request)),
    } satisfies V16.SignedUpdateFirmwareResponse));
    triggers.on(
      "FirmwareStatusNotification",
      progress.trigger((step) => plainFirmwareNotice(step?.firmware_update_status)),
    );
    triggers.on("SignedFirmwareStatusNotification", progress.trigger(signedFirmwareNotice));
    return { ready: () => updates.ready() };
  },
};

export const LOGS: Feature = {
  name: "logs",
  profile: "FirmwareManagement",
  keys: TRANSFER_KEYS,
  fits: ({ system }) => system !== undefined,
  create(host: FeatureHost): void {
    const { calls, triggers, equipment } = host;
    const progress = new Progress<LogStatus>(
      host,
      (step) => step.request_id === NO_REQUEST_ID ? diagnosticsNotice(step) : logNotice(step),
    );
    equipment.system!.on("log_status", (step) => progress.tell(step, step.log_status !== "Uploading"));
    calls.on("GetDiagnostics", async (request: V16.GetDiagnosticsRequest): Promise<V16.GetDiagnosticsResponse> => {
      const window = {
        oldest_timestamp: inUtc(request.startTime),
        latest_timestamp: inUtc(request.stopTime),
      };
      return { fileName: (await uploadLogs(host, { ...transferOf(request.location, request), ...window })).file_name };
    });
    serveGetLog(host);
    triggers.on("DiagnosticsStatusNotification", progress.trigger(diagnosticsNotice));
    triggers.on("LogStatusNotification", progress.trigger(logNotice));
  },
};

function firmwareNotice(step: FirmwareUpdateStatus): Notice | undefined {
  if (step.request_id !== NO_REQUEST_ID) return signedFirmwareNotice(step);
  const status = step.firmware_update_status;
  const isNews = PLAIN_STATUSES[status] === status || PLAIN_STATUSES[status] === "InstallationFailed";
  return isNews ? plainFirmwareNotice(status) : undefined;
}

function plainFirmwareNotice(status: Status = "Idle"): Notice {
  return { action: "FirmwareStatusNotification", payload: { status: PLAIN_STATUSES[status] } };
}

function signedFirmwareNotice(step: FirmwareUpdateStatus | undefined): Notice {
  const payload: V16.SignedFirmwareStatusNotificationRequest = {
    status: step?.firmware_update_status ?? "Idle",
    requestId: idOf(step),
  };
  return { action: "SignedFirmwareStatusNotification", payload };
}

function diagnosticsNotice(step: LogStatus | undefined): Notice {
  const { log_status: status = "Idle" } = step ?? {};
  const payload: V16.DiagnosticsStatusNotificationRequest = {
    status: status === "Idle" || status === "Uploading" || status === "Uploaded" ? status : "UploadFailed",
  };
  return { action: "DiagnosticsStatusNotification", payload };
}

function logNotice(step: LogStatus | undefined): Notice {
  const { log_status: status = "Idle" } = step ?? {};
  const payload: V16.LogStatusNotificationRequest = {
    status: status === "AcceptedCanceled" ? "UploadFailure" : status,
    requestId: idOf(step),
  };
  return { action: "LogStatusNotification", payload };
}
