/** Requests for firmware and logs. OCPP 1.6's Security Whitepaper has taken their shapes from 2.0.1. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import {
  type FirmwareUpdateRequest,
  NO_REQUEST_ID,
  type UploadLogsRequest,
  type UploadLogsResponse,
} from "../../../contracts/system.ts";
import type { Core } from "../feature.ts";
import { inUtc } from "../timestamps.ts";
import { mayTransfer } from "./progress.ts";

export function transferOf(
  location: string,
  { retries, retryInterval }: { retries?: number; retryInterval?: number },
): Pick<UploadLogsRequest, "location" | "retries" | "retry_interval_s"> {
  return { location, retries: retries && Math.max(0, retries), retry_interval_s: retryInterval };
}

export function updateOf({ firmware, ...request }: V2.UpdateFirmwareRequest): FirmwareUpdateRequest {
  return {
    ...transferOf(firmware.location, request),
    request_id: request.requestId,
    retrieve_timestamp: inUtc(firmware.retrieveDateTime),
    install_timestamp: inUtc(firmware.installDateTime),
    signing_certificate: firmware.signingCertificate,
    signature: firmware.signature,
  };
}

/** The station must have a system. */
export async function uploadLogs(core: Core, upload_logs_request: UploadLogsRequest): Promise<UploadLogsResponse> {
  return upload_logs_request.request_id !== NO_REQUEST_ID && mayTransfer(core, upload_logs_request.location)
    ? await core.equipment.system!.upload_logs({ upload_logs_request })
    : { upload_logs_status: "Rejected" };
}

/** `canceled` hears the id of an upload that a new one has taken the place of. */
export function serveGetLog(core: Core, canceled?: (requestId: number) => void): void {
  let latestId = NO_REQUEST_ID;
  core.calls.on("GetLog", async (request: V2.GetLogRequest): Promise<V2.GetLogResponse> => {
    // 2.1 also has a log of frequent measurements, which the station does not keep.
    if (String(request.logType) === "DataCollectorLog") return { status: "Rejected" };
    const { upload_logs_status: status, file_name: filename } = await uploadLogs(core, {
      ...transferOf(request.log.remoteLocation, request),
      oldest_timestamp: inUtc(request.log.oldestTimestamp),
      latest_timestamp: inUtc(request.log.latestTimestamp),
      type: request.logType,
      request_id: request.requestId,
    });
    if (status === "AcceptedCanceled") canceled?.(latestId);
    if (status !== "Rejected") latestId = request.requestId;
    return { status, filename };
  });
}

/** The `requestId` of a notification. */
export function idOf(step: { readonly request_id: number } | undefined): number | undefined {
  return step?.request_id === NO_REQUEST_ID ? undefined : step?.request_id;
}
