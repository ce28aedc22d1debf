/** On node:http, since Deno's own server limits neither its connections nor their time. */

import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import type { HttpRequest, ServeHttp } from "../contracts/ports/http.ts";
import { InputError } from "../runtime/input_error.ts";
import { listenerFor } from "./http_listener.ts";

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is taken",
  EADDRNOTAVAIL: "this machine does not have that address",
  EACCES: "permission denied",
};

interface Client {
  readonly peer: string;
  deadline: ReturnType<typeof setTimeout>;
  busy: boolean;
}

export const serveHttp: ServeHttp = async ({ address, port, maxConnections, maxHeaderBytes, patienceMs }, answer) => {
  const clients = new Map<Duplex, Client>();
  const deadlineFor = (socket: Duplex): Client["deadline"] => setTimeout(() => socket.destroy(), patienceMs);

  const http = createServer({ maxHeaderSize: maxHeaderBytes }, async (incoming, outgoing) => {
    const { socket } = incoming;
    const client = clients.get(socket);
    // No browser sends a request before it has the last answer. Answers to one that does would pile up.
    if (client === undefined || client.busy) return void socket.destroy();
    clearTimeout(client.deadline); // The time for which the connection has lain idle is not the answer's.
    Object.assign(client, { busy: true, deadline: deadlineFor(socket) });
    const { status, headers, body } = await answer(requestOf(incoming, client.peer));
    // A body that was refused is not read to its end.
    outgoing.writeHead(status, incoming.complete ? headers : { ...headers, connection: "close" });
    outgoing.end(body, () => {
      clearTimeout(client.deadline);
      if (!socket.destroyed) Object.assign(client, { busy: false, deadline: deadlineFor(socket) });
    });
  });
  const server = listenerFor(http, maxConnections, (socket, { remoteAddress: peer = "" }) => {
    const client = { peer, busy: false, deadline: deadlineFor(socket) };
    clients.set(socket, client);
    socket.on("close", () => {
      clearTimeout(client.deadline);
      clients.delete(socket);
    });
  });

  await new Promise<void>((resolve, reject) => {
    server.on("error", ({ code = "", message }: NodeJS.ErrnoException) => {
      reject(new InputError(`cannot listen on ${address} port ${port}: ${CAUSES[code] ?? message}`));
    });
    server.listen(port, address, resolve);
  });
  return {
    port: (server.address() as AddressInfo).port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const [socket, { deadline }] of clients) {
          clearTimeout(deadline);
          socket.destroy();
        }
      }),
  };
};

function requestOf(incoming: IncomingMessage, peer: string): HttpRequest {
  return {
    method: incoming.method!,
    target: incoming.url!,
    peer,
    header: (name) => incoming.headers[name]?.toString(),
    body: (maxBytes) => readBody(incoming, maxBytes),
  };
}

/** A body must state its length, as a browser's does, so that one that is too long is refused unread. */
function readBody(incoming: IncomingMessage, maxBytes: number): Promise<Uint8Array | undefined> {
  const length = Number(incoming.headers["content-length"]);
  if (!(length <= maxBytes) || incoming.destroyed) return Promise.resolve(undefined);
  const body = new Uint8Array(length);
  let size = 0;
  return new Promise((resolve) => {
    incoming.on("data", (chunk: Uint8Array) => {
      body.set(chunk, size);
      size += chunk.length;
    });
    incoming.on("end", () => resolve(body));
    for (const failure of ["error", "close"]) incoming.on(failure, () => resolve(undefined));
  });
}
