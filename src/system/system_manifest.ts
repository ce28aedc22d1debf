import { z } from "zod";
import { EvseSecurity } from "../contracts/evse_security.ts";
import { Kvs } from "../contracts/kvs.ts";
import { HostPort } from "../contracts/ports/host.ts";
import { StoragePort } from "../contracts/ports/storage.ts";
import { TransferPort } from "../contracts/ports/transfer.ts";
import { System } from "../contracts/system.ts";
import { type ContextOf, defineManifest, optional } from "../runtime/module.ts";

const command = (meaning: string): z.ZodOptional<z.ZodString> => z.string().trim().min(1).optional().describe(meaning);

export const manifest = defineManifest({
  name: "System",
  summary: "Updates the firmware, uploads logs and resets the station.",
  config: z.object({
    DefaultRetries: z.number().min(0).default(1).describe("Further attempts at a transfer, if its request names none."),
    DefaultRetryInterval: z.number().min(0).default(1).describe("Seconds between them, if its request names none."),
    ResetDelay: z.int().min(0).default(0).describe("Seconds between the request for a reset and the reset."),
    MaxFirmwareMiB: z.number().positive().default(2048).describe("A download is given up beyond this size."),
    MaxLogArchiveMiB: z.number().positive().default(64).describe(
      "The most log text in an upload; the oldest is left out.",
    ),
    InstallCommand: command('A shell command that installs the file "$1". Without it, every update fails.'),
    RunningImageCommand: command("A shell command that prints the running slot or version."),
    HealthCheckCommand: command("A shell command that must succeed on a new image before it is reported as installed."),
    SetTimeCommand: command('A shell command that sets the clock to "$1", a time in RFC 3339.'),
  }),
  provides: { main: System },
  requires: { store: optional(Kvs), security: optional(EvseSecurity) },
  ports: { storage: StoragePort, transfers: TransferPort, host: HostPort },
  check: ({ config }) =>
    config.InstallCommand === undefined || config.RunningImageCommand !== undefined ? [] : [{
      at: ["config_module", "InstallCommand"],
      cause: "an update could not be told from a rollback",
      fix: "Add RunningImageCommand, which prints the running slot or version.",
    }],
});

export type Context = ContextOf<typeof manifest>;
