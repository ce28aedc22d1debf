/**
 * Listens in at the ports of a charger's SLAC and V2G modules. A port carries no IP or TCP headers, so these are made
 * up again from the addresses that it shows. Under TLS it is the plain text that is taken, so that it can be read.
 */

import { ipv6Text } from "../../capture/mod.ts";
import type { CaptureEvent, LinkPacket, Side, Stamp, TcpConnection } from "../../capture/mod.ts";
import type { FrameInterface } from "../../contracts/ports/frames.ts";
import { ALL_NODES, type IpEndpoint, type IpInterface, type Stream } from "../../contracts/ports/ip.ts";
import type { Tls, TlsSession } from "../../contracts/ports/tls.ts";
import { describeFrame } from "../../slac/homeplug/describe.ts";

const FIRST_DYNAMIC_PORT = 49152;
const UNKNOWN_CAR: Uint8Array = Uint8Array.fromHex("fe80".padEnd(31, "0") + "1");

/** An event of the trace, but for its time. */
export type Sighting = CaptureEvent extends infer Event ? Event extends Stamp ? Omit<Event, keyof Stamp> : never
  : never;

export interface TapListener {
  saw(packet: LinkPacket, sighting?: Sighting): void;
  secured(session: TlsSession): void;
}

interface Tapped {
  readonly wire: Stream;
  readonly talk: Talk;
}

export class LinkTap {
  readonly #streams = new WeakMap<Stream, Tapped>();
  /** Whoever has last looked for the charger is taken to be the one that connects. */
  #car = UNKNOWN_CAR;
  #connections = 0;

  constructor(private readonly listener: TapListener) {}

  frames(real: FrameInterface): FrameInterface {
    const saw = (original: Uint8Array): void => {
      const bytes = withoutKey(original);
      this.listener.saw({ kind: "frame", bytes }, { kind: "homeplug", frame: bytes, missingBytes: 0 });
    };
    return {
      listen: (listener) =>
        real.listen({
          up: (mac) => listener.up(mac),
          down: (cause) => listener.down(cause),
          frame: (bytes) => (saw(bytes), listener.frame(bytes)),
        }),
      send: (frame) => (saw(frame), real.send(frame)),
    };
  }

  ip(real: IpInterface): IpInterface {
    const here = (port: number): IpEndpoint => ({ address: real.address() ?? new Uint8Array(16), port });
    return {
      mac: () => real.mac(),
      address: () => real.address(),
      connect: (to) => real.connect(to),
      udp: async (port, receive) => {
        const socket = await real.udp(port, (datagram, from) => {
          this.#car = from.address;
          this.#sawDatagram(from, { address: ALL_NODES, port }, datagram);
          receive(datagram, from);
        });
        return {
          send: (datagram, to) => (this.#sawDatagram(here(port), to, datagram), socket.send(datagram, to)),
          close: () => socket.close(),
        };
      },
      listen: async (accept) => {
        const listener = await real.listen((wire) => {
          const id = ++this.#connections;
          const client = { address: this.#car, port: FIRST_DYNAMIC_PORT + id % (65_536 - FIRST_DYNAMIC_PORT) };
          const talk = new Talk(id, { client, server: here(listener.port) }, this.listener);
          const stream = talk.overhear(wire);
          this.#streams.set(stream, { wire, talk });
          accept(stream);
        });
        return listener;
      },
    };
  }

  tls(real: Tls): Tls {
    return {
      support: () => real.support(),
      faultOf: (chain) => real.faultOf(chain),
      connect: (stream, options) => real.connect(stream, options),
      accept: (stream, options) => {
        const tapped = this.#streams.get(stream);
        if (tapped === undefined) return real.accept(stream, options);
        const established = (session: TlsSession): void => {
          this.listener.secured(session);
          options.established(session);
        };
        return tapped.talk.overhear(real.accept(tapped.wire, { ...options, established }));
      },
    };
  }

  #sawDatagram(from: IpEndpoint, to: IpEndpoint, datagram: Uint8Array): void {
    const bytes = new Uint8Array(datagram);
    this.listener.saw(
      { kind: "udp", from, to, bytes },
      { kind: "udp", source: shown(from), destination: shown(to), payload: bytes, missingBytes: 0 },
    );
  }
}

/** One TCP connection. */
class Talk {
  readonly #connection: TcpConnection;
  readonly #next: Record<Side, number> = { client: 0, server: 0 };
  readonly #finished = new Set<Side>();

  constructor(id: number, private readonly ends: Record<Side, IpEndpoint>, private readonly listener: TapListener) {
    const connection = { id, client: shown(ends.client), server: shown(ends.server), joinedLate: false };
    this.#connection = connection;
    this.#segment("client", "syn", new Uint8Array(), { kind: "tcp-open", connection });
    this.#segment("server", "syn", new Uint8Array());
  }

  overhear(real: Stream): Stream {
    return {
      read: (reader) =>
        real.read({
          data: (bytes) => (this.#data("client", bytes), reader.data(bytes)),
          ended: () => (this.#finish("client"), reader.ended()),
        }),
      write: (bytes) => (this.#data("server", bytes), real.write(bytes)),
      end: () => (this.#finish("server"), real.end()),
      close: () => (this.#finish("server"), real.close()),
    };
  }

  #data(from: Side, original: Uint8Array): void {
    const bytes = new Uint8Array(original);
    this.#segment(from, "data", bytes, { kind: "tcp-data", connection: this.#connection, from, bytes });
  }

  #finish(from: Side): void {
    this.#segment(from, "fin", new Uint8Array(), { kind: "tcp-close", connection: this.#connection, from, how: "fin" });
    this.#finished.add(from);
  }

  #segment(side: Side, role: "syn" | "data" | "fin", bytes: Uint8Array, sighting?: Sighting): void {
    if (this.#finished.has(side)) return;
    const other = side === "client" ? "server" : "client";
    const [from, to, sequence, acknowledged] = [this.ends[side], this.ends[other], this.#next[side], this.#next[other]];
    this.#next[side] += role === "data" ? bytes.length : 1;
    this.listener.saw({ kind: "tcp", role, from, to, sequence, acknowledged, bytes }, sighting);
  }
}

function shown({ address, port }: IpEndpoint): TcpConnection["client"] {
  return { address: ipv6Text(address), port };
}

/** A copy, with zeroes for the network key. */
function withoutKey(frame: Uint8Array): Uint8Array {
  const key = describeFrame(frame)?.fields.nmk;
  if (typeof key !== "string") return new Uint8Array(frame);
  return Uint8Array.fromHex(frame.toHex().replaceAll(key.toLowerCase(), "0".repeat(key.length)));
}
