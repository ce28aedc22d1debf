/** Walks a grammar along the message on the tape, and writes it to the output. */

import { Op, TAPE } from "./abi";
import { armOf, Frame, List, Step } from "./step";
import { writeBinary, writeDigits, writeText } from "./write_values";
import { bytesWritten, startWriting, writeBits, writeUnsigned } from "./writer";

/** Gives the number of bytes at OUTPUT, or 0 if the grammar has no way through the message. */
export function encode(step: Step): u32 {
  startWriting();
  writeBits(0x80, 8);
  let frame: usize = TAPE;
  while (true) {
    const op = <Op> step.op;
    const value = load<u32>(frame + step.slot);
    if (op == Op.Fixed) {
      writeBits(step.operand | value, step.bits);
    } else if (op == Op.Signed) {
      writeBits(step.operand | value >> 31, step.bits);
      writeUnsigned(value ^ (<i32> value >> 31));
    } else if (op == Op.WideSigned) {
      writeBits(step.operand | load<u32>(value, 4), step.bits);
      writeDigits(value);
    } else {
      writeBits(step.operand, step.bits);
      if (op == Op.Branch) {
        step = armOf(step, 32 - clz(value & step.marks));
        continue;
      } else if (op == Op.Choose) {
        step = armOf(step, value);
        continue;
      } else if (op == Op.Unsigned) writeUnsigned(value);
      else if (op == Op.Binary) writeBinary(value);
      else if (op == Op.Finish) return bytesWritten();
      else if (op == Op.Enter) {
        frame = takeItem(step, frame);
        step = step.item;
        continue;
      } else if (op == Op.Leave) {
        step = changetype<Frame>(frame).resume;
        frame = changetype<Frame>(frame).parent;
        continue;
      } else if (op == Op.Text) writeText(value);
      else if (op == Op.WideUnsigned) writeDigits(value);
      else return 0;
    }
    step = step.next;
  }
}

function takeItem(step: Step, parent: usize): usize {
  const list = changetype<List>(parent + step.slot);
  const item = list.first;
  list.first = item.next;
  item.parent = parent;
  item.resume = step.next;
  if (item == list.last) {
    store<u32>(parent + step.marksSlot, load<u32>(parent + step.marksSlot) & ~step.marks);
    if (list.count == step.maxOccurs) item.resume = step.nextWhenFull;
  }
  return changetype<usize>(item);
}
