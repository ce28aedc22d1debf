import { createHash } from "node:crypto";
import type { DownloadedFile } from "../contracts/ports/transfer.ts";
import type { PublishFirmwareRequest, PublishFirmwareStatus, UnpublishFirmwareResponse } from "../contracts/system.ts";
import { describeThrown } from "../runtime/log.ts";
import { canReach, downloadImage } from "./attempts.ts";
import type { Note } from "./notes.ts";
import type { Context } from "./system_manifest.ts";

const MD5 = /^[0-9a-f]{32}$/;

type Status = PublishFirmwareStatus["status"];

/** Fetches an image once for a whole site, one at a time, and serves it under its checksum. */
export class FirmwarePublisher {
  readonly #stopped = new AbortController();
  #underWay: PublishFirmwareRequest | undefined;

  constructor(private readonly context: Context, private readonly note: Note<PublishFirmwareRequest>) {}

  /** Serves what was published before the restart, and begins anew what that has interrupted. */
  async resume(): Promise<void> {
    const { config, log, ports } = this.context;
    if (config.PublishUrl === undefined) return;
    const request = await this.note.read();
    if (request !== undefined && this.#underWay === undefined) this.#begin(request);
    await ports.shelf.serve(config.PublishUrl)
      .catch((thrown) => log.error(`No firmware can be served at PublishUrl: ${describeThrown(thrown)}`));
  }

  /** The station is stopping. The note stays for the next start. */
  suspend(): void {
    this.#stopped.abort();
  }

  /** Gives the reason if it refuses. */
  async accept(asked: PublishFirmwareRequest): Promise<string | undefined> {
    const { config, ports } = this.context;
    const request = { ...asked, checksum: asked.checksum.toLowerCase() };
    if (config.PublishUrl === undefined) return "the module System has no PublishUrl";
    if (!MD5.test(request.checksum)) return "the checksum is not the 32 hex digits of an MD5";
    if (!canReach(this.context, request)) return "the location's protocol is not supported";
    const others = (await ports.shelf.names()).filter((name) => name !== request.checksum);
    if (others.length >= config.MaxPublishedImages) return "MaxPublishedImages is reached: unpublish one first";
    if (this.#underWay !== undefined) return "another image is being fetched";
    const noted = this.note.tryWrite(request);
    this.#begin(request);
    await noted;
  }

  async withdraw(checksum: string): Promise<UnpublishFirmwareResponse> {
    const name = checksum.toLowerCase();
    return this.#underWay?.checksum === name ? "DownloadOngoing" : await this.context.ports.shelf.remove(name);
  }

  #begin(request: PublishFirmwareRequest): void {
    this.#underWay = request;
    this.context.spawn(async () => {
      const status = await this.#perform(request);
      if (this.#stopped.signal.aborted) return;
      this.#tell(request, status);
      this.#underWay = undefined;
      await this.note.tryWrite(null);
    });
  }

  /** Gives the status with which it has ended. */
  async #perform(request: PublishFirmwareRequest): Promise<Status> {
    const { config, log, ports: { shelf } } = this.context;
    let failure: Status = "DownloadFailed";
    let image: DownloadedFile | undefined;
    try {
      image = await downloadImage(
        this.context,
        request,
        this.#stopped.signal,
        () => this.#tell(request, "Downloading"),
      );
      this.#tell(request, "Downloaded");
      failure = "InvalidChecksum";
      await verify(image, request.checksum);
      this.#tell(request, "ChecksumVerified");
      failure = "PublishFailed";
      await shelf.serve(config.PublishUrl!);
      await shelf.put(request.checksum, image);
      return "Published";
    } catch (thrown) {
      if (!this.#stopped.signal.aborted) log.error(`The firmware is not published: ${describeThrown(thrown)}`);
      return failure;
    } finally {
      await image?.discard();
    }
  }

  #tell({ request_id, checksum }: PublishFirmwareRequest, status: Status): void {
    const { config, provides: { main } } = this.context;
    const where = status === "Published" && { location: config.PublishUrl + checksum };
    main.publish("publish_firmware_status", { status, request_id, ...where });
  }
}

async function verify(image: DownloadedFile, checksum: string): Promise<void> {
  const hash = createHash("md5");
  await image.readInPieces((piece) => hash.update(piece));
  const found = hash.digest("hex");
  if (found !== checksum) throw new Error(`its MD5 is ${found}, and not ${checksum}`);
}
