/** Walks a grammar along the input, and leaves the message on the tape. */

import { Fault, HEADER, Op } from "./abi";
import { readBinary, readDigits, readText } from "./read_values";
import { allocate, peekAt, readBits, readUnsigned, refuse, requireBits, resumeAt, startReading, tell } from "./reader";
// deno-lint-ignore verbatim-module-syntax -- asc has no `import type`
import { armOf, bitsOf, Frame, List, operandOf, opOf, slotOf, Step } from "./step";
import { forgetStrings } from "./string_table";

/** Decodes `length` bytes at INPUT. The message's frame is the first thing on the tape. */
export function decode(step: Step, frameBytes: u32, length: u32): void {
  startReading(length, changetype<usize>(step));
  forgetStrings();
  if (readBits(8) != HEADER) refuse(Fault.BadHeader);
  let frame = newFrame(frameBytes);
  let position = tell();
  while (true) {
    const head = step.head;
    const op = opOf(head);
    const window = peekAt(position);
    const start = <u32> (window >> 32 >> (32 - bitsOf(head)));
    const slot = frame + slotOf(head);
    position += bitsOf(head);
    if (start > operandOf(head)) {
      refuseStart(step, start, position);
      unreachable();
    } else if (op == Op.Fixed) {
      store<u32>(slot, start);
      step = step.next;
    } else if (op == Op.Branch) {
      step = armOf(step, start);
      store<u32>(slot, load<u32>(slot) | step.marks);
    } else if (isNarrowInteger(op) && (~window << bitsOf(head) & 0x8080_0000_0000_0000) != 0) {
      // An integer of one or two octets fits every type, and is read without asking which it is.
      const octets = <u32> (window << bitsOf(head) >> 48);
      const hasSecond = octets >> 15;
      store<u32>(slot, -start ^ (octets >> 8 & 0x7f | (octets & 0x7f) << 7 & -hasSecond));
      position += 8 + hasSecond * 8;
      step = step.next;
    } else {
      resumeAt(position, changetype<usize>(step));
      if (op == Op.Finish) break;
      if (op == Op.Enter) {
        frame = appendItem(step, frame);
        step = step.item;
      } else if (op == Op.Leave) {
        step = changetype<Frame>(frame).resume;
        frame = changetype<Frame>(frame).parent;
      } else {
        store<u32>(slot, readOtherValue(step, start));
        position = tell();
        step = step.next;
      }
    }
  }
  requireBits(0);
}

function isNarrowInteger(op: Op): bool {
  return <u32> (op - Op.Unsigned) <= <u32> (Op.Signed - Op.Unsigned);
}

function refuseStart(step: Step, start: u32, position: u32): void {
  resumeAt(position, changetype<usize>(step));
  if (start >> step.valueBits != 0) refuse(Fault.UnexpectedEvent, 32 - clz(start)); // One of the zeros is not.
  refuse(opOf(step.head) == Op.Fixed ? Fault.BadEnumeration : Fault.UnexpectedEvent);
}

/** `negative` is the sign, if the value has one. */
function readOtherValue(step: Step, negative: u32): u32 {
  const op = opOf(step.head);
  if (op == Op.Binary) return readBinary();
  if (op == Op.Text) return readText(step.partition);
  if (op == Op.Invalid) refuse(Fault.UnexpectedEvent);
  // A negative number is sent as one less than its magnitude, which is its complement.
  return isNarrowInteger(op) ? -negative ^ readUnsigned(step.valueBits) : readDigits(negative, step.valueBits);
}

/** It starts with no marks and empty lists. */
function newFrame(bytes: u32): usize {
  const frame = allocate(bytes);
  for (let at = frame; at < frame + bytes; at += 32) {
    v128.store(at, i32x4.splat(0));
    v128.store(at, i32x4.splat(0), 16);
  }
  return frame;
}

function appendItem(step: Step, parent: usize): usize {
  requireBits(0);
  const item = changetype<Frame>(newFrame(step.frameBytes));
  const list = changetype<List>(parent + slotOf(step.head));
  if (list.count++ == 0) list.first = item;
  else list.last.next = item;
  list.last = item;
  item.parent = parent;
  item.resume = list.count == step.maxOccurs ? step.nextWhenFull : step.next;
  return changetype<usize>(item);
}
