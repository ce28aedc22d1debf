/** One packet, from its link header to its transport. Checksums are ignored: a sender's capture may lack them. */

import type { Endpoint, HomePlugFrame, SkippedPacket, Stamp, UdpDatagram } from "./events.ts";
import { type IpPayload, readIpv4, readIpv6 } from "./ip.ts";
import { EtherType, readLink } from "./link.ts";
import { type PacketRecord, viewOf } from "./record.ts";

const Protocol = { tcp: 6, udp: 17 };
const TcpFlag = { fin: 0x01, syn: 0x02, reset: 0x04, ack: 0x10 };
const UDP_HEADER_BYTES = 8;
const TCP_HEADER_BYTES = 20;

export interface TcpSegment {
  readonly kind: "segment";
  readonly stamp: Stamp;
  readonly source: Endpoint;
  readonly destination: Endpoint;
  /** The sequence number of the payload's first byte, so one more than a SYN's own. */
  readonly sequence: number;
  readonly acknowledged: number | undefined;
  readonly syn: boolean;
  readonly fin: boolean;
  readonly reset: boolean;
  /** What was captured of the payload. */
  readonly payload: Uint8Array;
  /** The payload's length as it was sent. */
  readonly length: number;
}

export type Dissected = HomePlugFrame | UdpDatagram | TcpSegment | SkippedPacket;
type Outcome = Dissected | SkippedPacket["reason"] | undefined;

/** Nothing, for a protocol that plays no part in charging. */
export function dissect(record: PacketRecord, stamp: Stamp): Dissected | undefined {
  const outcome = readPacket(record, stamp);
  return typeof outcome === "string" ? { kind: "skipped", ...stamp, reason: outcome } : outcome;
}

function readPacket({ linkType, bytes, wireLength }: PacketRecord, stamp: Stamp): Outcome {
  const link = readLink(linkType, bytes);
  if (typeof link === "string") return link;
  const missingBytes = Math.max(0, wireLength - bytes.length);
  if (link.etherType === EtherType.homePlug && link.addresses) {
    return { kind: "homeplug", ...stamp, frame: homePlugFrame(link.addresses, link.payload), missingBytes };
  }
  if (link.etherType !== EtherType.ipv4 && link.etherType !== EtherType.ipv6) return undefined;

  const ip = (link.etherType === EtherType.ipv4 ? readIpv4 : readIpv6)(link.payload, missingBytes);
  if (typeof ip === "string") return ip;
  if (ip.protocol !== Protocol.tcp && ip.protocol !== Protocol.udp) return undefined;
  if (ip.fragment) return "ip-fragment";
  return ip.protocol === Protocol.tcp ? readTcp(ip, stamp) : readUdp(ip, stamp);
}

function homePlugFrame(addresses: Uint8Array, payload: Uint8Array): Uint8Array {
  const frame = new Uint8Array(addresses.length + 2 + payload.length);
  frame.set(addresses);
  viewOf(frame).setUint16(addresses.length, EtherType.homePlug);
  frame.set(payload, addresses.length + 2);
  return frame;
}

function endpoints(ip: IpPayload, header: DataView): { source: Endpoint; destination: Endpoint } {
  return {
    source: { address: ip.source, port: header.getUint16(0) },
    destination: { address: ip.destination, port: header.getUint16(2) },
  };
}

function readUdp(ip: IpPayload, stamp: Stamp): Outcome {
  if (ip.payload.length < UDP_HEADER_BYTES) return "short-header";
  const header = viewOf(ip.payload);
  const end = header.getUint16(4);
  if (end < UDP_HEADER_BYTES || end > ip.length) return "bad-header";
  const payload = ip.payload.subarray(UDP_HEADER_BYTES, end);
  const missingBytes = end - UDP_HEADER_BYTES - payload.length;
  return { kind: "udp", ...stamp, ...endpoints(ip, header), payload, missingBytes };
}

function readTcp(ip: IpPayload, stamp: Stamp): Outcome {
  if (ip.payload.length < TCP_HEADER_BYTES) return "short-header";
  const header = viewOf(ip.payload);
  const start = 4 * (header.getUint8(12) >> 4);
  if (start < TCP_HEADER_BYTES || start > ip.length) return "bad-header";
  const has = (flag: number): boolean => (header.getUint8(13) & flag) !== 0;
  return {
    kind: "segment",
    stamp,
    ...endpoints(ip, header),
    sequence: (header.getUint32(4) + Number(has(TcpFlag.syn))) >>> 0,
    acknowledged: has(TcpFlag.ack) ? header.getUint32(8) : undefined,
    syn: has(TcpFlag.syn),
    fin: has(TcpFlag.fin),
    reset: has(TcpFlag.reset),
    payload: ip.payload.subarray(start),
    length: ip.length - start,
  };
}
