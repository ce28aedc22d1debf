import { z } from "zod";
import { defineErrors } from "../runtime/errors.ts";
import { command, defineInterface } from "../runtime/interface.ts";
import { Timestamp } from "./units.ts";

/** Stands in for the id of a request that has none. */
export const NO_REQUEST_ID = -1;

const transfer = {
  location: z.string(),
  /** How often a transfer that has failed is tried again. */
  retries: z.int().min(0).optional(),
  retry_interval_s: z.int().optional(),
};

export const FirmwareUpdateRequest = z.object({
  ...transfer,
  request_id: z.int(),
  retrieve_timestamp: Timestamp.optional(),
  install_timestamp: Timestamp.optional(),
  /** PEM. With `signature`, it makes the update a signed one. */
  signing_certificate: z.string().optional(),
  /** Base64. */
  signature: z.string().optional(),
});
export type FirmwareUpdateRequest = z.infer<typeof FirmwareUpdateRequest>;

export const UpdateFirmwareResponse = z.enum([
  "Accepted",
  "Rejected",
  "AcceptedCanceled",
  "InvalidCertificate",
  "RevokedCertificate",
]);
export type UpdateFirmwareResponse = z.infer<typeof UpdateFirmwareResponse>;

export const FirmwareUpdateStatus = z.object({
  firmware_update_status: z.enum([
    "Downloaded",
    "DownloadFailed",
    "Downloading",
    "DownloadScheduled",
    "DownloadPaused",
    "Idle",
    "InstallationFailed",
    "Installing",
    "Installed",
    "InstallRebooting",
    "InstallScheduled",
    "InstallVerificationFailed",
    "InvalidSignature",
    "SignatureVerified",
  ]),
  request_id: z.int(),
});
export type FirmwareUpdateStatus = z.infer<typeof FirmwareUpdateStatus>;

/** `checksum` is the image's MD5, in hex. */
export const PublishFirmwareRequest = z.object({ ...transfer, request_id: z.int(), checksum: z.string() });
export type PublishFirmwareRequest = z.infer<typeof PublishFirmwareRequest>;

export const PublishFirmwareStatus = z.object({
  status: z.enum([
    "Downloading",
    "Downloaded",
    "DownloadFailed",
    "ChecksumVerified",
    "InvalidChecksum",
    "Published",
    "PublishFailed",
  ]),
  request_id: z.int(),
  /** With `Published`: where other stations get the image. */
  location: z.string().optional(),
});
export type PublishFirmwareStatus = z.infer<typeof PublishFirmwareStatus>;

export const UnpublishFirmwareResponse = z.enum(["Unpublished", "NoFirmware", "DownloadOngoing"]);
export type UnpublishFirmwareResponse = z.infer<typeof UnpublishFirmwareResponse>;

export const UploadLogsRequest = z.object({
  ...transfer,
  oldest_timestamp: Timestamp.optional(),
  latest_timestamp: Timestamp.optional(),
  /** Such as `DiagnosticsLog` or `SecurityLog`. */
  type: z.string().optional(),
  request_id: z.int().optional(),
});
export type UploadLogsRequest = z.infer<typeof UploadLogsRequest>;

export const UploadLogsResponse = z.object({
  upload_logs_status: z.enum(["Accepted", "Rejected", "AcceptedCanceled"]),
  file_name: z.string().optional(),
});
export type UploadLogsResponse = z.infer<typeof UploadLogsResponse>;

export const LogStatus = z.object({
  log_status: z.enum([
    "BadMessage",
    "Idle",
    "NotSupportedOperation",
    "PermissionDenied",
    "Uploaded",
    "UploadFailure",
    "Uploading",
    "AcceptedCanceled",
  ]),
  request_id: z.int(),
});
export type LogStatus = z.infer<typeof LogStatus>;

/** How thoroughly the station is to restart. */
export const ResetType = z.enum(["Soft", "Hard", "NotSpecified"]);
export type ResetType = z.infer<typeof ResetType>;

export const BootReason = z.enum([
  "ApplicationReset",
  "FirmwareUpdate",
  "LocalReset",
  "PowerUp",
  "RemoteReset",
  "ScheduledReset",
  "Triggered",
  "Unknown",
  "Watchdog",
]);
export type BootReason = z.infer<typeof BootReason>;

export const System = defineInterface({
  name: "system",
  summary: "The machine that the station runs on: its firmware, its logs, its clock and its reset.",
  commands: {
    /** Answers at once. The progress follows as `firmware_update_status`. */
    update_firmware: command({ firmware_update_request: FirmwareUpdateRequest }, { result: UpdateFirmwareResponse }),
    /** Lets a downloaded update be installed: no car is charging any more. */
    allow_firmware_installation: command(),
    /** Denali's: fetches an image to serve to other stations. The progress follows as `publish_firmware_status`. */
    publish_firmware: command({ request: PublishFirmwareRequest }, {
      result: z.object({ refusal: z.string().max(512).optional() }),
    }),
    /** Denali's. */
    unpublish_firmware: command({ checksum: z.string() }, { result: UnpublishFirmwareResponse }),
    /** Answers at once. The progress follows as `log_status`. */
    upload_logs: command({ upload_logs_request: UploadLogsRequest }, { result: UploadLogsResponse }),
    is_reset_allowed: command({ type: ResetType }, { result: z.boolean() }),
    /** Answers, then stops the station and starts it again. `scheduled` only tells that the caller has waited. */
    reset: command({ type: ResetType, scheduled: z.boolean() }),
    set_system_time: command({ timestamp: Timestamp }, { result: z.boolean(), deadlineMs: 60_000 }),
    get_boot_reason: command({}, { result: BootReason }),
  },
  variables: {
    firmware_update_status: FirmwareUpdateStatus,
    log_status: LogStatus,
    publish_firmware_status: PublishFirmwareStatus,
  },
  errors: defineErrors("system", { CommunicationFault: "The system's driver cannot be reached." }),
});
