/** Walks a grammar along the input, and leaves the message on the tape. */

import { Fault, Op } from "./abi";
import { readBinary, readDigits, readText } from "./read_values";
import { allocate, noteStep, readBits, readUnsigned, refuse, requireBits, startReading } from "./reader";
import { armOf, Frame, List, Step } from "./step";
import { forgetStrings } from "./string_table";

/** The distinguishing bits, no options, and version 1. */
const HEADER = 0x80;

/** Decodes `length` bytes at INPUT. The message's frame is the first thing on the tape. */
export function decode(step: Step, frameBytes: u32, length: u32): void {
  startReading(length);
  forgetStrings();
  noteStep(changetype<usize>(step));
  if (readBits(8) != HEADER) refuse(Fault.BadHeader);
  let frame = newFrame(frameBytes);
  while (true) {
    noteStep(changetype<usize>(step));
    const start = readBits(step.bits);
    if (start > step.operand) refuseStart(step, start);
    const op = <Op> step.op;
    if (op == Op.Fixed) {
      store<u32>(frame + step.slot, start);
    } else if (op == Op.Branch) {
      step = armOf(step, start);
      store<u32>(frame + step.marksSlot, load<u32>(frame + step.marksSlot) | step.marks);
      continue;
    } else if (op == Op.Signed || op == Op.Unsigned) {
      // A negative number is sent as one less than its magnitude, which is its complement.
      store<u32>(frame + step.slot, -start ^ readUnsigned(step.valueBits));
    } else if (op == Op.Finish) {
      requireBits(0);
      return;
    } else if (op == Op.Enter) {
      frame = appendItem(step, frame);
      step = step.item;
      continue;
    } else if (op == Op.Leave) {
      step = changetype<Frame>(frame).resume;
      frame = changetype<Frame>(frame).parent;
      continue;
    } else {
      store<u32>(frame + step.slot, readLongValue(step, start));
    }
    step = step.next;
  }
}

function refuseStart(step: Step, start: u32): void {
  if (step.op == Op.Fixed && start >> step.valueBits == 0) refuse(Fault.BadEnumeration);
  refuse(Fault.UnexpectedEvent, 32 - clz(start));
}

function readLongValue(step: Step, start: u32): u32 {
  if (step.op == Op.Binary) return readBinary();
  if (step.op == Op.Text) return readText(step.partition);
  if (step.op == Op.Invalid) refuse(Fault.UnexpectedEvent);
  return readDigits(start, step.valueBits);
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
  const list = changetype<List>(parent + step.slot);
  if (list.count++ == 0) list.first = item;
  else list.last.next = item;
  list.last = item;
  item.parent = parent;
  item.resume = list.count == step.maxOccurs ? step.nextWhenFull : step.next;
  return changetype<usize>(item);
}
