/** What the module offers to other modules. */

import type { Core } from "./core/feature.ts";
import type { Context } from "./manifest.ts";

/** A command that comes before `prepared` has resolved waits for it. */
export function provide({ provides }: Context, core: Core, prepared: Promise<void>): void {
  const { ocpp_generic: generic, auth_validator: validator } = provides;
  const { news, authorizer } = core;
  validator.serve({
    validate_token: ({ provided_token }) => prepared.then(() => authorizer.authorize(provided_token)),
  });
  news.on("journalTrouble", (message) => {
    const error = { type: "generic/VendorError", sub_type: "JournalUnwritable" } as const;
    if (message === undefined) validator.errors.clear(error.type, error.sub_type);
    else validator.errors.raise({ ...error, message, severity: "High" });
  });
  generic.publish("is_connected", false);
  news.on("connected", (connected) => generic.publish("is_connected", connected));
  news.on("frame", (message) => generic.publish("ocpp_message", message));
  news.on("confirmed", (event) => generic.publish("ocpp_transaction_event", event));
  news.on("booted", ({ status, backendTime, intervalMs }) => {
    const current_time = new Date(backendTime).toISOString();
    generic.publish("boot_notification_response", { status, current_time, interval: intervalMs / 1000 });
  });
}
