/** IPv4 (RFC 791) and IPv6 (RFC 8200), down to the transport's header. */

import { viewOf } from "./record.ts";

export interface IpPayload {
  readonly source: string;
  readonly destination: string;
  readonly protocol: number;
  /** A part of a larger datagram. Its payload cannot be read. */
  readonly fragment: boolean;
  /** What was captured of the payload, without the link's padding or check sequence. */
  readonly payload: Uint8Array;
  /** The payload's length as it was sent. */
  readonly length: number;
}

type IpResult = IpPayload | "short-header" | "bad-header";

const IPV4_HEADER_BYTES = 20;
const IPV6_HEADER_BYTES = 40;

const Extension = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51, destinationOptions: 60 };
const EXTENSIONS = new Set(Object.values(Extension));

/** `snappedBytes` is how much of the packet's end was not stored. */
export function readIpv4(packet: Uint8Array, snappedBytes: number): IpResult {
  if (packet.length < IPV4_HEADER_BYTES) return "short-header";
  const view = viewOf(packet);
  const start = 4 * (packet[0] & 0x0f);
  // A sender that leaves segmentation to its network card may leave the length at zero.
  const end = view.getUint16(2) || packet.length + snappedBytes;
  if (packet[0] >> 4 !== 4 || start < IPV4_HEADER_BYTES || start > end) return "bad-header";
  return {
    source: packet.subarray(12, 16).join("."),
    destination: packet.subarray(16, 20).join("."),
    protocol: packet[9],
    fragment: (view.getUint16(6) & 0x3fff) !== 0,
    payload: packet.subarray(start, end),
    length: end - start,
  };
}

export function readIpv6(packet: Uint8Array, snappedBytes: number): IpResult {
  if (packet.length < IPV6_HEADER_BYTES) return "short-header";
  if (packet[0] >> 4 !== 6) return "bad-header";
  const view = viewOf(packet);
  const declared = view.getUint16(4); // Zero in a jumbogram, too.
  const end = declared === 0 ? packet.length + snappedBytes : IPV6_HEADER_BYTES + declared;
  let protocol = packet[6];
  let start = IPV6_HEADER_BYTES;
  let fragment = false;
  while (EXTENSIONS.has(protocol) && !fragment) {
    if (packet.length < start + 8) return "short-header";
    fragment = protocol === Extension.fragment && (view.getUint16(start + 2) & 0xfff9) !== 0;
    [protocol, start] = [packet[start], start + extensionBytes(protocol, packet[start + 1])];
    if (start > end) return "bad-header";
  }
  const [source, destination] = [ipv6Text(packet, 8), ipv6Text(packet, 24)];
  return { source, destination, protocol, fragment, payload: packet.subarray(start, end), length: end - start };
}

function extensionBytes(extension: number, lengthField: number): number {
  if (extension === Extension.fragment) return 8;
  return extension === Extension.authentication ? 4 * (lengthField + 2) : 8 * (lengthField + 1);
}

/** RFC 5952: the first of the longest runs of two or more zero groups becomes `::`. */
export function ipv6Text(bytes: Uint8Array, at: number = 0): string {
  const groups: string[] = [];
  let [run, longest, longestEnd] = [0, 1, 0];
  while (groups.length < 8) {
    const start = at + 2 * groups.length;
    const group = bytes[start] << 8 | bytes[start + 1];
    groups.push(group.toString(16));
    run = group === 0 ? run + 1 : 0;
    if (run > longest) [longest, longestEnd] = [run, groups.length];
  }
  if (longest === 1) return groups.join(":");
  return `${groups.slice(0, longestEnd - longest).join(":")}::${groups.slice(longestEnd).join(":")}`;
}
