/** L01, L02 and N01: the station's firmware, and its logs. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { type FirmwareUpdateStatus, type LogStatus, NO_REQUEST_ID } from "../../contracts/system.ts";
import type { Notice } from "../core/dialect.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { FIRMWARE_KEYS, FIRMWARE_MIGRATIONS, FirmwareUpdates } from "../core/maintenance/firmware.ts";
import { Progress, TRANSFER_KEYS } from "../core/maintenance/progress.ts";
import { idOf, serveGetLog, updateOf } from "../core/maintenance/requests.ts";
import { rejected } from "./status_info.ts";

export const FIRMWARE: Feature = {
  name: "firmware",
  keys: FIRMWARE_KEYS,
  migrations: FIRMWARE_MIGRATIONS,
  fits: ({ system }) => system !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { calls, config, triggers } = host;
    const progress = new Progress<FirmwareUpdateStatus>(host, firmwareNotice);
    const updates = new FirmwareUpdates(host, host.equipment.system!, progress);
    calls.on("UpdateFirmware", async (request: V2.UpdateFirmwareRequest): Promise<V2.UpdateFirmwareResponse> => {
      if (config.get(FIRMWARE_KEYS.RequireSignedFirmware) && request.firmware.signature === undefined) {
        return rejected("MissingParam", "It must be signed.");
      }
      return { status: request.requestId === NO_REQUEST_ID ? "Rejected" : await updates.request(updateOf(request)) };
    });
    // Unlike in 1.6, an update that has failed is still the state of things.
    const standing = (): FirmwareUpdateStatus | undefined =>
      progress.last?.firmware_update_status === "Installed" ? undefined : progress.last;
    triggers.on("FirmwareStatusNotification", progress.trigger(() => firmwareNotice(standing())));
    return { ready: () => updates.ready() };
  },
};

export const LOGS: Feature = {
  name: "logs",
  keys: TRANSFER_KEYS,
  fits: ({ system }) => system !== undefined,
  create(host: FeatureHost): void {
    const progress = new Progress<LogStatus>(host, logNotice);
    host.equipment.system!.on("log_status", (step) => progress.tell(step, step.log_status !== "Uploading"));
    serveGetLog(host, (request_id) => progress.tell({ log_status: "AcceptedCanceled", request_id }, true));
    host.triggers.on("LogStatusNotification", progress.trigger(logNotice));
  },
};

function firmwareNotice(step: FirmwareUpdateStatus | undefined): Notice {
  const status = step?.firmware_update_status ?? "Idle";
  const payload: V2.FirmwareStatusNotificationRequest = { status, requestId: idOf(step) };
  return { action: "FirmwareStatusNotification", payload };
}

function logNotice(step: LogStatus | undefined): Notice {
  const payload: V2.LogStatusNotificationRequest = { status: step?.log_status ?? "Idle", requestId: idOf(step) };
  return { action: "LogStatusNotification", payload };
}
