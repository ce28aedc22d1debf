/** Bytes on a UART, an RS-485 bus or a USB adapter. */

import { definePort } from "../../runtime/port.ts";

/** Always eight data bits. If left out: no parity, one stop bit and no flow control. */
export interface SerialSettings {
  readonly path: string;
  readonly baudRate: number;
  readonly parity?: "none" | "odd" | "even";
  readonly stopBits?: 1 | 2;
  readonly rtscts?: boolean;
}

export interface SerialListener {
  /** The port is open, and holds nothing from before. Comes again after each `down`. */
  up(): void;
  /** The port is missing or has gone away. It keeps trying by itself. A device that only falls silent is not told. */
  down(cause: string): void;
  /** Any piece of the stream: a frame may come in several, and several frames in one. The listener may keep it. */
  data(bytes: Uint8Array): void;
}

/** It is closed when the station stops. */
export interface SerialLine {
  /** Call it once. `up` or `down` follows, possibly before it returns. */
  listen(listener: SerialListener): void;
  /**
   * Never blocks and never throws: what cannot be sent is lost. `sent` is called once the last bit has left, or is
   * lost.
   */
  send(bytes: Uint8Array, sent?: () => void): void;
}

/** Opens a serial line. */
export const SerialPort = definePort<(settings: SerialSettings) => SerialLine>("serial");

/** How long one byte is on the wire, with its start, parity and stop bits. */
export function byteTimeMs({ baudRate, parity = "none", stopBits = 1 }: SerialSettings): number {
  return 1000 * (9 + (parity === "none" ? 0 : 1) + stopBits) / baudRate;
}
