/** Walks a grammar along the input, and leaves the message on the tape. */

import { Fault, ITEM_BYTES, Op, STACK } from "./abi";
import { Production, productionOf, tagOf } from "./production";
import { allocateRun, readBinary, readDigits, readHex, readText } from "./read_values";
import { allocate, noteState, readBits, readUnsigned, refuse, requireBits, startReading } from "./reader";
import { forgetStrings } from "./string_table";
import { Item, List, Parent } from "./tape";

/** Decodes `length` bytes at INPUT. The root's record is the first thing on the tape. */
export function decode(state: u32, rootBytes: u32, length: u32): void {
  startReading(length);
  forgetStrings();
  noteState(state);
  if (readBits(8) != 0x80) refuse(Fault.BadHeader);
  let record = allocate(rootBytes);
  let marks: u32 = 0;
  let top: u32 = STACK;
  while (true) {
    noteState(state);
    const production = productionOf(state, readBits(tagOf(state)));
    let slot = record + production.slotOffset;
    state = production.next;
    if (production.maxOccurs != 0) {
      const item = append(changetype<List>(slot), (marks & production.mark) == 0);
      if (item.ordinal == production.maxOccurs) state = production.nextWhenFull;
      slot = changetype<u32>(item);
    }
    marks |= production.mark;
    const op = <Op> production.op;
    if (op == Op.Enter) {
      const parent = changetype<Parent>(top);
      top += offsetof<Parent>();
      parent.record = record;
      parent.marks = marks;
      parent.state = state;
      record = allocate(production.childBytes);
      store<u32>(slot, record);
      marks = 0;
      state = production.operand;
    } else if (op == Op.Leave) {
      store<u32>(record, marks);
      top -= offsetof<Parent>();
      const parent = changetype<Parent>(top);
      record = parent.record;
      marks = parent.marks;
      state = parent.state;
    } else if (op == Op.Finish) {
      store<u32>(record, marks);
      requireBits(0);
      return;
    } else {
      store<u32>(slot, readFramed(production));
    }
  }
}

function append(list: List, isFirst: bool): Item {
  requireBits(0);
  const item = changetype<Item>(allocate(ITEM_BYTES));
  if (isFirst) {
    item.ordinal = 1;
    list.first = item;
  } else {
    item.ordinal = list.last.ordinal + 1;
    list.last.next = item;
  }
  list.last = item;
  return item;
}

function readFramed(production: Production): u32 {
  if (readBits(production.frameBits) != 0) {
    if (<Op> production.op < Op.Text || readBits(3) != 0) refuse(Fault.UnexpectedEvent);
    return allocateRun(0, 0);
  }
  const value = readValue(production);
  if (readBits(production.frameBits) != 0) refuse(Fault.UnexpectedEvent);
  return value;
}

function readValue(production: Production): u32 {
  switch (<Op> production.op) {
    case Op.Fixed: {
      const value = readBits(production.valueBits);
      if (value > production.operand) refuse(Fault.BadEnumeration);
      return value;
    }
    case Op.Unsigned:
      return readUnsigned(production.valueBits);
    case Op.Signed:
      return -readBits(1) ^ readUnsigned(production.valueBits);
    case Op.WideUnsigned:
      return readDigits(0, production.valueBits);
    case Op.WideSigned:
      return readDigits(readBits(1), production.valueBits);
    case Op.Text:
      return readText(production.operand);
    case Op.Hex:
      return readHex();
    case Op.Binary:
      return readBinary();
  }
  refuse(Fault.UnexpectedEvent);
  return 0;
}
