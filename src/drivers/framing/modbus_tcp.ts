/** Modbus TCP frames: a header of seven bytes, and a PDU. */

import { Buffer } from "node:buffer";
import type { LanAddress } from "../../contracts/ports/lan.ts";
import { bareHost } from "../../runtime/bare_host.ts";

const DEFAULT_PORT = 502;
const HEADER_BYTES = 7;
const LONGEST_PDU = 253;

export interface TcpFrame {
  /** The master's number for a request, which comes back in the answer. */
  readonly transaction: number;
  readonly unit: number;
  readonly pdu: Uint8Array;
}

export function isTcpBus(serialPort: string): boolean {
  return serialPort.startsWith("tcp:");
}

/** From `tcp://HOST` or `tcp://HOST:PORT`. */
export function tcpAddressOf(serialPort: string): LanAddress | undefined {
  const url = isTcpBus(serialPort) ? URL.parse(serialPort) : null;
  if (!url?.hostname || url.pathname.length > 1) return undefined;
  return { host: bareHost(url), port: Number(url.port || DEFAULT_PORT) };
}

export function encodeTcpFrame({ transaction, unit, pdu }: TcpFrame): Uint8Array {
  return Uint8Array.of(transaction >> 8, transaction, 0, 0, 0, pdu.length + 1, unit, ...pdu);
}

export class TcpFrameReader {
  #bytes: Buffer = Buffer.alloc(0);

  /** Nothing, once the stream is not Modbus. There is no way back into step from that. */
  push(chunk: Uint8Array): TcpFrame[] | undefined {
    const frames: TcpFrame[] = [];
    let bytes = Buffer.concat([this.#bytes, chunk]) as Buffer;
    while (bytes.length >= HEADER_BYTES) {
      const length = bytes.readUInt16BE(4) - 1;
      if (bytes.readUInt16BE(2) !== 0 || length < 1 || length > LONGEST_PDU) return undefined;
      if (bytes.length < HEADER_BYTES + length) break;
      const pdu = new Uint8Array(bytes.subarray(HEADER_BYTES, HEADER_BYTES + length));
      frames.push({ transaction: bytes.readUInt16BE(0), unit: bytes[6], pdu });
      bytes = bytes.subarray(HEADER_BYTES + length);
    }
    this.#bytes = bytes;
    return frames;
  }
}
