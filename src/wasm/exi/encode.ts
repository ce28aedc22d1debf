/** Walks a grammar along the message on the tape, and writes it to the output. */

import { HEADER, Op, TAPE } from "./abi";
// deno-lint-ignore verbatim-module-syntax -- asc has no `import type`
import { armOf, bitsOf, Frame, List, operandOf, opOf, slotOf, Step } from "./step";
import { writeBinary, writeDigits, writeHex, writeText } from "./write_values";
import { bytesWritten, startWriting, writeBits, writeUnsigned } from "./writer";

/** Gives the number of bytes written, or 0 if the grammar has no way through the message. */
export function encode(step: Step): u32 {
  startWriting();
  writeBits(HEADER, 8);
  let frame: usize = TAPE;
  while (true) {
    const head = step.head;
    const op = opOf(head);
    const value = load<u32>(frame + slotOf(head));
    if (op == Op.Fixed) {
      writeBits(operandOf(head) | value, bitsOf(head));
      step = step.next;
    } else if (op == Op.Signed) {
      // A negative number is sent as one less than its magnitude, which is its complement.
      writeUnsigned(value ^ (<i32> value >> 31), operandOf(head) | value >> 31, bitsOf(head));
      step = step.next;
    } else {
      writeBits(operandOf(head), bitsOf(head));
      if (op == Op.Branch) {
        step = armOf(step, 32 - clz(value & step.marks));
      } else if (op == Op.Choose) {
        step = armOf(step, value);
      } else if (op == Op.Finish) {
        return bytesWritten();
      } else if (op == Op.Enter) {
        frame = takeItem(step, frame);
        step = step.item;
      } else if (op == Op.Leave) {
        step = changetype<Frame>(frame).resume;
        frame = changetype<Frame>(frame).parent;
      } else {
        if (!writeOtherValue(op, value)) return 0;
        step = step.next;
      }
    }
  }
}

function writeOtherValue(op: Op, value: u32): bool {
  if (op == Op.Hex) return writeHex(value);
  if (op == Op.Unsigned) writeUnsigned(value);
  else if (op == Op.Text) writeText(value);
  else if (op == Op.Binary) writeBinary(value);
  else if (op == Op.WideUnsigned || op == Op.WideSigned) writeDigits(value, op == Op.WideSigned);
  return op != Op.Invalid;
}

function takeItem(step: Step, parent: usize): usize {
  const list = changetype<List>(parent + slotOf(step.head));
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
