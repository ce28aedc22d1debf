import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { Feature, FeatureHost } from "../core/feature.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";

const UNLOCK_STATUSES = {
  Unlocked: "Unlocked",
  UnlockFailed: "UnlockFailed",
  NoLock: "NotSupported",
  UnknownOutlet: "NotSupported",
} as const;

export const REMOTE_CONTROL: Feature = {
  name: "remote_control",
  create({ calls, remote }: FeatureHost): void {
    calls.on("RemoteStartTransaction", async (request: V16.RemoteStartTransactionRequest, call: IncomingCall) => {
      const { idTag, connectorId: outlet, chargingProfile: profile } = request;
      const accepted = await remote.start({ token: { value: idTag, type: "Central" }, outlet, profile }, call);
      return { status: accepted ? "Accepted" : "Rejected" } satisfies V16.RemoteStartTransactionResponse;
    });
    calls.on("RemoteStopTransaction", ({ transactionId }: V16.RemoteStopTransactionRequest, call: IncomingCall) => {
      const accepted = remote.stop(String(transactionId), call);
      return { status: accepted ? "Accepted" : "Rejected" } satisfies V16.RemoteStopTransactionResponse;
    });
    calls.on("UnlockConnector", async ({ connectorId }: V16.UnlockConnectorRequest, call: IncomingCall) => (
      { status: UNLOCK_STATUSES[await remote.unlock(connectorId, call)] } satisfies V16.UnlockConnectorResponse
    ));
  },
};
