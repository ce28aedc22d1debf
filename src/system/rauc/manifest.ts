import { z } from "zod";
import { Ocpp } from "../../contracts/ocpp.ts";
import { type ContextOf, defineManifest, optional } from "../../runtime/module.ts";
import { shared } from "../system_manifest.ts";

const ALL_LOGS = "every log that Denali writes is collected, wherever it lies";

export const manifest = defineManifest({
  ...shared,
  name: "Linux_Systemd_Rauc",
  summary: "Installs RAUC bundles and rolls bad ones back, uploads the journal and resets the station.",
  config: shared.config.extend({
    VerifyUpdateScriptPath: z.string().default("").describe("A program that must succeed on a new slot."),
    MinBundleVersion: z.string().regex(/^\d+\.\d+\.\d+$/, { error: "this is no version of three numbers, as in 1.4.0" })
      .optional().describe("A bundle of an older version is refused, although it is rightly signed."),
    ProbationTime: z.int().min(0).max(3600).default(30)
      .describe("Seconds for which a new slot must run, with no module failing, before it is marked good."),
    BackendTimeout: z.int().min(1).default(600)
      .describe("Seconds within which a new slot must reach the backend, if `ocpp` is connected."),
  }),
  requires: { ...shared.requires, ocpp: optional(Ocpp) },
  unhonoured: {
    OCPPLogPath: { instead: ALL_LOGS, harmless: "/var/log/everest/ocpp" },
    SessionLogPath: { instead: ALL_LOGS, harmless: "/var/log/everest/session" },
    RebootCommand: { instead: "Denali ends with exit code 11, and its systemd unit reboots", harmless: "/sbin/reboot" },
  },
});

export type Context = ContextOf<typeof manifest>;
