/** What the module offers to other modules. */

import { AuthTokenValidator } from "../../contracts/authorization.ts";
import { Ocpp, OcppDataTransfer } from "../../contracts/ocpp.ts";
import type { Handlers } from "../../runtime/interface.ts";
import type { Core } from "../core/feature.ts";
import { genericCommands, type GenericWays } from "./commands.ts";
import type { SharedContext } from "./manifest.ts";
import type { Tenure } from "./tenure.ts";

export type Provisions =
  & Handlers<typeof Ocpp>
  & Handlers<typeof OcppDataTransfer>
  & Handlers<typeof AuthTokenValidator>;

/** Each command waits for the core that `inCharge` gives. If that has to make way meanwhile, the next one is asked. */
export function serveByTurns(
  { provides }: SharedContext,
  inCharge: () => Promise<{ provisions: Provisions; tenure: Tenure }>,
): void {
  const relay = (name: keyof Provisions) => async (args: never): Promise<unknown> => {
    for (;;) {
      const { provisions, tenure } = await inCharge();
      const done = await tenure.outlasts<unknown>(() => provisions[name](args));
      if (done !== undefined) return done.result;
    }
  };
  const relays = (commands: object): never =>
    Object.fromEntries(Object.keys(commands).map((name) => [name, relay(name as keyof Provisions)])) as never;
  provides.ocpp_generic.serve(relays(Ocpp.commands));
  provides.data_transfer.serve(relays(OcppDataTransfer.commands));
  provides.auth_validator.serve(relays(AuthTokenValidator.commands));
}

/** Publishes what `core` has to tell, and returns the commands that it serves. */
export function provide({ provides }: SharedContext, core: Core, ways: GenericWays): Provisions {
  const { ocpp_generic: generic, auth_validator: validator } = provides;
  const { news, authorizer, dataTransfers } = core;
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
  return {
    ...genericCommands(core, generic, ways),
    data_transfer: ({ request }) => dataTransfers.send(request),
    validate_token: ({ provided_token }) => authorizer.authorize(provided_token),
  };
}
