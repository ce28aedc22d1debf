/** Block B, but for the device model: booting and resetting. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";
import { CONTROLLER_KEYS } from "../core/config/controller_keys.ts";
import type { Feature, FeatureHost, FeatureLife } from "../core/feature.ts";
import { RESET_KEYS, Resetter } from "../core/maintenance/reset.ts";
import { CallError, type IncomingCall } from "../core/rpc/calls.ts";
import { mayResume, parkTransactions } from "../v21/resumption.ts";
import { rejected } from "./status_info.ts";
import { VERSION_KEYS } from "./versions.ts";

export const PROVISIONING: Feature = {
  name: "provisioning",
  keys: { ...CONTROLLER_KEYS, ...VERSION_KEYS },
  create({ calls, conversation, equipment }: FeatureHost): FeatureLife {
    // B03: a station that is Rejected can only be asked to boot again.
    calls.guard((action, { requestedMessage }: Partial<V2.TriggerMessageRequest>) => {
      if (conversation.registration !== "Rejected") return;
      if (action === "TriggerMessage" && requestedMessage === "BootNotification") return;
      throw new CallError("SecurityError", "The backend has rejected this station.");
    });
    return {
      async ready(): Promise<void> {
        conversation.bootReason = await equipment.system?.get_boot_reason().catch(() => "Unknown" as const) ??
          "PowerUp";
      },
    };
  },
};

export const RESET: Feature = {
  name: "reset",
  keys: RESET_KEYS,
  fits: ({ reset }) => reset !== undefined,
  create(host: FeatureHost): void {
    const { calls, outlets, transactions } = host;
    const resetter = new Resetter(host, host.equipment.reset!);
    calls.on("Reset", async ({ type, evseId }: V21.ResetRequest, call: IncomingCall): Promise<V2.ResetResponse> => {
      const resumes = type === "ImmediateAndResume";
      if (resumes && (evseId || !mayResume(host))) {
        return rejected("UnsupportedParam");
      }
      if (evseId && !outlets.has(evseId)) return rejected("UnknownEvse");
      if (!evseId && !await resetter.allowed("NotSpecified")) return { status: "Rejected" };
      const waits = type === "OnIdle" && transactions.all.some(({ outlet }) => !evseId || outlet === evseId);
      call.afterAnswer(() => {
        if (evseId) return resetter.resetOutlet(evseId, !waits);
        if (resumes) parkTransactions(host);
        return waits ? resetter.resetWhenIdle("NotSpecified") : resetter.reset("NotSpecified");
      });
      return { status: waits ? "Scheduled" : "Accepted" };
    });
  },
};
