/** Reads pcap and pcapng captures into HomePlug frames, UDP datagrams and reassembled TCP streams. No I/O. */

export { CaptureError, type CaptureErrorCode } from "./error.ts";
export type * from "./events.ts";
export * from "./limits.ts";
export { isCapture, readCapture } from "./read.ts";
