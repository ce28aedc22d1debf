/** Modbus RTU frames: the device's address, a PDU and a CRC. */

import { Buffer } from "node:buffer";
import { answerLength, decodeAnswer, encodeRequest, type Outcome, type Request } from "./modbus.ts";

/** The address and the CRC. */
export const ENVELOPE_BYTES = 3;
/** An echo, an answer, and as much noise again. Of more than that, the oldest bytes are dropped. */
const MOST_KEPT_BYTES = 1024;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xa001 : crc >> 1;
  return crc;
});

/** Over a whole frame, with its own CRC, this is zero. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) crc = crc >> 8 ^ CRC_TABLE[(crc ^ byte) & 0xff];
  return crc;
}

export function rtuFrame(unit: number, pdu: Uint8Array): Uint8Array {
  const frame = new Uint8Array(pdu.length + ENVELOPE_BYTES);
  frame[0] = unit;
  frame.set(pdu, 1);
  const crc = crc16(frame.subarray(0, -2));
  frame.set([crc, crc >> 8], frame.length - 2);
  return frame;
}

/**
 * Finds the answer to one request in what the line brings. It goes by length and CRC, because the pauses that RTU
 * puts between frames do not survive a USB adapter or a busy processor.
 */
export class AnswerReader {
  readonly sent: Uint8Array;
  #bytes: Buffer = Buffer.alloc(0);
  #awaitsEcho: boolean;

  constructor(private readonly request: Request, echoes: boolean) {
    this.sent = rtuFrame(request.unit, encodeRequest(request));
    this.#awaitsEcho = echoes;
  }

  /** As many bytes have come as the answer has, or all but one: it was damaged, and is not merely late. */
  get hasHeardAnswer(): boolean {
    return this.#bytes.length >= answerLength(this.request, this.request.fn)! + ENVELOPE_BYTES - 1;
  }

  /** What is to be said if nothing more comes. */
  get failure(): Outcome {
    const { unit } = this.request;
    if (this.#bytes.length === 0) return { status: "Timeout", cause: `device ${unit} does not answer` };
    const cause = this.#awaitsEcho
      ? "ignore_echo is set, but the request does not come back"
      : `device ${unit} gives no valid answer, which points to noise, or to a wrong baud rate or parity`;
    return { status: "Error", cause };
  }

  push(chunk: Uint8Array): Outcome | undefined {
    this.#bytes = Buffer.concat([this.#bytes, chunk]).subarray(-MOST_KEPT_BYTES);
    if (this.#awaitsEcho) {
      const at = this.#bytes.indexOf(this.sent);
      if (at < 0) return undefined;
      this.#bytes = this.#bytes.subarray(at + this.sent.length);
      this.#awaitsEcho = false;
    }
    const { request } = this;
    const bytes = new Uint8Array(this.#bytes);
    for (let at = bytes.indexOf(request.unit); at >= 0; at = bytes.indexOf(request.unit, at + 1)) {
      const length = answerLength(request, bytes[at + 1]);
      if (length === undefined) continue;
      const frame = bytes.subarray(at, at + length + ENVELOPE_BYTES);
      // What looks like an exception further on may be the data of this frame.
      if (frame.length < length + ENVELOPE_BYTES && length > 2 && bytes[at + 2] === length - 2) return undefined;
      const isWhole = frame.length === length + ENVELOPE_BYTES && crc16(frame) === 0;
      const outcome = isWhole ? decodeAnswer(request, frame.subarray(1, -2)) : undefined;
      if (outcome !== undefined) return outcome;
    }
    return undefined;
  }
}
