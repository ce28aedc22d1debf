/** Writes a pcap file of an IPv6 link, from what its sockets have carried. */

import { viewOf } from "./record.ts";

const [ETHERNET_BYTES, IPV6_BYTES, UDP_BYTES, TCP_BYTES] = [14, 40, 8, 20];
const [UDP, TCP] = [17, 6];
const TCP_FLAGS = { fin: 0x01, syn: 0x02, data: 0x08, ack: 0x10 } as const;
/** What fits an Ethernet frame. */
const MAX_SEGMENT_BYTES = 1440;
/** Big-endian, in microseconds, version 2.4, a snap length of 262144, Ethernet. */
const FILE_HEADER = "a1b2c3d4" + "00020004" + "0".repeat(16) + "00040000" + "00000001";

interface IpEndpoint {
  /** Sixteen bytes. */
  readonly address: Uint8Array;
  readonly port: number;
}

interface Addressed {
  readonly from: IpEndpoint;
  readonly to: IpEndpoint;
  readonly bytes: Uint8Array;
}

interface Segment extends Addressed {
  readonly kind: "tcp";
  readonly role: "syn" | "data" | "fin";
  readonly sequence: number;
  /** 0 until the other side has been heard. */
  readonly acknowledged: number;
}

export type LinkPacket =
  | { readonly kind: "frame"; readonly bytes: Uint8Array }
  | Addressed & { readonly kind: "udp" }
  | Segment;

export class PcapWriter {
  #file = new Uint8Array(1 << 16);
  #size = 0;

  constructor() {
    this.#append(Uint8Array.fromHex(FILE_HEADER));
  }

  add(packet: LinkPacket, unixMs: number): void {
    const frames = packet.kind === "tcp"
      ? tcpFrames(packet)
      : [packet.kind === "udp" ? udpFrame(packet) : packet.bytes];
    for (const frame of frames) {
      const header = new Uint8Array(16);
      const words = [unixMs / 1000, unixMs % 1000 * 1000, frame.length, frame.length];
      words.forEach((word, index) => viewOf(header).setUint32(4 * index, word));
      this.#append(header);
      this.#append(frame);
    }
  }

  file(): Uint8Array {
    return this.#file.subarray(0, this.#size);
  }

  #append(bytes: Uint8Array): void {
    if (this.#size + bytes.length > this.#file.length) {
      const larger = new Uint8Array(Math.ceil(1.5 * (this.#size + bytes.length)));
      larger.set(this.#file);
      this.#file = larger;
    }
    this.#file.set(bytes, this.#size);
    this.#size += bytes.length;
  }
}

function udpFrame(datagram: Addressed): Uint8Array {
  return ipFrame(datagram, UDP, (header) => header.setUint16(4, UDP_BYTES + datagram.bytes.length));
}

function tcpFrames(segment: Segment): Uint8Array[] {
  const { bytes, role, sequence, acknowledged } = segment;
  return Array.from({ length: Math.ceil(bytes.length / MAX_SEGMENT_BYTES) || 1 }, (_, index) => {
    const offset = index * MAX_SEGMENT_BYTES;
    return ipFrame({ ...segment, bytes: bytes.subarray(offset, offset + MAX_SEGMENT_BYTES) }, TCP, (header) => {
      header.setUint32(4, sequence + offset);
      header.setUint32(8, acknowledged);
      header.setUint8(12, TCP_BYTES << 2);
      header.setUint8(13, TCP_FLAGS[role] | (acknowledged > 0 ? TCP_FLAGS.ack : 0));
      header.setUint16(14, 0xffff);
    });
  });
}

/** `fill` writes what is particular to the protocol's header: all but its ports and its checksum. */
function ipFrame({ from, to, bytes }: Addressed, protocol: number, fill: (header: DataView) => void): Uint8Array {
  const [start, length] = [ETHERNET_BYTES + IPV6_BYTES, (protocol === UDP ? UDP_BYTES : TCP_BYTES) + bytes.length];
  const frame = new Uint8Array(start + length);
  frame.set([
    ...macOf(to.address),
    ...macOf(from.address),
    0x86,
    0xdd,
    0x60,
    0,
    0,
    0,
    length >> 8,
    length,
    protocol,
    255,
  ]);
  frame.set(from.address, start - 32);
  frame.set(to.address, start - 16);
  frame.set(bytes, frame.length - bytes.length);
  const header = viewOf(frame.subarray(start));
  header.setUint16(0, from.port);
  header.setUint16(2, to.port);
  fill(header);
  // RFC 8200, section 8.1: the sum takes in both addresses, the length and the protocol.
  let sum = length + protocol;
  for (let at = start - 32; at < frame.length; at += 2) sum += frame[at] << 8 | (frame[at + 1] ?? 0);
  const checksum = 0xffff - sum % 0xffff;
  if (protocol === UDP) header.setUint16(6, checksum); // To UDP, 0 means that there is none.
  else header.setUint16(16, checksum % 0xffff);
  return frame;
}

/** A multicast group's (RFC 2464), or the one that a link-local address is made from. */
function macOf(address: Uint8Array): number[] {
  if (address[0] === 0xff) return [0x33, 0x33, ...address.subarray(12)];
  return [(address[8] ^ 2) & ~1, ...address.subarray(9, 11), ...address.subarray(13)];
}
