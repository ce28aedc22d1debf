/**
 * Turns a grammar into the engine's steps, for reading or for writing. Children are unfolded into their parents, so
 * entering and leaving an element costs nothing unless it repeats. It works backwards: each function is given the step
 * that comes after its part, and gives the step that its part starts with.
 */

import { MAX_INTEGER_BITS, MAX_PARTITIONS, Op, STEP_BYTES } from "../wasm/exi/abi.ts";
import { bitsFor, type ComplexType, type Field, type Grammar, type Move, type Root } from "./grammar.ts";
import type { SimpleType, State } from "./grammar.ts";
import { FRAME_HEAD_WORDS, frameBytes, type Layout, layoutOf, marksOf, type PlacedField } from "./layout.ts";
import { afterZeros, place, reserve, type Step } from "./steps.ts";

/** Among the undeclared events, the end of the element is the first of up to seven (EXI 1.0, 8.5.4.4.1). */
const UNDECLARED_END_BITS = 3;

/** One use of a complex type, while it is being linked. */
interface Element {
  readonly states: readonly State[];
  readonly layout: Layout;
  readonly slot: number;
  readonly path: string;
  readonly after: Step;
  readonly stateSteps: Map<number, Step>;
  readonly moveSteps: Map<string, Step>;
}

/** Gives the address of the first step. */
export function link(grammar: Grammar, root: Root, use: "read" | "write"): number {
  const finish = { op: Op.Finish, path: "", bits: 0 };
  const type = grammar.types[root] as ComplexType;
  return place(new Linker(grammar, use === "read").element(type, FRAME_HEAD_WORDS, "", finish));
}

class Linker {
  readonly #items = new Map<string, number>();
  readonly #partitions = new Map<string, number>();

  constructor(private readonly grammar: Grammar, private readonly reading: boolean) {}

