/** The framing of the power boards: a payload and its CRC-32/JAMCRC, stuffed by COBS and ended with a zero. */

/** As stuffed, without its zero. The longest message of either board is about 130 bytes. */
export const LONGEST_FRAME_BYTES = 1024;
const CRC_BYTES = 4;
const FULL_BLOCK = 0xff;
const LONGEST_MENDED_BYTES = 160;
/** A UART takes a spike on an idle line for a start bit with ones behind it. No message has a first block that long. */
const LOWEST_SPIKE = 0xc0;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >>> 1 ^ 0xedb88320 : crc >>> 1;
  return crc;
});

/** JAMCRC is the usual CRC-32 without its final inversion. Over a payload and its own CRC, it gives zero. */
function jamcrc(bytes: ArrayLike<number>): number {
  let crc = -1;
  for (let at = 0; at < bytes.length; at++) crc = crc >>> 8 ^ CRC_TABLE[(crc ^ bytes[at]) & 0xff];
  return crc;
}

export function toFrame(payload: Uint8Array): Uint8Array {
  const crc = jamcrc(payload);
  const frame = [0];
  let blockAt = 0;
  for (let at = 0; at < payload.length + CRC_BYTES; at++) {
    const byte = at < payload.length ? payload[at] : crc >>> 8 * (at - payload.length) & 0xff;
    if (byte !== 0) frame.push(byte);
    if (byte !== 0 && frame.length - blockAt < FULL_BLOCK) continue;
    frame[blockAt] = frame.length - blockAt;
    blockAt = frame.push(0) - 1;
  }
  frame[blockAt] = frame.length - blockAt;
  frame.push(0);
  return new Uint8Array(frame);
}

export class FrameReader {
  readonly #stuffed = new Uint8Array(LONGEST_FRAME_BYTES);
  #length = 0;

  /** `rescue` is given each damaged frame as it came, and may return its payload. */
  constructor(private readonly rescue?: (stuffed: Uint8Array) => Uint8Array | undefined) {}

  /** The payload of each frame that ends in `bytes`, or "damaged". One that is too long is damaged at once. */
  read(bytes: Uint8Array): (Uint8Array | "damaged")[] {
    const frames: (Uint8Array | "damaged")[] = [];
    for (let at = 0; at < bytes.length; at++) {
      if (bytes[at] === 0) {
        if (this.#length > 0 && this.#length <= LONGEST_FRAME_BYTES) {
          const stuffed = this.#stuffed.subarray(0, this.#length);
          frames.push(unstuff(stuffed) ?? this.rescue?.(stuffed) ?? "damaged");
        }
        this.#length = 0;
      } else if (this.#length < LONGEST_FRAME_BYTES) this.#stuffed[this.#length++] = bytes[at];
      else if (this.#length++ === LONGEST_FRAME_BYTES) frames.push("damaged");
    }
    return frames;
  }
}

/**
 * The payload of a frame that has one flipped bit, or spikes before it. Neither can hide another frame. Garbage passes
 * with a chance of one in 2^32 for each of its bits, which is under one in three million.
 */
export function mend(damaged: Uint8Array): Uint8Array | undefined {
  if (damaged.length > LONGEST_MENDED_BYTES) return undefined;
  const start = damaged.findIndex((byte) => byte < LOWEST_SPIKE);
  let payload = start > 0 ? unstuff(damaged.subarray(start)) : undefined;
  const trial = damaged.slice();
  for (let bit = 0; payload === undefined && bit < 8 * trial.length; bit++) {
    trial[bit >> 3] ^= 1 << (bit & 7);
    if (trial[bit >> 3] !== 0) payload = unstuff(trial);
    trial[bit >> 3] = damaged[bit >> 3];
  }
  return payload;
}

function unstuff(stuffed: Uint8Array): Uint8Array | undefined {
  const plain: number[] = [];
  for (let at = 0; at < stuffed.length;) {
    const [block, end] = [stuffed[at], at + stuffed[at]];
    if (end > stuffed.length) return undefined;
    for (at++; at < end; at++) plain.push(stuffed[at]);
    if (block !== FULL_BLOCK && at < stuffed.length) plain.push(0);
  }
  if (plain.length < CRC_BYTES || jamcrc(plain) !== 0) return undefined;
  plain.length -= CRC_BYTES;
  return new Uint8Array(plain);
}
