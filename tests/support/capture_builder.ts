/** Builds packets, and pcap and pcapng files around them. Checksums are left at zero. */

import { Buffer } from "node:buffer";

/** Bytes, or their hex. */
type Part = Uint8Array | string;

export function join(...parts: Part[]): Uint8Array {
  return new Uint8Array(Buffer.concat(parts.map((part) => typeof part === "string" ? Uint8Array.fromHex(part) : part)));
}

/** A whole number in `size` bytes, modulo their range. */
function uint(size: number, value: number | bigint, littleEndian = false) {
  const bytes = Uint8Array.fromHex(BigInt.asUintN(8 * size, BigInt(value)).toString(16).padStart(2 * size, "0"));
  return littleEndian ? bytes.reverse() : bytes;
}

export interface Host {
  mac: string;
  ipv6: string;
  ipv4: string;
  port: number;
}

/** fe80::1 or 192.0.2.1. */
export const CAR: Host = { mac: "020000000001", ipv6: "fe80".padEnd(31, "0") + "1", ipv4: "c0000201", port: 49152 };
/** fe80::2 or 192.0.2.2. */
export const CHARGER: Host = { mac: "020000000002", ipv6: "fe80".padEnd(31, "0") + "2", ipv4: "c0000202", port: 15118 };

/** Padded to Ethernet's least length, and not with zeroes, so that padding shows if it is taken for data. */
export function ethernet(from: Host, to: Host, etherType: number, payload: Part) {
  const frame = join(to.mac, from.mac, uint(2, etherType), payload);
  return join(frame, "ee".repeat(Math.max(0, 60 - frame.length)));
}

export function ipv6(from: Host, to: Host, nextHeader: number, payload: Uint8Array) {
  return join("60000000", uint(2, payload.length), uint(1, nextHeader), "ff", from.ipv6, to.ipv6, payload);
}

export function ipv4(from: Host, to: Host, protocol: number, payload: Uint8Array, { options = "", fragment = 0 } = {}) {
  const headerBytes = 20 + options.length / 2;
  const start = join(uint(1, 0x40 + headerBytes / 4), "00", uint(2, headerBytes + payload.length), "0001");
  return join(start, uint(2, fragment), "40", uint(1, protocol), "0000", from.ipv4, to.ipv4, options, payload);
}

export function udp(from: Host, to: Host, payload: Part) {
  return join(uint(2, from.port), uint(2, to.port), uint(2, 8 + join(payload).length), "0000", payload);
}

export interface TcpFields {
  sequence: number;
  /** Sets the ACK flag too. */
  ack?: number;
  /** Any of the letters F, S and R. */
  flags?: string;
  payload?: Part;
  options?: string;
}

export function tcp(from: Host, to: Host, { sequence, ack, flags = "", payload = "", options = "" }: TcpFields) {
  const bits = [...flags].reduce((sum, letter) => sum | 1 << "FSR".indexOf(letter), ack === undefined ? 0 : 0x10);
  const numbers = join(uint(2, from.port), uint(2, to.port), uint(4, sequence), uint(4, ack ?? 0));
  return join(numbers, uint(1, (5 + options.length / 8) << 4), uint(1, bits), "100000000000", options, payload);
}

/** A TCP segment in IPv6 in Ethernet, as between a car and a charger. */
export function tcpFrame(from: Host, to: Host, fields: TcpFields) {
  return ethernet(from, to, 0x86dd, ipv6(from, to, 6, tcp(from, to, fields)));
}

export function udpFrame(from: Host, to: Host, payload: Part) {
  return ethernet(from, to, 0x86dd, ipv6(from, to, 17, udp(from, to, payload)));
}

export interface Packet {
  bytes: Uint8Array;
  /** In a pcap file, a millisecond after the packet before, if left out. */
  unixNs?: bigint;
  /** Only this many of its bytes are stored. */
  snapLength?: number;
}

export function pcap(
  packets: (Packet | Uint8Array)[],
  { linkType = 1, littleEndian = true, nanoseconds = false } = {},
) {
  const word = (value: number | bigint) => uint(4, value, littleEndian);
  const version = join(uint(2, 2, littleEndian), uint(2, 4, littleEndian));
  const header = join(
    word(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4),
    version,
    word(0),
    word(0),
    word(262144),
    word(linkType),
  );
  let time = 1_700_000_000_000_000_000n;
  const records = packets.map((packet) => {
    const { bytes, unixNs, snapLength }: Packet = packet instanceof Uint8Array ? { bytes: packet } : packet;
    time = unixNs ?? time + 1_000_000n;
    const fraction = time % 1_000_000_000n / (nanoseconds ? 1n : 1000n);
    const stored = bytes.subarray(0, snapLength);
    return join(word(time / 1_000_000_000n), word(fraction), word(stored.length), word(bytes.length), stored);
  });
  return new Uint8Array(Buffer.concat([header, ...records]));
}

/** The blocks of a pcapng section in one byte order. `join` makes a file of them. */
export function pcapngBlocks(littleEndian: boolean) {
  const number = (size: number, value: number | bigint) => uint(size, value, littleEndian);
  const padded = (bytes: Uint8Array) => join(bytes, "00".repeat(-bytes.length & 3));
  const option = (code: number, value: Uint8Array) => join(number(2, code), number(2, value.length), padded(value));
  const comment = option(1, Buffer.from("a comment"));
  const block = (type: number, ...parts: Part[]) => {
    const body = padded(join(...parts));
    return join(number(4, type), number(4, body.length + 12), body, number(4, body.length + 12));
  };
  const timed = (bytes: Uint8Array, ticks: bigint) =>
    join(number(4, ticks >> 32n), number(4, ticks), number(4, bytes.length), number(4, bytes.length), padded(bytes));
  return {
    block,
    section: (version = 1) => block(0x0a0d0d0a, number(4, 0x1a2b3c4d), number(2, version), "0000", number(8, -1)),
    interface: (
      settings: { linkType?: number; snapLength?: number; resolution?: number; offsetSeconds?: number } = {},
    ) => {
      const { linkType = 1, snapLength = 0, resolution, offsetSeconds } = settings;
      const options = join(
        comment,
        resolution === undefined ? "" : option(9, uint(1, resolution)),
        offsetSeconds === undefined ? "" : option(14, number(8, offsetSeconds)),
      );
      return block(1, number(2, linkType), "0000", number(4, snapLength), options, "00000000");
    },
    enhanced: (bytes: Uint8Array, ticks = 0n, id = 0) =>
      block(6, number(4, id), timed(bytes, ticks), comment, "00000000"),
    obsolete: (bytes: Uint8Array, ticks = 0n, id = 0) => block(2, number(2, id), number(2, 7), timed(bytes, ticks)),
    simple: (bytes: Uint8Array, snapLength?: number) =>
      block(3, number(4, bytes.length), bytes.subarray(0, snapLength)),
  };
}
