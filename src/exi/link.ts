/** Loads a grammar into the engine's memory, as the productions of src/wasm/exi/production.ts. */

import { MAX_INTEGER_BITS, MAX_PARTITIONS, Op, PRODUCTION_BYTES, TABLES, TABLES_END } from "../wasm/exi/abi.ts";
import { engine } from "./engine.ts";
import { bitsFor, type ComplexType, type Field, type Grammar, type Root, type State } from "./grammar.ts";
import { type Layout, layoutOf } from "./layout.ts";

const UNBOUNDED = -1;

interface LinkedType {
  readonly layout: Layout;
  /** The engine's name for each state. */
  readonly states: readonly number[];
}

type Value = readonly [op: Op, valueBits?: number, operand?: number, childBytes?: number];

let tablesTop = TABLES;

/** The types that can be reached from a root, loaded for one direction. */
export class LinkedGrammar {
  readonly startState: number;
  readonly rootBytes: number;
  readonly #types = new Map<string, LinkedType>();
  readonly #partitions = new Map<string, number>();

  constructor(private readonly grammar: Grammar, private readonly root: Root, private readonly use: "read" | "write") {
    const { states, layout } = this.#link(root);
    this.startState = states[0];
    this.rootBytes = layout.bytes;
  }

  /** The name of the type that a state belongs to. */
  typeAt(state: number): string | undefined {
    return this.#types.entries().find(([, { states }]) => states.includes(state))?.[0];
  }

  #link(name: string): LinkedType {
    return this.#types.getOrInsertComputed(name, () => {
      const type = this.grammar.types[name] as ComplexType;
      const layout = layoutOf(type);
      const states = type.states.map(({ codeBits }) =>
        this.use === "read" ? reserve(1 << codeBits) + codeBits : reserve(type.fields.length + 1) + Number(layout.oneOf)
      );
      type.states.forEach((state, index) => this.#defineState(name, state, states[index], { layout, states }));
      return { layout, states };
    });
  }

  #defineState(name: string, { codeBits, moves, end }: State, address: number, { layout, states }: LinkedType): void {
    const { fields } = this.grammar.types[name] as ComplexType;
    const production = (code: number, mark: number): number => {
      const index = this.use === "read" ? code : layout.oneOf ? mark : 32 - Math.clz32(mark);
      return (address & -PRODUCTION_BYTES) + index * PRODUCTION_BYTES;
    };
    if (end !== undefined) {
      engine.defineEvent(production(end, 0), name === this.root ? Op.Finish : Op.Leave, end, codeBits, 0, 0);
    }
    for (const [code, index, next, nextWhenFull = next] of moves) {
      const { maxOccurs = 0, form } = fields[index];
      const [op, valueBits = 0, operand = 0, childBytes = 0] = this.#value(fields[index], name);
      const at = production(code, layout.marks[index]);
      const limit = maxOccurs === "unbounded" ? UNBOUNDED : maxOccurs;
      engine.defineEvent(at, op, code, codeBits, states[next], states[nextWhenFull]);
      engine.defineField(at, layout.marks[index], layout.slots[index] * 4, limit, Number(op !== Op.Enter && !form));
      engine.defineValue(at, valueBits, operand, childBytes);
    }
  }

  #value(field: Field, owner: string): Value {
    const type = this.grammar.types[field.type];
    switch (type.kind) {
      case "complex": {
        const { states, layout } = this.#link(field.type);
        return [Op.Enter, 0, states[0], layout.bytes];
      }
      case "boolean":
        return [Op.Fixed, 1, 1];
      case "enum":
        return [Op.Fixed, bitsFor(type.values.length), type.values.length - 1];
      case "bounded": {
        const bits = bitsFor(type.max - type.min + 1);
        return [Op.Fixed, bits, 2 ** bits - 1];
      }
      case "integer": {
        const { signed, bits = MAX_INTEGER_BITS } = type;
        return bits > 32 ? [signed ? Op.WideSigned : Op.WideUnsigned, bits] : [signed ? Op.Signed : Op.Unsigned, bits];
      }
      case "hex":
        return [Op.Hex];
      case "base64":
        return [Op.Binary];
      default:
        return [Op.Text, 0, this.#partition(field.form === "content" ? owner : `${field.prefix}:${field.name}`)];
    }
  }

  #partition(qualifiedName: string): number {
    const index = this.#partitions.getOrInsert(qualifiedName, this.#partitions.size + 1);
    if (index >= MAX_PARTITIONS) throw new RangeError("the engine's string table has too few partitions");
    return index;
  }
}

function reserve(productions: number): number {
  const address = tablesTop;
  tablesTop += productions * PRODUCTION_BYTES;
  if (tablesTop > TABLES_END) throw new RangeError("the engine's memory has too little room for the tables");
  return address;
}
