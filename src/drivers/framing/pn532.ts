/** The PN532's normal information frame (NXP UM0701, 6.2.1), and the commands that reading a card's id takes. */

export const Direction = { toReader: 0xd4, fromReader: 0xd5 } as const;
/** An answer has the next code after its command's. */
export const Code = { firmwareVersion: 0x02, configureSam: 0x14, listTargets: 0x4a } as const;

export const ACK = Uint8Array.of(0, 0, 0xff, 0, 0xff, 0);
/** Wakes the chip's UART, and gives its oscillator the time to start. */
export const WAKE_UP = Uint8Array.of(0x55, 0x55, ...new Uint8Array(14));

const HEADER_BYTES = 4;
const ACK_HEADER = ACK.subarray(1, 1 + HEADER_BYTES);

function checksum(bytes: readonly number[]): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}

/** `body` begins with the direction, and has at most 255 bytes. */
export function toFrame(body: readonly number[]): Uint8Array {
  return Uint8Array.of(0, 0, 0xff, body.length, checksum([body.length]), ...body, checksum(body), 0);
}

/** It holds at most one frame's bytes. */
export class FrameReader {
  /** Whether an ACK has come. */
  isAcknowledged = false;
  #pending: number[] = [];

  /** The body of each sound frame that ends in `bytes`. Whatever is no frame is passed over. */
  read(bytes: Uint8Array): number[][] {
    const stream = [...this.#pending, ...bytes];
    const bodies: number[][] = [];
    let at = 0;
    while (at + HEADER_BYTES <= stream.length) {
      const length = stream[at + 2];
      this.isAcknowledged ||= ACK_HEADER.every((byte, index) => stream[at + index] === byte);
      const end = at + HEADER_BYTES + length + 1;
      const starts = stream[at] === 0 && stream[at + 1] === 0xff && length > 0 && stream[at + 3] === checksum([length]);
      if (starts && end > stream.length) break;
      const isSound = starts && checksum(stream.slice(at + HEADER_BYTES, end)) === 0;
      if (isSound) bodies.push(stream.slice(at + HEADER_BYTES, end - 1));
      at = isSound ? end : at + 1;
    }
    this.#pending = stream.slice(at);
    return bodies;
  }
}
