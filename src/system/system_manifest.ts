import { z } from "zod";
import { EvseSecurity } from "../contracts/evse_security.ts";
import { Kvs } from "../contracts/kvs.ts";
import { HostPort } from "../contracts/ports/host.ts";
import { ShelfPort } from "../contracts/ports/shelf.ts";
import { StoragePort } from "../contracts/ports/storage.ts";
import { TransferPort } from "../contracts/ports/transfer.ts";
import { System } from "../contracts/system.ts";
import { type ContextOf, defineManifest, optional } from "../runtime/module.ts";

const command = (meaning: string): z.ZodOptional<z.ZodString> => z.string().trim().min(1).optional().describe(meaning);

/** With a checksum after it, it must fit OCPP's 512 characters. */
const PublishUrl = z.string().max(400).refine(isServable, {
  error: "this is no address that other stations could fetch from",
  params: { fix: "Write this machine's own address, as in http://192.168.1.10:8080/firmware/." },
}).transform((text) => new URL(text).href.replace(/\/?$/, "/"));

function isServable(text: string): boolean {
  const url = URL.parse(text);
  if (url?.protocol !== "http:" || url.href !== url.origin + url.pathname) return false;
  return url.port !== "0" && !["0.0.0.0", "[::]"].includes(url.hostname);
}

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
    PublishUrl: PublishUrl.optional().describe(
      "Where firmware is served to other stations. Without it, nothing listens.",
    ),
    MaxPublishedImages: z.int().min(1).default(3).describe("How many images are served at a time."),
    InstallCommand: command('A shell command that installs the file "$1". Without it, every update fails.'),
    RunningImageCommand: command("A shell command that prints the running slot or version."),
    HealthCheckCommand: command("A shell command that must succeed on a new image before it is reported as installed."),
    SetTimeCommand: command('A shell command that sets the clock to "$1", a time in RFC 3339.'),
  }),
  provides: { main: System },
  requires: { store: optional(Kvs), security: optional(EvseSecurity) },
  ports: { storage: StoragePort, transfers: TransferPort, host: HostPort, shelf: ShelfPort },
  check: ({ config }) =>
    config.InstallCommand === undefined || config.RunningImageCommand !== undefined ? [] : [{
      at: ["config_module", "InstallCommand"],
      cause: "an update could not be told from a rollback",
      fix: "Add RunningImageCommand, which prints the running slot or version.",
    }],
});

export type Context = ContextOf<typeof manifest>;
