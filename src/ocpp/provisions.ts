/** What the module offers to other modules. */

import { genericCommands, type GenericWays, serveWhen } from "./commands.ts";
import type { Core } from "./core/feature.ts";
import type { SharedContext } from "./manifest.ts";

/** A command that comes before `prepared` has resolved waits for it. */
export function provide({ provides }: SharedContext, core: Core, ways: GenericWays, prepared: Promise<void>): void {
  const { ocpp_generic: generic, auth_validator: validator } = provides;
  const { news, authorizer, dataTransfers } = core;
  serveWhen(prepared, generic, genericCommands(core, generic, ways));
  serveWhen(prepared, provides.data_transfer, { data_transfer: ({ request }) => dataTransfers.send(request) });
  serveWhen(prepared, validator, { validate_token: ({ provided_token }) => authorizer.authorize(provided_token) });
  news.on("journalTrouble", (message) => {
    const error = { type: "generic/VendorError", sub_type: "JournalUnwritable" } as const;
    if (message === undefined) validator.errors.clear(error.type, error.sub_type);
    else validator.errors.raise({ ...error, message, severity: "High" });
  });
  generic.publish("is_connected", false);
  news.on("connected", (connected) => generic.publish("is_connected", connected));
  news.on("securityEvent", (event) => generic.publish("security_event", event));
  news.on("frame", (message) => generic.publish("ocpp_message", message));
  news.on("confirmed", (event) => generic.publish("ocpp_transaction_event", event));
  news.on("redated", () => {
    const { equipment: { system }, time } = core;
    if (time.differsFromSystem) system?.set_system_time({ timestamp: time.timestamp() });
  });
  news.on("booted", ({ status, backendTime, intervalMs }) => {
    const current_time = new Date(backendTime).toISOString();
    generic.publish("boot_notification_response", { status, current_time, interval: intervalMs / 1000 });
  });
}
