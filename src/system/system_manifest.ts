import { z } from "zod";
import { EvseSecurity } from "../contracts/evse_security.ts";
import { Kvs } from "../contracts/kvs.ts";
import { HostPort } from "../contracts/ports/host.ts";
import { ShelfPort } from "../contracts/ports/shelf.ts";
import { StoragePort } from "../contracts/ports/storage.ts";
import { TransferPort } from "../contracts/ports/transfer.ts";
import { System } from "../contracts/system.ts";
import { type ContextOf, type Manifest, optional } from "../runtime/module.ts";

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

/** What the manifests of System and Linux_Systemd_Rauc have in common. */
export const shared = {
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
  }),
  provides: { main: System },
  requires: { store: optional(Kvs), security: optional(EvseSecurity) },
  ports: { storage: StoragePort, transfers: TransferPort, host: HostPort, shelf: ShelfPort },
};

export type Context = ContextOf<
  Manifest<typeof shared.config, typeof shared.provides, typeof shared.requires, typeof shared.ports>
>;
