import { CaptureError, type CaptureEvent, MAX_CONNECTIONS, readPackets } from "../capture/mod.ts";
import type { SkippedPacket, TcpConnection, TcpEvent } from "../capture/mod.ts";
import { Connection } from "./connection.ts";
import { Discovery } from "./discovery.ts";
import { type Entry, momentOf } from "./entries.ts";
import { Powerline } from "./powerline.ts";

/** The reader follows two connections for each pair of ports: the latest, and the one before. */
const MAX_FOLLOWED = 2 * MAX_CONNECTIONS;

const SKIPPED_BECAUSE: Readonly<Record<SkippedPacket["reason"], string>> = {
  "unknown-link-type": "a packet of an unknown link type",
  "short-header": "a packet that ends inside its headers",
  "bad-header": "a packet with a malformed header",
  "ip-fragment": "an IP fragment",
};

/**
 * The SLAC, SDP and V2G of a pcap or pcapng capture, in its order, as they are asked for. Where the file is cut off,
 * damaged or no capture at all, the timeline ends after all that came before, and `onFault` hears why.
 */
export function* traceCapture(file: Uint8Array, onFault: (fault: CaptureError) => void): Generator<Entry, void> {
  for (const entries of traceByPacket(file, onFault)) yield* entries;
}

/** The same in steps, each of little work. Most are empty where a capture is mostly of other traffic. */
export function* traceByPacket(file: Uint8Array, onFault: (fault: CaptureError) => void): Generator<Entry[], void> {
  const tracer = new Tracer();
  try {
    for (const event of readPackets(file)) yield event ? tracer.read(event) : [];
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    onFault(error);
  }
  yield tracer.finish();
}

/** Takes the events of one capture, in order. */
export class Tracer {
  readonly #powerline = new Powerline();
  readonly #discovery = new Discovery();
  /** Idlest first. */
  readonly #connections = new Map<TcpConnection, Connection>();

  read(event: CaptureEvent): Entry[] {
    if (event.kind === "homeplug") return [this.#powerline.read(event)];
    if (event.kind === "udp") return [this.#discovery.read(event) ?? []].flat();
    if (event.kind !== "skipped") return this.#readTcp(event);
    return [{ ...momentOf(event), kind: "note", name: "skipped", facts: [], error: SKIPPED_BECAUSE[event.reason] }];
  }

  finish(): Entry[] {
    return [...this.#connections.values()].flatMap((connection) => connection.finish());
  }

  #readTcp(event: TcpEvent): Entry[] {
    const tcp = event.connection;
    const connection = this.#connections.get(tcp) ?? new Connection(tcp, momentOf(event), this.#looksLikeV2g(tcp));
    this.#connections.delete(tcp);
    this.#connections.set(tcp, connection);
    if (this.#connections.size <= MAX_FOLLOWED) return connection.read(event);
    const [[key, idlest]] = this.#connections;
    this.#connections.delete(key);
    return [...idlest.finish(), ...connection.read(event)];
  }

  #looksLikeV2g({ client, server }: TcpConnection): boolean {
    return this.#discovery.announced(server) || [client, server].every(({ address }) => address.startsWith("fe80:"));
  }
}
