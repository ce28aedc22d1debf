/** What a capture holds. Byte arrays may be views of the file's bytes: do not write to them. */

/** The packet that an event comes from. */
export interface Stamp {
  /** Counted from 1, as in Wireshark. */
  readonly packet: number;
  /** Since the capture's first packet. A packet without a time repeats that of the one before. */
  readonly seconds: number;
  /** Since 1970. A pcapng simple packet block has none. */
  readonly unixNs: bigint | undefined;
}

export interface Endpoint {
  /** `192.0.2.1` or `fe80::1`. */
  readonly address: string;
  readonly port: number;
}

/** A frame of EtherType 0x88E1. */
export interface HomePlugFrame extends Stamp {
  readonly kind: "homeplug";
  /**
   * From the destination address on, with any padding but without VLAN tags. A Linux cooked capture does not record the
   * destination: it is all ones here for a broadcast, and otherwise all zeroes.
   */
  readonly frame: Uint8Array;
  /** How much of its end the capture's snap length cut off. */
  readonly missingBytes: number;
}

export interface UdpDatagram extends Stamp {
  readonly kind: "udp";
  readonly source: Endpoint;
  readonly destination: Endpoint;
  readonly payload: Uint8Array;
  /** How much of its end the capture's snap length cut off. */
  readonly missingBytes: number;
}

export type Side = "client" | "server";

/** All events of one connection share this object. A port pair that is used again gets a new one. */
export interface TcpConnection {
  /** Counted from 1. */
  readonly id: number;
  readonly client: Endpoint;
  readonly server: Endpoint;
  /** No SYN was captured: the streams may start inside a message, and `client` is merely the first that sent. */
  readonly joinedLate: boolean;
}

/** A connection's first event. It may be no more than an attempt. */
export interface TcpOpen extends Stamp {
  readonly kind: "tcp-open";
  readonly connection: TcpConnection;
}

interface StreamEvent extends Stamp {
  readonly connection: TcpConnection;
  readonly from: Side;
}

/** The next bytes of a stream, each given once. Bytes that came early keep their own, earlier stamp. */
export interface TcpData extends StreamEvent {
  readonly kind: "tcp-data";
  readonly bytes: Uint8Array;
}

/** The next bytes of a stream are not in the capture. The stamp is of the packet that shows it. */
export interface TcpGap extends StreamEvent {
  readonly kind: "tcp-gap";
  /** At a stream's very end, a FIN that was lost with them counts as one more. */
  readonly missingBytes: number;
  readonly cause: "snapped" | "lost";
}

/** A side's first FIN, after all of its data, or its first RST. Data that was under way may follow a reset. */
export interface TcpClose extends StreamEvent {
  readonly kind: "tcp-close";
  readonly how: "fin" | "reset";
}

/** A packet that might have mattered, but cannot be read. Other protocols, such as ARP and ICMP, give no event. */
export interface SkippedPacket extends Stamp {
  readonly kind: "skipped";
  readonly reason: "unknown-link-type" | "short-header" | "bad-header" | "ip-fragment";
}

export type TcpEvent = TcpOpen | TcpData | TcpGap | TcpClose;
export type CaptureEvent = HomePlugFrame | UdpDatagram | TcpEvent | SkippedPacket;