  element(type: ComplexType, slot: number, path: string, after: Step): Step {
    const layout = layoutOf(this.grammar, type);
    return this.#state(
      { states: type.states, layout, slot, path, after, stateSteps: new Map(), moveSteps: new Map() },
      0,
    );
  }

  #state(element: Element, index: number): Step {
    const { codeBits, moves, end, escape } = element.states[index];
    if (moves.length === 0 && end === 0) return afterZeros(codeBits, element.after);
    const isForced = moves.length === 1 && end === undefined && escape === undefined && moves[0][0] === 0;
    if (isForced && element.layout.fields[moves[0][1]].required) {
      return afterZeros(codeBits, this.#move(element, moves[0]));
    }
    return element.stateSteps.get(index) ??
      (this.reading ? this.#branchByCode(element, index) : this.#branchByMarks(element, index));
  }

  #branchByCode(element: Element, index: number): Step {
    const { layout: { fields }, slot, path, after } = element;
    const { codeBits, moves, end, escape } = element.states[index];
    const lastCode = escape ?? end ?? moves.at(-1)![0];
    const next = reserve(lastCode + 1, path);
    const branch = { op: Op.Branch, path, bits: codeBits, valueBits: codeBits, slot, operand: lastCode, next };
    element.stateSteps.set(index, branch); // Before its arms, which may lead back to it.
    for (const move of moves) {
      const { required, mark } = fields[move[1]];
      place({ ...this.#move(element, move), marks: required ? 0 : mark }, next + move[0] * STEP_BYTES);
    }
    if (end !== undefined) place({ ...after, marks: 0 }, next + end * STEP_BYTES);
    if (escape !== undefined) place(emptyValue(slot + fields.at(-1)!.slot, path, after), next + escape * STEP_BYTES);
    return branch;
  }

  #branchByMarks(element: Element, index: number): Step {
    const { layout: { fields, oneOf }, slot, path, after } = element;
    const { codeBits, moves, end } = element.states[index];
    const ahead = fields.slice(moves[0]?.[1] ?? fields.length);
    const next = reserve(ahead.length + 1, path);
    const op = oneOf && moves.length > 0 ? Op.Choose : Op.Branch;
    const branch = { op, path, bits: 0, slot, marks: marksOf(ahead), next };
    element.stateSteps.set(index, branch);
    for (const move of moves) {
      const { mark } = fields[move[1]];
      const arm = oneOf ? mark : 32 - Math.clz32(mark);
      place(afterCode(move[0], codeBits, this.#move(element, move)), next + arm * STEP_BYTES);
    }
    if (end !== undefined) place(afterCode(end, codeBits, after), next);
    return branch;
  }

  #move(element: Element, [, index, next, nextWhenFull]: Move): Step {
    return element.moveSteps.getOrInsertComputed(`${index} ${next}`, () => {
      const field = element.layout.fields[index];
      const slot = element.slot + field.slot;
      const path = element.path ? `${element.path}.${field.name}` : field.name;
      const after = this.#state(element, next);
      if (!field.inFrames) return this.#field(field, slot, path, after);
      const list = {
        item: this.#item(field),
        whenFull: place(nextWhenFull === undefined ? after : this.#state(element, nextWhenFull)),
        maxOccurs: typeof field.maxOccurs === "number" ? field.maxOccurs : 0,
        frameBytes: frameBytes(this.grammar, field.type),
        marksSlot: element.slot,
      };
      return { op: Op.Enter, path, bits: 0, slot, marks: field.mark, next: place(after), list };
    });
  }

  /** The steps of an item are shared by all lists of that element. */
  #item(field: PlacedField): number {
    const { prefix, name, type } = field;
    return this.#items.getOrInsertComputed(
      `${prefix}:${name} ${type}`,
      () => place(this.#field(field, FRAME_HEAD_WORDS, name, { op: Op.Leave, path: name, bits: 0 })),
    );
  }

  #field(field: Field, slot: number, path: string, after: Step): Step {
    const type = this.grammar.types[field.type];
    if (type.kind === "complex") return this.element(type, slot, path, after);
    // In an element, a zero before the value says "text", and one after it "end".
    const next = place(field.form ? after : afterZeros(1, after));
    const value = this.#value(type, field, { op: Op.Invalid, path, bits: 0, slot, next });
    if (field.form) return value;
    if (!this.reading || (value.op !== Op.Text && value.op !== Op.Binary)) return afterZeros(1, value);
    // A one in place of the first zero leads to the undeclared events, and may end an empty element.
    const arms = reserve(2, path);
    place(value, arms);
    place(emptyValue(slot, path, after), arms + STEP_BYTES);
    return { op: Op.Branch, path, bits: 1, slot, operand: 1, next: arms };
  }

  /** Completes `step`, which already has its place. */
  #value(type: SimpleType, field: Field, step: Step): Step {
    const starting = (op: Op, bits: number, valueBits: number, max: number = 2 ** bits - 1): Step => (
      { ...step, op, bits, valueBits, operand: this.reading ? max : 0 }
    );
    const fixed = (bits: number, max?: number): Step => starting(Op.Fixed, bits, bits, max);
    switch (type.kind) {
      case "boolean":
        return fixed(1);
      case "enum":
        return fixed(bitsFor(type.values.length), type.values.length - 1);
      case "bounded":
        return fixed(bitsFor(type.max - type.min + 1));
      case "integer": {
        const { signed, bits = MAX_INTEGER_BITS } = type;
        if (bits <= 32) return signed ? starting(Op.Signed, 1, bits) : starting(Op.Unsigned, 0, bits);
        // In writing, the sign of a wide integer comes with its digits.
        return signed ? starting(Op.WideSigned, Number(this.reading), bits) : starting(Op.WideUnsigned, 0, bits);
      }
      case "hex":
        return { ...step, op: this.reading ? Op.Binary : Op.Hex };
      case "base64":
        return { ...step, op: Op.Binary };
      default:
        return { ...step, op: Op.Text, partition: this.#partition(field) };
    }
  }

  #partition({ prefix, name }: Field): number {
    const index = this.#partitions.getOrInsert(`${prefix}:${name}`, this.#partitions.size + 1);
    if (index >= MAX_PARTITIONS) throw new RangeError("the engine's string table has too few partitions");
    return index;
  }
}

function afterCode(code: number, codeBits: number, step: Step): Step {
  return { ...step, bits: codeBits + step.bits, operand: code << step.bits | (step.operand ?? 0) };
}

/** EXIficient ends an empty element by an undeclared event. Its zeros go to the slot, where they mean "empty". */
function emptyValue(slot: number, path: string, after: Step): Step {
  return { op: Op.Fixed, path, bits: UNDECLARED_END_BITS, slot, next: place(after) };
}
