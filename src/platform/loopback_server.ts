/** A TCP server that only this computer can reach. */

import type { Stream } from "../contracts/ports/ip.ts";
import type { PortUser } from "../runtime/port.ts";
import { TcpStream } from "./network/tcp_stream.ts";

export const LOOPBACK = "127.0.0.1";
const MOST_CONNECTIONS = 32;

/** Gives the free port that it has picked. */
export function serveLoopback(user: PortUser, accept: (stream: Stream) => void): number {
  const listener = Deno.listen({ hostname: LOOPBACK, port: 0 });
  const streams = new Set<TcpStream>();
  user.onStop(() => {
    listener.close();
    for (const stream of streams) stream.close();
  });
  user.guard(async () => {
    for await (const connection of listener) {
      const stream = new TcpStream(connection, user);
      streams.add(stream);
      stream.released.then(() => streams.delete(stream));
      if (streams.size > MOST_CONNECTIONS) stream.close();
      else accept(stream);
    }
  })();
  return listener.addr.port;
}
