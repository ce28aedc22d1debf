/** The shelf port as a directory behind an HTTP server. */

import { once } from "node:events";
import { mkdir, open, readdir, rename, rm } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Server, Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Shelf, ShelfPort } from "../../contracts/ports/shelf.ts";
import type { DownloadedFile } from "../../contracts/ports/transfer.ts";
import type { UnpublishFirmwareResponse } from "../../contracts/system.ts";
import { bareHost } from "../../runtime/bare_host.ts";
import { bindPort, type PortBinding } from "../../runtime/port.ts";
import { SILENCE_MS } from "./limits.ts";

const NAME = /^[0-9a-f]{32}$/;
const HTTP_PORT = 80;
/** A site has few stations, and the charger needs its descriptors for other things. */
export const MAX_CONNECTIONS = 64;

/** `directory` must be on the same file system as the downloads. */
export function networkShelf(directory: string): PortBinding {
  return bindPort(ShelfPort, (user) => {
    const shelf = new NetworkShelf(directory);
    user.onStop(() => shelf.close());
    return shelf;
  });
}

class NetworkShelf implements Shelf {
  #server: Promise<Server> | undefined;
  readonly #sockets = new Set<Socket>();
  /** The name that each answer under way is sending. */
  readonly #sending = new Map<ServerResponse, string>();

  constructor(private readonly directory: string) {}

  async serve(baseUrl: string): Promise<void> {
    try {
      await (this.#server ??= this.#listen(new URL(baseUrl)));
    } catch (thrown) {
      this.#server = undefined;
      throw thrown;
    }
  }

  async names(): Promise<string[]> {
    await mkdir(this.directory, { recursive: true });
    return (await readdir(this.directory)).filter((name) => NAME.test(name));
  }

  async put(name: string, { path }: DownloadedFile): Promise<void> {
    await mkdir(this.directory, { recursive: true });
    await sync(path);
    await rename(path, join(this.directory, name));
    await sync(this.directory);
  }

  async remove(name: string): Promise<UnpublishFirmwareResponse> {
    if (!(await this.names()).includes(name)) return "NoFirmware";
    if ([...this.#sending.values()].includes(name)) return "DownloadOngoing";
    await rm(join(this.directory, name), { force: true });
    await sync(this.directory);
    return "Unpublished";
  }

  async close(): Promise<void> {
    const server = await this.#server?.catch(() => undefined);
    if (server === undefined) return;
    const closed = once(server.close(), "close");
    for (const socket of this.#sockets) socket.destroy();
    await closed;
  }

  async #listen(base: URL): Promise<Server> {
    const { port, pathname } = base;
    const { createServer } = await import("node:http");
    const { listenerFor } = await import("../http_listener.ts");
    const asked = new WeakSet<object>();
    const http = createServer((request, response) => {
      // Requests that are sent ahead on one connection would each hold a file open.
      if (asked.has(request.socket)) return void request.socket.destroy();
      asked.add(request.socket);
      response.setHeader("Connection", "close");
      const name = request.url?.startsWith(pathname) ? request.url.slice(pathname.length) : "";
      this.#sending.set(response, name);
      this.#send(name, request, response).catch(() => response.destroy()).finally(() => this.#sending.delete(response));
    });
    const server = listenerFor(http, MAX_CONNECTIONS, (_, socket) => {
      this.#sockets.add(socket);
      socket.setTimeout(SILENCE_MS, () => socket.destroy()).on("close", () => this.#sockets.delete(socket));
    });
    server.listen(Number(port || HTTP_PORT), bareHost(base));
    await once(server, "listening");
    // A failed accept concerns one client, and must not end the process.
    return server.on("error", () => {});
  }

  async #send(name: string, { method }: IncomingMessage, response: ServerResponse): Promise<void> {
    if (method !== "GET" && method !== "HEAD") return void response.writeHead(405, { Allow: "GET, HEAD" }).end();
    const file = NAME.test(name) ? await open(join(this.directory, name)).catch(() => undefined) : undefined;
    if (file === undefined) return void response.writeHead(404).end();
    try {
      response.writeHead(200, {
        "Content-Type": "application/octet-stream",
        "Content-Length": (await file.stat()).size,
        "Content-MD5": Uint8Array.fromHex(name).toBase64(),
      });
      await pipeline(method === "HEAD" ? [] : file.createReadStream({ autoClose: false }), response);
    } finally {
      await file.close();
    }
  }
}

async function sync(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}
