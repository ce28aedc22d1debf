/** Puts TCP connections before a server of node:http, in a way that lets it hang up on a flood. */

import type { Server as HttpServer } from "node:http";
import { createServer, type Server, type Socket } from "node:net";
import { Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers";

/** The parser works through all that it is given, even after a hang-up, and one read can hold 2,000 requests. */
const SLICE_BYTES = 256;

/** `http` does not listen itself. `admit` sees each connection first, as the `socket` that its requests will have. */
export function listenerFor(
  http: HttpServer,
  maxConnections: number,
  admit: (connection: Duplex, socket: Socket) => void,
): Server {
  const listener = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    const connection = sliced(socket);
    admit(connection, socket);
    http.emit("connection", connection);
  });
  listener.maxConnections = maxConnections;
  return listener;
}

function sliced(socket: Socket): Duplex {
  const connection = new Duplex({
    read: () => void nextTurn(() => socket.resume()),
    write: (bytes, _, done) => void socket.write(bytes, done),
    final: (done) => (socket.destroySoon(), done()),
    destroy: (error, done) => (socket.destroy(), done(error)),
  });
  socket.on("data", (bytes: Uint8Array) => {
    socket.pause();
    for (let at = 0; at < bytes.length && !connection.destroyed; at += SLICE_BYTES) {
      connection.push(bytes.subarray(at, at + SLICE_BYTES));
    }
  });
  socket.on("end", () => connection.push(null));
  for (const event of ["error", "close"]) socket.on(event, () => connection.destroy());
  return connection;
}
