import { Buffer } from "node:buffer";
import { z } from "zod";
import { BadSignature } from "../contracts/ports/host.ts";
import type { DownloadedFile } from "../contracts/ports/transfer.ts";
import { FirmwareUpdateRequest, type FirmwareUpdateStatus, type UpdateFirmwareResponse } from "../contracts/system.ts";
import { sleepUntil } from "../runtime/clock.ts";
import { describeThrown } from "../runtime/log.ts";
import { isFileSigned, leafIn } from "../security/internal.ts";
import { Certificate } from "../security/mod.ts";
import { canReach, downloadImage } from "./attempts.ts";
import type { Machine } from "./machine.ts";
import type { Note } from "./notes.ts";
import type { Context } from "./system_manifest.ts";

/** Time for the last status to reach the backend. */
const REBOOT_AFTER_MS = 2000;

/** An update that is under way. From the start of its install, with the image that it is to replace. */
export const PendingUpdate = z.object({ request: FirmwareUpdateRequest, replaces: z.string().optional() });

type Status = FirmwareUpdateStatus["firmware_update_status"];

interface Job {
  readonly request: FirmwareUpdateRequest;
  readonly cancel: AbortController;
  /** Set once the image is ready, so that a permission for an earlier update does not count. */
  allow?: () => void;
  /** From here on it cannot be cancelled. */
  installing?: true;
}

/** One update at a time: download, verify, wait, install, reboot; and after the reboot, the verdict. */
export class FirmwareUpdater {
  #job: Job | undefined;

  constructor(
    private readonly context: Context,
    private readonly machine: Machine,
    private readonly note: Note<z.infer<typeof PendingUpdate>>,
    private readonly reboot: () => Promise<void>,
  ) {}

  get installing(): boolean {
    return this.#job?.installing === true;
  }

  /** Takes up what a restart has interrupted. Resolves without waiting for the outcome. */
  async resume(): Promise<void> {
    const { request, replaces } = await this.note.read() ?? {};
    if (request === undefined) return;
    if (replaces === undefined) return this.#begin(request);
    const job: Job = this.#job = { request, cancel: new AbortController(), installing: true };
    this.context.spawn(async () => this.#end(job, await this.#judge(replaces)));
  }

  async accept(request: FirmwareUpdateRequest): Promise<UpdateFirmwareResponse> {
    if (!canReach(this.context, request)) return "Rejected";
    if (isSigned(request) && signerOf(request) === undefined) return "InvalidCertificate";
    if (this.installing) return "Rejected";
    const earlier = this.#job;
    earlier?.cancel.abort();
    const noted = this.note.tryWrite({ request });
    this.#begin(request);
    await noted;
    return earlier === undefined ? "Accepted" : "AcceptedCanceled";
  }

  allowInstallation(): void {
    this.#job?.allow?.();
  }

  /** The station is stopping. That is no failure of the update, whose note stays for the next start. */
  suspend(): void {
    this.#job?.cancel.abort();
    this.#job = undefined;
  }

  #begin(request: FirmwareUpdateRequest): void {
    const job = this.#job = { request, cancel: new AbortController() };
    this.context.spawn(async () => {
      const failure = await this.#perform(job);
      if (failure !== undefined) return this.#end(job, failure);
      this.#tell(job, "InstallRebooting");
      await this.context.clock.sleep(REBOOT_AFTER_MS);
      await this.reboot();
    });
  }

  /** Gives the status with which it has failed, if it has. */
  async #perform(job: Job): Promise<Status | undefined> {
    let failure: Status = "DownloadFailed";
    let image: DownloadedFile | undefined;
    try {
      await this.#awaitTime(job, job.request.retrieve_timestamp, "DownloadScheduled");
      image = await downloadImage(this.context, job.request, job.cancel.signal, () => this.#tell(job, "Downloading"));
      failure = "InvalidSignature";
      if (isSigned(job.request)) {
        this.#tell(job, "Downloaded");
        await verify(image, job.request);
      }
      failure = "InstallVerificationFailed";
      await this.machine.inspect(image.path);
      failure = "InstallationFailed";
      await this.#awaitPermission(job);
      await this.#install(job, image);
    } catch (thrown) {
      if (job === this.#job) this.context.log.error(`The update has failed: ${describeThrown(thrown)}`);
      return thrown instanceof BadSignature ? "InvalidSignature" : failure;
    } finally {
      await image?.discard();
    }
  }

  async #awaitPermission(job: Job): Promise<void> {
    const { signal } = job.cancel;
    signal.throwIfAborted();
    const allowed = Promise.withResolvers<void>();
    job.allow = allowed.resolve;
    signal.addEventListener("abort", job.allow);
    // On either, the caller takes the outlets out of service.
    this.#tell(job, isSigned(job.request) ? "SignatureVerified" : "Downloaded");
    await this.#awaitTime(job, job.request.install_timestamp, "InstallScheduled");
    await allowed.promise;
  }

  async #awaitTime(job: Job, timestamp: string | undefined, status: Status): Promise<void> {
    const { clock } = this.context;
    const dueMs = Date.parse(timestamp ?? "");
    if (!(dueMs > clock.wallTime())) return;
    this.#tell(job, status);
    await sleepUntil(clock, dueMs, job.cancel.signal);
  }

  /** The note comes first: the installer may reboot by itself, or the power may fail. */
  async #install(job: Job, image: DownloadedFile): Promise<void> {
    job.cancel.signal.throwIfAborted();
    job.installing = true;
    this.#tell(job, "Installing");
    const replaces = await this.machine.runningImage();
    await this.note.write({ request: job.request, replaces });
    await this.machine.install(image.path);
  }

  async #judge(replaces: string): Promise<Status> {
    try {
      await this.machine.confirm(replaces);
      return "Installed";
    } catch (thrown) {
      this.context.log.error(`The update has failed: ${describeThrown(thrown)}`);
      return "InstallationFailed";
    }
  }

  async #end(job: Job, status: Status): Promise<void> {
    if (job !== this.#job) return;
    this.#tell(job, status);
    this.#job = undefined;
    await this.note.tryWrite(null);
  }

  #tell(job: Job, firmware_update_status: Status): void {
    if (job !== this.#job) return;
    const { request_id } = job.request;
    this.context.provides.main.publish("firmware_update_status", { firmware_update_status, request_id });
  }
}

/** Half of a signature does not make an update an unsigned one. */
function isSigned({ signing_certificate, signature }: FirmwareUpdateRequest): boolean {
  return signing_certificate !== undefined || signature !== undefined;
}

/** Whether the signer is trusted is for the caller of `update_firmware` to judge. */
function signerOf({ signing_certificate = "" }: FirmwareUpdateRequest): Certificate | undefined {
  try {
    return leafIn(Certificate.readAll(signing_certificate, "signing certificate"));
  } catch {
    return undefined;
  }
}

async function verify(image: DownloadedFile, request: FirmwareUpdateRequest): Promise<void> {
  const files = { readInPieces: (_: string, take: (piece: Uint8Array) => void) => image.readInPieces(take) };
  const signature = Buffer.from(request.signature ?? "", "base64");
  if (await isFileSigned(files, image.path, signerOf(request)?.publicKey, signature)) return;
  throw new Error("the signature is not that of the signing certificate over this image");
}
