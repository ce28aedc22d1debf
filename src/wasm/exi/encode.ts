/** Walks a grammar along the message on the tape, and writes it to the output. */

import { Op, STACK, TAPE } from "./abi";
import { Production, productionOf, tagOf } from "./production";
import { DIGITS_HEAD_BYTES, LENGTH_BYTES, List, Parent } from "./tape";
import { bytesWritten, startWriting, writeBits, writeUnsigned } from "./writer";

/** Gives the number of bytes at OUTPUT, or 0 if the grammar does not allow the message. */
export function encode(state: u32): u32 {
  startWriting();
  writeBits(0x80, 8);
  let record: u32 = TAPE;
  let marks = load<u32>(record);
  let top: u32 = STACK;
  while (true) {
    const production = productionOf(state, select(marks, 32 - clz(marks), tagOf(state)));
    writeBits(production.code, production.codeBits);
    let value = load<u32>(record + production.slotOffset);
    state = production.next;
    marks ^= production.mark;
    if (production.maxOccurs != 0) {
      const list = changetype<List>(record + production.slotOffset);
      const item = list.first;
      value = item.value;
      if (item.ordinal == production.maxOccurs) state = production.nextWhenFull;
      if (item != list.last) {
        list.first = item.next;
        marks |= production.mark;
      }
    }
    const op = <Op> production.op;
    if (op == Op.Enter) {
      const parent = changetype<Parent>(top);
      top += offsetof<Parent>();
      parent.record = record;
      parent.marks = marks;
      parent.state = state;
      record = value;
      marks = load<u32>(record);
      state = production.operand;
    } else if (op == Op.Leave) {
      top -= offsetof<Parent>();
      const parent = changetype<Parent>(top);
      record = parent.record;
      marks = parent.marks;
      state = parent.state;
    } else if (op == Op.Finish) {
      return bytesWritten();
    } else {
      writeBits(0, production.frameBits);
      if (!writeValue(production, value)) return 0;
      writeBits(0, production.frameBits);
    }
  }
}

function writeValue(production: Production, value: u32): bool {
  switch (<Op> production.op) {
    case Op.Fixed:
      writeBits(value, production.valueBits);
      return true;
    case Op.Signed:
      writeBits(value >> 31, 1);
      writeUnsigned(value ^ (<i32> value >> 31));
      return true;
    case Op.Unsigned:
      writeUnsigned(value);
      return true;
    case Op.WideSigned:
      writeBits(load<u32>(value, 4), 1);
      writeDigits(value);
      return true;
    case Op.WideUnsigned:
      writeDigits(value);
      return true;
    case Op.Text:
      writeText(value);
      return true;
    case Op.Hex:
      return writeHex(value);
    case Op.Binary:
      writeBinary(value);
      return true;
  }
  return false;
}

function writeDigits(digits: u32): void {
  const count = load<u32>(digits);
  for (let index: u32 = 0; index < count; index++) {
    writeBits(load<u32>(digits + index * 4, DIGITS_HEAD_BYTES) | select(0x80, 0, index + 1 < count), 8);
  }
}

function unitAt(text: u32, index: u32): u32 {
  return load<u16>(text + index * 2, LENGTH_BYTES);
}

function writeText(text: u32): void {
  const units = load<u32>(text);
  let characters = units;
  for (let index: u32 = 0; index < units; index++) characters -= u32(unitAt(text, index) >> 10 == 0x36);
  writeUnsigned(characters + 2);
  for (let index: u32 = 0; index < units; index++) {
    const unit = unitAt(text, index);
    if (unit >> 10 != 0x36) writeUnsigned(unit);
    else writeUnsigned(0x10000 + ((unit & 0x3ff) << 10 | unitAt(text, ++index) & 0x3ff));
  }
}

function writeHex(text: u32): bool {
  const units = load<u32>(text);
  if (units & 1) return false;
  writeUnsigned(units >> 1);
  for (let index: u32 = 0; index < units; index++) {
    const digit = unitAt(text, index) - 0x30;
    const letter = (unitAt(text, index) | 0x20) - 0x61;
    if (digit > 9 && letter > 5) return false;
    writeBits(select(digit, letter + 10, digit < 10), 4);
  }
  return true;
}

function writeBinary(binary: u32): void {
  const length = load<u32>(binary);
  writeUnsigned(length);
  for (let index: u32 = 0; index < length; index++) writeBits(load<u8>(binary + index, LENGTH_BYTES), 8);
}
