/** IPv6 between the two ends of one simulated cable. */

import { ALL_NODES, type IpEndpoint, type IpInterface, type Stream, type StreamReader } from "../contracts/ports/ip.ts";
import type { TimeSource } from "../runtime/clock.ts";
import type { PortUser } from "../runtime/port.ts";

export type LinkEnd = "charger" | "car";

const FIRST_DYNAMIC_PORT = 49152;
const CONNECT_TIMEOUT_MS = 5000;
/** TCP hides a loss, but it costs the wait for a retransmission. */
const RETRANSMIT_MS = 200;

class Host {
  readonly address: Uint8Array;
  readonly datagramPorts = new Map<number, (datagram: Uint8Array, from: IpEndpoint) => void>();
  readonly listeningPorts = new Map<number, (stream: MemoryStream) => void>();
  #portsGiven = 0;

  constructor(readonly mac: Uint8Array) {
    this.address = Uint8Array.of(0xfe, 0x80, 0, 0, 0, 0, 0, 0, mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, ...mac.slice(3));
  }

  freePort(): number {
    return FIRST_DYNAMIC_PORT + this.#portsGiven++ % (65536 - FIRST_DYNAMIC_PORT);
  }
}

/** Without a carrier, whatever is sent is lost, and neither end is told: as when a plug is pulled. */
export class MemoryLink {
  /** One way. */
  delayMs = 2;
  /** Asked for each packet; true loses it. */
  drops: (from: LinkEnd, bytes: Uint8Array) => boolean = () => false;
  /** What becomes of each packet: other bytes, or none, as if it had never been sent. */
  meddle: (from: LinkEnd, bytes: Uint8Array) => Uint8Array | undefined = (_, bytes) => bytes;
  readonly #hosts: Record<LinkEnd, Host>;

  constructor(
    readonly time: TimeSource,
    macs: Record<LinkEnd, Uint8Array>,
    readonly hasCarrier: () => boolean = () => true,
  ) {
    this.#hosts = { charger: new Host(macs.charger), car: new Host(macs.car) };
  }

  open(end: LinkEnd, user: PortUser): IpInterface {
    const host = this.#hosts[end];
    const peer = this.#hosts[otherEnd(end)];
    const closers = new Set<() => void>();
    user.onStop(() => closers.forEach((close) => close()));
    const untilClosed = (close: () => void): () => void => {
      closers.add(close);
      return () => closers.delete(close) && close();
    };

    return {
      mac: () => host.mac,
      address: () => host.address,
      udp: (wanted, receive) => {
        const from = { address: host.address, port: wanted || host.freePort() };
        if (host.datagramPorts.has(from.port)) return Promise.reject(new Error(`UDP port ${from.port} is in use`));
        host.datagramPorts.set(from.port, user.guard(receive));
        return Promise.resolve({
          send: (datagram: Uint8Array, to: IpEndpoint): void => {
            const addressed = sameAddress(to.address, peer.address) || sameAddress(to.address, ALL_NODES);
            if (!addressed || !this.hasCarrier() || this.drops(end, datagram)) return;
            const sent = this.meddle(end, datagram);
            if (sent) this.time.after(this.delayMs, () => peer.datagramPorts.get(to.port)?.(sent, from));
          },
          close: untilClosed(() => host.datagramPorts.delete(from.port)),
        });
      },
      listen: (accept) => {
        const port = host.freePort();
        host.listeningPorts.set(port, (stream) => user.guard(accept)(stream.adopt(user, untilClosed)));
        return Promise.resolve({ port, close: untilClosed(() => host.listeningPorts.delete(port)) });
      },
      connect: async (to) => (await this.#connect(end, to)).adopt(user, untilClosed),
    };
  }

  #connect(end: LinkEnd, to: IpEndpoint): Promise<MemoryStream> {
    const peer = this.#hosts[otherEnd(end)];
    return new Promise((resolve, reject) => {
      if (!this.hasCarrier() || !sameAddress(to.address, peer.address)) {
        return void this.time.after(CONNECT_TIMEOUT_MS, () => reject(new Error("the connection timed out")));
      }
      this.time.after(2 * this.delayMs, () => {
        const accept = peer.listeningPorts.get(to.port);
        if (accept === undefined) return reject(new Error("the connection was refused"));
        const [near, far] = [new MemoryStream(this, end), new MemoryStream(this, otherEnd(end))];
        [near.peer, far.peer] = [far, near];
        accept(far);
        resolve(near);
      });
    });
  }
}

class MemoryStream {
  peer!: MemoryStream;
  #reader: StreamReader | undefined;
  #sending = true;
  /** Bytes, or `undefined` for the end of the stream. */
  readonly #inFlight: (Uint8Array | undefined)[] = [];

  constructor(private readonly link: MemoryLink, private readonly end: LinkEnd) {}

  adopt(user: PortUser, untilClosed: (close: () => void) => () => void): Stream {
    return {
      read: (reader) => {
        this.#reader = { data: user.guard((bytes) => reader.data(bytes)), ended: user.guard(() => reader.ended()) };
      },
      write: (bytes) => {
        const sent = this.link.meddle(this.end, bytes);
        if (sent) this.#send(sent);
      },
      end: () => this.#send(undefined),
      close: untilClosed(() => {
        this.#reader = undefined;
        this.#send(undefined);
      }),
    };
  }

  #send(bytes: Uint8Array | undefined): void {
    const { link } = this;
    if (!this.#sending) return;
    // Once a piece is lost for good, nothing after it can arrive either.
    this.#sending = link.hasCarrier() && bytes !== undefined;
    if (!link.hasCarrier()) return;
    this.#inFlight.push(bytes);
    const lost = bytes !== undefined && link.drops(this.end, bytes);
    link.time.after(link.delayMs + (lost ? RETRANSMIT_MS : 0), () => {
      const next = this.#inFlight.shift();
      if (next === undefined) this.peer.#reader?.ended();
      else this.peer.#reader?.data(next);
    });
  }
}

function otherEnd(end: LinkEnd): LinkEnd {
  return end === "car" ? "charger" : "car";
}

function sameAddress(one: Uint8Array, other: Uint8Array): boolean {
  return one.length === other.length && one.every((byte, index) => byte === other[index]);
}
