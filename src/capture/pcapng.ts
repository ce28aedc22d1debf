/** The pcapng format (draft-ietf-opsawg-pcapng): sections, each with a byte order and interfaces of its own. */

import { CaptureError } from "./error.ts";
import { MAX_BLOCK_BYTES, MAX_INTERFACES } from "./limits.ts";
import { checkPacketLength, expectBytes, NS_PER_SECOND, type PacketRecord, viewOf } from "./record.ts";

/** The section header's type reads the same in both byte orders, and opens every file. */
export const PCAPNG_MAGIC = 0x0a0d0d0a;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

const BlockType = { section: PCAPNG_MAGIC, interface: 1, obsoletePacket: 2, simplePacket: 3, enhancedPacket: 6 };
const Option = { end: 0, timeResolution: 9, timeOffset: 14 };

/** A block's type and length before its body, and the length again after it. */
const FRAMING_BYTES = 12;

interface Interface {
  readonly linkType: number;
  /** Zero means no limit. */
  readonly snapLength: number;
  readonly ticksPerSecond: bigint;
  readonly offsetNs: bigint;
}

/** A block whose framing is sound. A read beyond its body is a `CaptureError`. */
class Block {
  readonly #view: DataView;

  constructor(
    readonly type: number,
    readonly offset: number,
    readonly body: Uint8Array,
    readonly littleEndian: boolean,
  ) {
    this.#view = viewOf(body);
  }

  uint16(at: number): number {
    return this.#view.getUint16(this.#within(at, 2), this.littleEndian);
  }

  uint32(at: number): number {
    return this.#view.getUint32(this.#within(at, 4), this.littleEndian);
  }

  int64(at: number): bigint {
    return this.#view.getBigInt64(this.#within(at, 8), this.littleEndian);
  }

  bytes(at: number, length: number): Uint8Array {
    return this.body.subarray(this.#within(at, length), at + length);
  }

  #within(at: number, length: number): number {
    if (at + length <= this.body.length) return at;
    throw new CaptureError("malformed", this.offset, `a block of type ${this.type} is too short for its contents`);
  }
}

export function* pcapngRecords(file: Uint8Array): Generator<PacketRecord> {
  let interfaces: Interface[] = [];
  for (const block of blocks(file)) {
    switch (block.type) {
      case BlockType.section:
        checkVersion(block);
        interfaces = [];
        break;
      case BlockType.interface:
        if (interfaces.length === MAX_INTERFACES) {
          throw new CaptureError("too-large", block.offset, `a section has more than ${MAX_INTERFACES} interfaces`);
        }
        interfaces.push(readInterface(block));
        break;
      case BlockType.enhancedPacket:
        yield timedPacket(block, interfaceOf(block, interfaces, block.uint32(0)));
        break;
      case BlockType.obsoletePacket:
        yield timedPacket(block, interfaceOf(block, interfaces, block.uint16(0)));
        break;
      case BlockType.simplePacket:
        yield simplePacket(block, interfaceOf(block, interfaces, 0));
        break;
    }
  }
}

function* blocks(file: Uint8Array): Generator<Block> {
  const view = viewOf(file);
  let littleEndian = false;
  for (let offset = 0; offset < file.length;) {
    expectBytes(file, offset, FRAMING_BYTES, "a block's header");
    const type = view.getUint32(offset, littleEndian);
    if (type === BlockType.section) littleEndian = isLittleEndian(view, offset);
    const length = view.getUint32(offset + 4, littleEndian);
    checkBlockLength(offset, length);
    expectBytes(file, offset, length, "a block");
    if (view.getUint32(offset + length - 4, littleEndian) !== length) {
      throw new CaptureError("malformed", offset, "the lengths at a block's start and end differ");
    }
    yield new Block(type, offset, file.subarray(offset + 8, offset + length - 4), littleEndian);
    offset += length;
  }
}

function isLittleEndian(view: DataView, section: number): boolean {
  if (view.getUint32(section + 8, true) === BYTE_ORDER_MAGIC) return true;
  if (view.getUint32(section + 8, false) === BYTE_ORDER_MAGIC) return false;
  throw new CaptureError("malformed", section, "a section header does not give its byte order");
}

function checkBlockLength(offset: number, length: number): void {
  if (length > MAX_BLOCK_BYTES) {
    throw new CaptureError("too-large", offset, `a block claims ${length} bytes, and the limit is ${MAX_BLOCK_BYTES}`);
  }
  if (length < FRAMING_BYTES || length % 4 !== 0) {
    throw new CaptureError("malformed", offset, `a block cannot be ${length} bytes long`);
  }
}

function checkVersion(section: Block): void {
  const version = section.uint16(4);
  if (version === 1) return;
  throw new CaptureError("unsupported", section.offset, `this is pcapng version ${version}, and only 1 is read`);
}

function readInterface(block: Block): Interface {
  let ticksPerSecond = 1_000_000n;
  let offsetNs = 0n;
  for (let at = 8; at < block.body.length && block.uint16(at) !== Option.end;) {
    const code = block.uint16(at);
    const value = block.bytes(at + 4, block.uint16(at + 2));
    if (code === Option.timeResolution && value.length === 1) {
      ticksPerSecond = (value[0] & 0x80 ? 2n : 10n) ** BigInt(value[0] & 0x7f);
    }
    if (code === Option.timeOffset && value.length === 8) offsetNs = block.int64(at + 4) * NS_PER_SECOND;
    at += 4 + 4 * Math.ceil(value.length / 4);
  }
  return { linkType: block.uint16(0), snapLength: block.uint32(4), ticksPerSecond, offsetNs };
}

function interfaceOf(block: Block, interfaces: readonly Interface[], id: number): Interface {
  if (id < interfaces.length) return interfaces[id];
  throw new CaptureError("malformed", block.offset, `a packet is from interface ${id}, which its section lacks`);
}

/** The enhanced and the obsolete packet block differ only in their first four bytes. */
function timedPacket(block: Block, { linkType, ticksPerSecond, offsetNs }: Interface): PacketRecord {
  const ticks = BigInt(block.uint32(4)) << 32n | BigInt(block.uint32(8));
  const unixNs = ticks * NS_PER_SECOND / ticksPerSecond + offsetNs;
  const storedLength = block.uint32(12);
  checkPacketLength(block.offset, storedLength);
  return { offset: block.offset, linkType, unixNs, bytes: block.bytes(20, storedLength), wireLength: block.uint32(16) };
}

function simplePacket(block: Block, { linkType, snapLength }: Interface): PacketRecord {
  const wireLength = block.uint32(0);
  const storedLength = Math.min(wireLength, snapLength || wireLength);
  checkPacketLength(block.offset, storedLength);
  return { offset: block.offset, linkType, unixNs: undefined, bytes: block.bytes(4, storedLength), wireLength };
}
