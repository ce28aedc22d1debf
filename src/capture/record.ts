import { CaptureError } from "./error.ts";
import { MAX_PACKET_BYTES } from "./limits.ts";

/** One packet, as either file format stores it. */
export interface PacketRecord {
  /** Where its record or block starts in the file. */
  readonly offset: number;
  readonly linkType: number;
  readonly unixNs: bigint | undefined;
  readonly bytes: Uint8Array;
  /** Its length before the snap length cut it. */
  readonly wireLength: number;
}

export const NS_PER_SECOND = 1_000_000_000n;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Throws unless the file holds all `length` bytes of `what`, which starts at `offset`. */
export function expectBytes(file: Uint8Array, offset: number, length: number, what: string): void {
  const present = file.length - offset;
  if (present >= length) return;
  throw new CaptureError("truncated", offset, `the capture is cut off in ${what}, after ${present} of ${length} bytes`);
}

export function checkPacketLength(offset: number, length: number): void {
  if (length <= MAX_PACKET_BYTES) return;
  throw new CaptureError("too-large", offset, `a packet claims ${length} bytes, and the limit is ${MAX_PACKET_BYTES}`);
}
