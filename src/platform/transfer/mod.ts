/**
 * The transfer port on the real network. Files pass through a directory of their own, so that none is held in memory.
 */

import { createWriteStream } from "node:fs";
import { mkdir, rm, stat, statfs } from "node:fs/promises";
import { join } from "node:path";
import { finished, pipeline } from "node:stream/promises";
import {
  type DownloadedFile,
  type TransferOrder,
  TransferPort,
  type Transfers,
} from "../../contracts/ports/transfer.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import { diskFiles } from "../certificate_files.ts";
import { systemTime } from "../time.ts";
import { Intake, type PaceWatch, watchPace } from "./limits.ts";
import type { Protocol, Route } from "./protocol.ts";

/** `directory` is emptied at the first transfer: what a power cut has left there is of no use. */
export function networkTransfers(directory: string, time: TimeSource = systemTime()): PortBinding {
  return bindPort(TransferPort, (user) => {
    const stop = new AbortController();
    user.onStop(() => stop.abort());
    return new NetworkTransfers(directory, time, stop.signal);
  });
}

class NetworkTransfers implements Transfers {
  #emptied: Promise<void> | undefined;
  #count = 0;

  constructor(
    private readonly directory: string,
    private readonly time: TimeSource,
    private readonly stopped: AbortSignal,
  ) {}

  async download(order: TransferOrder & { readonly maxBytes: number }): Promise<DownloadedFile> {
    const [protocol, route] = await this.#routeOf(order);
    const path = await this.#newPath("firmware");
    const discard = (): Promise<void> => rm(path, { force: true });
    const { bavail, bsize } = await statfs(this.directory);
    const [gate, file] = [new Intake(order.maxBytes, bavail * bsize), createWriteStream(path, { mode: 0o600 })];
    try {
      await paced(
        route,
        watchPace(this.time, () => gate.bytes),
        (route) => Promise.all([pipeline(gate, file, { signal: route.signal }), protocol.fetch(route, gate)]),
      );
    } catch (thrown) {
      gate.destroy();
      await finished(file.destroy()).catch(() => {});
      await discard();
      throw thrown;
    }
    return { path, discard, readInPieces: (take) => diskFiles().readInPieces(path, take) };
  }

  async upload(
    order: TransferOrder & { readonly fileName: string },
    contents: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    const [protocol, route] = await this.#routeOf(order);
    // Many servers take no body whose length is not stated beforehand.
    const path = await this.#newPath("upload");
    try {
      await pipeline(contents, createWriteStream(path, { mode: 0o600 }), { signal: route.signal });
      const file = { path, name: order.fileName, bytes: (await stat(path)).size };
      await paced(route, watchPace(this.time, () => 0, file.bytes), (route) => protocol.send(route, file));
    } finally {
      await rm(path, { force: true });
    }
  }

  async #routeOf({ url: text, rootsPem, signal }: TransferOrder): Promise<[Protocol, Route]> {
    const url = new URL(text);
    const { getCACertificates } = await import("node:tls");
    const ca = rootsPem.length > 0 ? [...getCACertificates(), ...rootsPem] : undefined;
    const protocol = url.protocol.startsWith("ftp") ? (await import("./ftp.ts")).FTP : (await import("./http.ts")).HTTP;
    return [protocol, { url, ca, signal: AbortSignal.any([signal, this.stopped]) }];
  }

  async #newPath(kind: string): Promise<string> {
    await (this.#emptied ??= rm(this.directory, { recursive: true, force: true }).catch(() => {}));
    await mkdir(this.directory, { recursive: true });
    return join(this.directory, `${kind}-${++this.#count}`);
  }
}

/** Rejects with the watch's reason, if that is what has ended `work`. */
async function paced(route: Route, watch: PaceWatch, work: (route: Route) => Promise<unknown>): Promise<void> {
  using _ = watch;
  try {
    await work({ ...route, signal: AbortSignal.any([route.signal, watch.signal]) });
  } catch (thrown) {
    throw watch.signal.reason ?? thrown;
  }
}
