/** Sorts TCP segments into connections. Cars restart with the same ports, and some with the same sequence numbers. */

import type { Dissected, TcpSegment } from "./dissect.ts";
import type { Endpoint, TcpConnection, TcpEvent } from "./events.ts";
import { MAX_CONNECTIONS } from "./limits.ts";
import { TcpStream } from "./tcp_stream.ts";

/** Once data flows, a SYN that repeats the first is a copy of it for this long, and after that a new connection. */
const SYN_COPY_SECONDS = 1;

type Emit = (event: TcpEvent) => void;

class Conversation {
  readonly #connection: TcpConnection;
  readonly #openedSeconds: number;
  readonly #client: TcpStream;
  readonly #server: TcpStream;

  constructor(id: number, first: TcpSegment, emit: Emit) {
    const { source, destination, stamp } = first;
    const [client, server] = first.syn && first.acknowledged !== undefined
      ? [destination, source]
      : [source, destination];
    this.#connection = { id, client, server, joinedLate: !first.syn };
    this.#openedSeconds = stamp.seconds;
    this.#client = new TcpStream(this.#connection, "client", emit);
    this.#server = new TcpStream(this.#connection, "server", emit);
    emit({ kind: "tcp-open", ...stamp, connection: this.#connection });
  }

  /** Whether a segment between these ports is of this connection, and not of an earlier or a later one. */
  owns(segment: TcpSegment): boolean {
    if (segment.syn) return this.#ownsSyn(segment);
    const [own, other] = this.#streams(segment);
    if (own.origin !== undefined) return own.admits(segment.sequence, segment.length);
    return segment.acknowledged === undefined || other.admits(segment.acknowledged, 0);
  }

  #ownsSyn(segment: TcpSegment): boolean {
    const [own, other] = this.#streams(segment);
    if (own.closed || other.closed) return false;
    const hasData = own.hasData || other.hasData;
    const late = hasData && segment.stamp.seconds - this.#openedSeconds > SYN_COPY_SECONDS;
    if (segment.acknowledged === undefined) return own.origin === segment.sequence && !late;
    // A server repeats its answer for as long as the handshake's last step does not reach it.
    if (own.origin !== undefined) return own.origin === segment.sequence && !(late && own.hasData);
    return other.admits(segment.acknowledged, 0);
  }

  add(segment: TcpSegment, upcoming: readonly Dissected[]): void {
    const [own, other] = this.#streams(segment);
    if (segment.reset) {
      this.flush();
      return own.reset(segment.stamp); // A reset's payload is a diagnostic text, not a part of the stream.
    }
    if (segment.syn) own.startAt(segment.sequence);
    // A server that still holds an earlier connection answers a SYN by acknowledging that one's bytes (RFC 5961).
    const ofEarlierConnection = own.origin === undefined && segment.length === 0 && !other.hasData;
    if (segment.acknowledged !== undefined && !ofEarlierConnection) {
      if (segment.syn) other.startAt(segment.acknowledged);
      other.acknowledge(segment.acknowledged, segment.stamp);
      other.skipAcknowledgedHoles(() => segmentsBetween(segment.destination, segment.source, upcoming));
    }
    own.add(segment);
    own.skipAcknowledgedHoles(() => segmentsBetween(segment.source, segment.destination, upcoming));
  }

  flush(): void {
    this.#client.flush();
    this.#server.flush();
  }

  #streams({ source }: TcpSegment): [own: TcpStream, other: TcpStream] {
    return isSame(source, this.#connection.client) ? [this.#client, this.#server] : [this.#server, this.#client];
  }
}

export class TcpConnections {
  /** For each port pair its latest connection, then the one before, whose stragglers may still come. Idlest first. */
  readonly #byPorts = new Map<string, Conversation[]>();
  #count = 0;

  constructor(private readonly emit: Emit) {}

  /** `upcoming` are the packets that follow it in the capture. */
  add(segment: TcpSegment, upcoming: readonly Dissected[]): void {
    const key = portPair(segment);
    const known = this.#byPorts.get(key) ?? [];
    const conversation = (segment.syn ? known.slice(0, 1) : known).find((candidate) => candidate.owns(segment)) ??
      this.#adopt(segment, known);
    if (!conversation) return;
    this.#byPorts.delete(key);
    this.#byPorts.set(key, known);
    conversation.add(segment, upcoming);
    if (this.#byPorts.size > MAX_CONNECTIONS) this.#forgetIdlest();
  }

  /** The capture is over. */
  flush(): void {
    while (this.#byPorts.size > 0) this.#forgetIdlest();
  }

  /** The connection for a segment that none owns: a new one, unless the segment says too little. */
  #adopt(segment: TcpSegment, known: Conversation[]): Conversation | undefined {
    if (segment.reset && known.length > 0) return known[0]; // A side that has restarted resets with any number.
    if (!segment.syn && !segment.fin && !segment.reset && segment.length === 0) return undefined;
    for (const earlier of known) earlier.flush();
    known.splice(1);
    known.unshift(new Conversation(++this.#count, segment, this.emit));
    return known[0];
  }

  #forgetIdlest(): void {
    const [[key, conversations]] = this.#byPorts;
    for (const conversation of conversations) conversation.flush();
    this.#byPorts.delete(key);
  }
}

function portPair({ source, destination }: TcpSegment): string {
  const [one, other] = [`${source.address} ${source.port}`, `${destination.address} ${destination.port}`];
  return one < other ? `${one} ${other}` : `${other} ${one}`;
}

function isSame(one: Endpoint, other: Endpoint): boolean {
  return one.port === other.port && one.address === other.address;
}

function segmentsBetween(source: Endpoint, destination: Endpoint, packets: readonly Dissected[]): TcpSegment[] {
  return packets.filter((packet): packet is TcpSegment =>
    packet.kind === "segment" && isSame(packet.source, source) && isSame(packet.destination, destination)
  );
}
