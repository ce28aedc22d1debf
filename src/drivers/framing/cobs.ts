/** The framing of the power boards: a payload and its CRC-32/JAMCRC, stuffed by COBS and ended with a zero. */

import { crc32 } from "node:zlib";

/** As stuffed, without its zero. The longest message of either board is about 130 bytes. */
export const LONGEST_FRAME_BYTES = 1024;
const CRC_BYTES = 4;
const FULL_BLOCK = 0xff;

/** JAMCRC is the usual CRC-32 without its final inversion. Over a payload and its own CRC, it gives zero. */
function jamcrc(bytes: Uint8Array): number {
  return ~crc32(bytes) >>> 0;
}

export function toFrame(payload: Uint8Array): Uint8Array {
  const crc = jamcrc(payload);
  const frame = [0];
  let blockAt = 0;
  for (const byte of [...payload, crc & 0xff, crc >>> 8 & 0xff, crc >>> 16 & 0xff, crc >>> 24]) {
    if (byte !== 0) frame.push(byte);
    if (byte !== 0 && frame.length - blockAt < FULL_BLOCK) continue;
    frame[blockAt] = frame.length - blockAt;
    blockAt = frame.push(0) - 1;
  }
  frame[blockAt] = frame.length - blockAt;
  frame.push(0);
  return Uint8Array.from(frame);
}

export class FrameReader {
  readonly #stuffed = new Uint8Array(LONGEST_FRAME_BYTES);
  #length = 0;

  /** The payload of each frame that ends in `bytes`, or "damaged". One that is too long is damaged at once. */
  read(bytes: Uint8Array): (Uint8Array | "damaged")[] {
    const frames: (Uint8Array | "damaged")[] = [];
    for (const byte of bytes) {
      if (byte === 0) {
        if (this.#length > 0 && this.#length <= LONGEST_FRAME_BYTES) frames.push(this.#unstuff());
        this.#length = 0;
      } else if (this.#length < LONGEST_FRAME_BYTES) this.#stuffed[this.#length++] = byte;
      else if (this.#length++ === LONGEST_FRAME_BYTES) frames.push("damaged");
    }
    return frames;
  }

  #unstuff(): Uint8Array | "damaged" {
    const plain = new Uint8Array(this.#length);
    let length = 0;
    for (let at = 0; at < this.#length;) {
      const block = this.#stuffed[at];
      if (at + block > this.#length) return "damaged";
      plain.set(this.#stuffed.subarray(at + 1, at + block), length);
      at += block;
      length += block === FULL_BLOCK || at === this.#length ? block - 1 : block;
    }
    const isSound = length >= CRC_BYTES && jamcrc(plain.subarray(0, length)) === 0;
    return isSound ? plain.subarray(0, length - CRC_BYTES) : "damaged";
  }
}
