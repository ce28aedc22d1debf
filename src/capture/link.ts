/** Link-layer headers, by their numbers in tcpdump's list of link types. */

import { viewOf } from "./record.ts";

export const EtherType = { ipv4: 0x0800, ipv6: 0x86dd, homePlug: 0x88e1 } as const;
const NOT_OF_INTEREST = 0;

/** 802.1Q, 802.1ad, and the number that stacked tags had before 802.1ad. */
const VLAN_TAGS = new Set([0x8100, 0x88a8, 0x9100]);
const COOKED_BROADCAST = 1;

/** A loopback header's address family. IPv6's number depends on the system that captured. */
const FAMILIES = new Map<number, number>([
  [2, EtherType.ipv4],
  ...[10, 23, 24, 28, 30].map((family): [number, number] => [family, EtherType.ipv6]),
]);

interface Link {
  readonly headerBytes: number;
  etherType(packet: DataView): number;
  /** The destination's and the source's MAC address, on links that can carry HomePlug. */
  addresses?(packet: Uint8Array): Uint8Array;
}

const ETHERNET: Link = {
  headerBytes: 14,
  etherType: (packet) => packet.getUint16(12),
  addresses: (packet) => packet.subarray(0, 12),
};

const LINUX_COOKED: Link = {
  headerBytes: 16,
  etherType: (packet) => packet.getUint16(14),
  addresses: (packet) => cookedAddresses(packet[1], packet.subarray(6, 12)),
};

const LINUX_COOKED_V2: Link = {
  headerBytes: 20,
  etherType: (packet) => packet.getUint16(0),
  addresses: (packet) => cookedAddresses(packet[10], packet.subarray(12, 18)),
};

const LOOPBACK: Link = {
  headerBytes: 4,
  // The family is in the byte order of the machine that captured, which need not be the file's.
  etherType: (packet) => FAMILIES.get(Math.min(packet.getUint32(0), packet.getUint32(0, true))) ?? NOT_OF_INTEREST,
};

const RAW_IP: Link = {
  headerBytes: 0,
  etherType: (packet) => packet.byteLength > 0 && packet.getUint8(0) >> 4 === 6 ? EtherType.ipv6 : EtherType.ipv4,
};

const LINKS = new Map<number, Link>([
  [0, LOOPBACK],
  [1, ETHERNET],
  [12, RAW_IP], // DLT_RAW, which old writers put in files.
  [14, RAW_IP], // The same, on OpenBSD.
  [101, RAW_IP],
  [108, LOOPBACK],
  [113, LINUX_COOKED],
  [228, RAW_IP],
  [229, RAW_IP],
  [276, LINUX_COOKED_V2],
]);

export interface LinkPayload {
  readonly etherType: number;
  readonly payload: Uint8Array;
  readonly addresses: Uint8Array | undefined;
}

export function isKnownLinkType(linkType: number): boolean {
  return LINKS.has(linkType);
}

/** What follows the link's header and any VLAN tags. */
export function readLink(linkType: number, packet: Uint8Array): LinkPayload | "unknown-link-type" | "short-header" {
  const link = LINKS.get(linkType);
  if (!link) return "unknown-link-type";
  if (packet.length < link.headerBytes) return "short-header";
  const view = viewOf(packet);
  let etherType = link.etherType(view);
  let start = link.headerBytes;
  for (; VLAN_TAGS.has(etherType); start += 4) {
    if (packet.length < start + 4) return "short-header";
    etherType = view.getUint16(start + 2);
  }
  return { etherType, payload: packet.subarray(start), addresses: link.addresses?.(packet) };
}

function cookedAddresses(packetType: number, source: Uint8Array): Uint8Array {
  const addresses = new Uint8Array(12).fill(packetType === COOKED_BROADCAST ? 0xff : 0);
  addresses.set(source, 6);
  return addresses;
}
