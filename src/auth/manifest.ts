import { z } from "zod";
import { Auth, AuthTokenProvider, AuthTokenValidator } from "../contracts/authorization.ts";
import { EvseManager } from "../contracts/evse_manager.ts";
import { Kvs } from "../contracts/kvs.ts";
import { Reservation } from "../contracts/reservation.ts";
import { type ContextOf, defineManifest, many, optional } from "../runtime/module.ts";
import type { Settings } from "./state.ts";

export const manifest = defineManifest({
  name: "Auth",
  summary: "Has tokens validated, gives each to an outlet or stops a charge with it, and keeps reservations.",
  config: z.object({
    selection_algorithm: z.enum(["FindFirst", "PlugEvents", "UserInput"]).default("FindFirst")
      .describe(
        "How a token that fits several outlets gets one: at once, at the next plug-in, or by the driver's pick.",
      ),
    connection_timeout: z.int().min(1)
      .describe(
        "Seconds for which an accepted token waits for a car and, with the plug-in timeout, a car for a token.",
      ),
    master_pass_group_id: z.string().max(36).default("")
      .describe("Cards of this group stop every charge and start none. Empty for no such group."),
    prioritize_authorization_over_stopping_transaction: z.boolean().default(true)
      .describe("A card of a charging car's group starts a free outlet, and stops that charge only if none is free."),
    ignore_connector_faults: z.boolean().default(false)
      .describe("Authorises a faulted outlet too, so that it charges once the fault has cleared."),
    plug_in_timeout_enabled: z.boolean().default(false)
      .describe("With several outlets, a car that gets no token within connection_timeout must be plugged in again."),
  }),
  provides: { main: Auth, reservation: Reservation },
  requires: {
    token_provider: many(AuthTokenProvider, 1, 128),
    token_validator: many(AuthTokenValidator, 1, 128),
    evse_manager: many(EvseManager, 1, 128),
    kvs: optional(Kvs),
  },
});

export type AuthContext = ContextOf<typeof manifest>;

export function settingsOf({ config, requires }: AuthContext): Settings {
  return {
    selection: config.selection_algorithm,
    connectionTimeoutMs: config.connection_timeout * 1000,
    plugInTimeout: config.plug_in_timeout_enabled,
    masterPassGroup: config.master_pass_group_id,
    startBeforeGroupStop: config.prioritize_authorization_over_stopping_transaction,
    validatorCount: requires.token_validator.length,
  };
}
