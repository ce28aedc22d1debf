/** The classic pcap format, as pcap-savefile(5) describes it. */

import { CaptureError } from "./error.ts";
import { checkPacketLength, expectBytes, NS_PER_SECOND, type PacketRecord, viewOf } from "./record.ts";

const FILE_HEADER_BYTES = 24;
const RECORD_HEADER_BYTES = 16;

interface Dialect {
  readonly littleEndian: boolean;
  readonly nsPerTick: bigint;
}

/** By the file's first four bytes, read as big-endian. */
export const PCAP_DIALECTS: ReadonlyMap<number, Dialect> = new Map([
  [0xa1b2c3d4, { littleEndian: false, nsPerTick: 1000n }],
  [0xd4c3b2a1, { littleEndian: true, nsPerTick: 1000n }],
  [0xa1b23c4d, { littleEndian: false, nsPerTick: 1n }],
  [0x4d3cb2a1, { littleEndian: true, nsPerTick: 1n }],
]);

export function* pcapRecords(file: Uint8Array, { littleEndian, nsPerTick }: Dialect): Generator<PacketRecord> {
  expectBytes(file, 0, FILE_HEADER_BYTES, "its header");
  const view = viewOf(file);
  const word = (at: number): number => view.getUint32(at, littleEndian);
  const version = view.getUint16(4, littleEndian);
  if (version !== 2) throw new CaptureError("unsupported", 0, `this is pcap version ${version}, and only 2 is read`);
  const linkType = word(20) & 0xffff; // The upper half describes a frame check sequence.

  for (let offset = FILE_HEADER_BYTES; offset < file.length;) {
    expectBytes(file, offset, RECORD_HEADER_BYTES, "a packet's header");
    const [storedLength, wireLength] = [word(offset + 8), word(offset + 12)];
    if (storedLength === 0 && wireLength === 0) {
      const reason = "zeroes stand where a packet should, as after a power cut, or where two files were joined";
      throw new CaptureError("malformed", offset, reason);
    }
    checkPacketLength(offset, storedLength);
    expectBytes(file, offset, RECORD_HEADER_BYTES + storedLength, "a packet");
    const unixNs = BigInt(word(offset)) * NS_PER_SECOND + BigInt(word(offset + 4)) * nsPerTick;
    const start = offset + RECORD_HEADER_BYTES;
    yield { offset, linkType, unixNs, bytes: file.subarray(start, start + storedLength), wireLength };
    offset = start + storedLength;
  }
}
