/** SLCAN, the text protocol of serial CAN adapters: a frame is a line of hex digits. */

import type { CanFrame } from "../../contracts/ports/can.ts";

/** In the order of the codes S0 to S8. */
const BIT_RATES = [10_000, 20_000, 50_000, 100_000, 125_000, 250_000, 500_000, 800_000, 1_000_000];
const CARRIAGE_RETURN = 0x0d;
/** An adapter's answer to a command that it refuses. */
const BELL = 0x07;
/** An extended frame with eight bytes and a time stamp. */
export const LONGEST_LINE = 30;
/** What comes before the T is noise, or the end of a line whose start was lost. */
const FRAME = /T([01][\da-fA-F]{7})([0-8])((?:[\da-fA-F]{2})*)$/;
const STAMP_DIGITS = 4;

/** A `can_device` is an adapter's serial port if it is a path, and else a SocketCAN interface. */
export function isSlcan(device: string): boolean {
  return device.startsWith("/");
}

/** An adapter takes a bit rate only while its channel is closed. */
export function openChannel(bitRate: number): Uint8Array {
  return new TextEncoder().encode(`\rC\rS${BIT_RATES.indexOf(bitRate)}\rO\r`);
}

export function encodeLine({ id, data }: CanFrame): Uint8Array {
  return new TextEncoder().encode(`T${id.toString(16).padStart(8, "0")}${data.length}${data.toHex()}\r`.toUpperCase());
}

/** Nothing, for an acknowledgement, a frame of another kind or a damaged one. */
export function decodeLine(line: string): CanFrame | undefined {
  const [, id, length, digits] = FRAME.exec(line) ?? [];
  if (id === undefined || ![0, STAMP_DIGITS].includes(digits.length - 2 * Number(length))) return undefined;
  return { id: parseInt(id, 16), data: Uint8Array.fromHex(digits.slice(0, 2 * Number(length))) };
}

/** Cuts bytes into lines, however they arrive. Of a line that is too long it keeps the end. */
export class LineReader {
  #line = "";

  push(bytes: Uint8Array): string[] {
    const lines: string[] = [];
    for (const byte of bytes) {
      if (byte === CARRIAGE_RETURN) lines.push(this.#line);
      const isEnd = byte === CARRIAGE_RETURN || byte === BELL;
      this.#line = isEnd ? "" : this.#line.slice(1 - LONGEST_LINE) + String.fromCharCode(byte);
    }
    return lines;
  }
}
