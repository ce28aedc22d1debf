/** Where the fields of an element lie in its record on the tape. src/wasm/exi/abi.ts describes the tape. */

import { FRAME_HEAD_BYTES } from "../wasm/exi/abi.ts";
import type { ComplexType, Field, Grammar } from "./grammar.ts";

const MAX_MARK_BITS = 30;
const LIST_WORDS = 3;
export const FRAME_HEAD_WORDS = FRAME_HEAD_BYTES / 4;

export interface Layout {
  /** At most one field is present. The fields then overlap, and their marks are numbers, not bits. */
  readonly oneOf: boolean;
  readonly fields: readonly PlacedField[];
  readonly words: number;
}

export interface PlacedField extends Field {
  /** Earlier fields have higher bits, so the next to be sent is the highest that is left. */
  readonly mark: number;
  /** In words from the start of the record. */
  readonly slot: number;
  /** Its slot holds a list of frames, rather than its value. */
  readonly inFrames: boolean;
}

const layouts = new WeakMap<ComplexType, Layout>();

export function layoutOf(grammar: Grammar, type: ComplexType): Layout {
  return layouts.getOrInsertComputed(type, ({ fields, states }) => {
    const oneOf = fields.length > 1 && states[0].moves.every(([, , next]) => states[next].moves.length === 0);
    if (!oneOf && fields.length > MAX_MARK_BITS) throw new RangeError(`a record has at most ${MAX_MARK_BITS} fields`);
    let words = 1;
    const placed = fields.map((field, index): PlacedField => {
      // A signature is large and rare, and would otherwise be laid out anew in each message of ISO 15118-20.
      const inFrames = field.maxOccurs !== undefined || field.type === "SignatureType";
      const slot = oneOf ? 1 : words;
      words = Math.max(words, slot + (inFrames ? LIST_WORDS : wordsOf(grammar, field.type)));
      return { ...field, mark: oneOf ? index + 1 : 1 << (fields.length - 1 - index), slot, inFrames };
    });
    return { oneOf, fields: placed, words };
  });
}

/** The size of a frame that holds a value of the type. */
export function frameBytes(grammar: Grammar, typeName: string): number {
  return FRAME_HEAD_BYTES + wordsOf(grammar, typeName) * 4;
}

/** The marks of some fields, together. */
export function marksOf(fields: readonly PlacedField[]): number {
  return fields.reduce((marks, { mark }) => marks | mark, 0);
}

function wordsOf(grammar: Grammar, typeName: string): number {
  const type = grammar.types[typeName];
  return type.kind === "complex" ? layoutOf(grammar, type).words : 1;
}
