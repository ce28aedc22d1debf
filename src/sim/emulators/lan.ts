/** The station's own network, in memory: TCP to emulated devices. */

import { type Lan, type LanAddress, type LanEvents, LanPort } from "../../contracts/ports/lan.ts";
import { bindPort, type PortUser } from "../../runtime/port.ts";
import type { Bench, Mount } from "./bench.ts";
import { LATE_MS } from "./condition.ts";

const TRAVEL_MS = 2;
const PIECE_BYTES = 7;

/** A device's end of a connection. */
export interface Peer {
  send(bytes: Uint8Array): void;
  close(): void;
}

/** Takes a connection, and returns what is to hear it. Nothing refuses it. */
export type Server = (peer: Peer) => ((bytes: Uint8Array) => void) | undefined;

/** Binds the port, once. Without a server, every connection is refused. */
export function networkOf(bench: Bench): Map<string, Server> {
  return bench.shared(LanPort, () => {
    const servers = new Map<string, Server>();
    bench.ports.push(bindPort(LanPort, (user) => lanFor(user, bench, servers)));
    return servers;
  });
}

export function serveLan({ bench }: Mount, { host, port }: LanAddress, server: Server): void {
  networkOf(bench).set(`${host}:${port}`, server);
}

/** TCP mends what noise does, so of the wire's faults only some are felt. */
function lanFor(user: PortUser, bench: Bench, servers: ReadonlyMap<string, Server>): Lan {
  const condition = bench.conditionOf(user.id);
  return ({ host, port }, events: LanEvents) => {
    let isOpen = true;
    let lateMs = 0;
    const toDriver = (news: () => void): void => {
      if (condition.has("delay")) lateMs = LATE_MS;
      bench.time.after(TRAVEL_MS + lateMs, user.guard(() => isOpen && !condition.isCut && news()));
    };
    const end = (cause: string): void =>
      toDriver(() => {
        isOpen = false;
        events.ended(cause);
      });
    const hear = servers.get(`${host}:${port}`)?.({
      send: (bytes) =>
        toDriver(() => {
          const size = condition.has("split") ? PIECE_BYTES : bytes.length;
          for (let at = 0; isOpen && at < bytes.length; at += size) events.data(bytes.subarray(at, at + size));
        }),
      close: () => end("the device has closed the connection"),
    });
    if (hear === undefined) end("connection refused");
    return {
      write: (bytes) => void (condition.isCut || bench.time.after(TRAVEL_MS, () => hear?.(bytes))),
      close: () => void (isOpen = false),
    };
  };
}
