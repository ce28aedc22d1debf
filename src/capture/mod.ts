/** Reads pcap and pcapng into HomePlug frames, UDP datagrams and reassembled TCP streams, and writes pcap. No I/O. */

export { CaptureError, type CaptureErrorCode } from "./error.ts";
export type * from "./events.ts";
export * from "./limits.ts";
export { describeOtherFile, isCapture, readPackets } from "./read.ts";
export { ipv6Text } from "./ip.ts";
export { type LinkPacket, PcapWriter } from "./write.ts";
