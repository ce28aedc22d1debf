/** Block F, and what the backend can ask about a transaction. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { KEYS } from "../core/config/keys.ts";
import type { Core, Feature, FeatureHost } from "../core/feature.ts";
import type { IncomingCall } from "../core/rpc/calls.ts";
import { sendingEach } from "../core/rpc/triggers.ts";
import { tokenOf } from "./id_tokens.ts";
import { CONNECTOR_ID } from "./status.ts";

const UNLOCK_STATUSES = {
  Unlocked: { status: "Unlocked" },
  UnlockFailed: { status: "UnlockFailed" },
  NoLock: { status: "UnlockFailed", statusInfo: { reasonCode: "FixedCable" } },
  UnknownOutlet: { status: "UnknownConnector" },
} as const;

export const REMOTE_CONTROL: Feature = {
  name: "remote_control",
  create({ calls, remote, transactions, sessions }: FeatureHost): void {
    calls.on("RequestStartTransaction", async (request: V2.RequestStartTransactionRequest, call: IncomingCall) => {
      const { idToken, groupIdToken, evseId: outlet, remoteStartId: requestId, chargingProfile: profile } = request;
      const [token, group] = [tokenOf(idToken), groupIdToken && tokenOf(groupIdToken)];
      if (!await remote.start({ token, group, requestId, outlet, profile }, call)) return { status: "Rejected" };
      // A transaction that has begun with the plug-in is the one that will be authorised.
      const transactionId = outlet === undefined ? undefined : transactions.at(outlet)?.transactionId;
      return { status: "Accepted", transactionId } satisfies V2.RequestStartTransactionResponse;
    });
    calls.on("RequestStopTransaction", ({ transactionId }: V2.RequestStopTransactionRequest, call: IncomingCall) => (
      { status: remote.stop(transactionId, call) ? "Accepted" : "Rejected" } satisfies V2.RequestStopTransactionResponse
    ));
    calls.on(
      "UnlockConnector",
      async (request: V2.UnlockConnectorRequest, call: IncomingCall): Promise<V2.UnlockConnectorResponse> => {
        if (request.connectorId !== CONNECTOR_ID) return UNLOCK_STATUSES.UnknownOutlet;
        if (sessions.at(request.evseId)?.visit.pathClosed) return { status: "OngoingAuthorizedTransaction" };
        return UNLOCK_STATUSES[await remote.unlock(request.evseId, call)];
      },
    );
    calls.on("GetTransactionStatus", async ({ transactionId: id }: V2.GetTransactionStatusRequest) => (
      {
        ongoingIndicator: id === undefined ? undefined : transactions.named(id) !== undefined,
        messagesInQueue: await transactions.hasQueued(id),
      } satisfies V2.GetTransactionStatusResponse
    ));
  },
};

export const REMOTE_TRIGGER: Feature = {
  name: "remote_trigger",
  create(host: FeatureHost): void {
    const { calls, triggers, transactions, config } = host;
    triggers.on("TransactionEvent", (wanted) =>
      sendingEach(
        transactions.all.map(({ outlet }) => outlet).filter((outlet) => !wanted || outlet === wanted),
        (outlet) => transactions.sample(outlet, "Trigger", config.get(KEYS.MeterValuesSampledData)),
      ));
    calls.on("TriggerMessage", (request: V2.TriggerMessageRequest, call: IncomingCall): V2.TriggerMessageResponse => (
      {
        status: makesSense(host, request)
          ? triggers.pull(request.requestedMessage, request.evse?.id, call)
          : "Rejected",
      }
    ));
  },
};

function makesSense({ conversation }: Core, { requestedMessage, evse }: V2.TriggerMessageRequest): boolean {
  if (requestedMessage === "BootNotification") return conversation.registration !== "Accepted"; // F06.FR.17
  if (requestedMessage !== "StatusNotification") return (evse?.connectorId ?? CONNECTOR_ID) === CONNECTOR_ID;
  return evse?.connectorId === CONNECTOR_ID && evse.id > 0; // F06.FR.12
}
