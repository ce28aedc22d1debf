/** L03 and L04: firmware that the station fetches once, and serves to the others at its site. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { PublishFirmwareStatus } from "../../contracts/system.ts";
import type { Notice } from "../core/dialect.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { mayTransfer, Progress } from "../core/maintenance/progress.ts";
import { transferOf } from "../core/maintenance/requests.ts";
import { rejected } from "./status_info.ts";

export const PUBLISHING: Feature = {
  name: "publishing",
  fits: ({ system }) => system !== undefined,
  create(host: FeatureHost): FeatureLife {
    const { calls, triggers } = host;
    const system = host.equipment.system!;
    const progress = new Progress<PublishFirmwareStatus>(host, notice);
    // A download that a restart has interrupted begins anew before the station is ready.
    const ready = Promise.withResolvers<void>();
    system.on(
      "publish_firmware_status",
      (step) => ready.promise.then(() => progress.tell(step, step.status === "Published")),
    );
    calls.on("PublishFirmware", async (asked: V2.PublishFirmwareRequest): Promise<V2.PublishFirmwareResponse> => {
      const request = { ...transferOf(asked.location, asked), checksum: asked.checksum, request_id: asked.requestId };
      const { refusal } = mayTransfer(host, asked.location)
        ? await system.publish_firmware({ request })
        : { refusal: "the location's protocol is not among FileTransferProtocols" };
      if (refusal === undefined) return { status: "Accepted" };
      return rejected("UnsupportedRequest", refusal);
    });
    calls.on("UnpublishFirmware", async ({ checksum }: V2.UnpublishFirmwareRequest) => (
      { status: await system.unpublish_firmware({ checksum }) } satisfies V2.UnpublishFirmwareResponse
    ));
    // Only a success ends the job, so a trigger tells a failure again.
    triggers.on("PublishFirmwareStatusNotification", progress.trigger(notice));
    return { ready: ready.resolve };
  },
};

function notice(step: PublishFirmwareStatus | undefined): Notice {
  const payload: V2.PublishFirmwareStatusNotificationRequest = {
    status: step?.status ?? "Idle",
    requestId: step?.request_id,
    location: step?.location === undefined ? undefined : [step.location],
  };
  return { action: "PublishFirmwareStatusNotification", payload };
}
