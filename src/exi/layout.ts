/** Where the fields of an element lie in its record on the tape. */

import type { ComplexType } from "./grammar.ts";

const MAX_MARK_BITS = 30;

export interface Layout {
  /** At most one field is present. The fields then share a slot, and their marks are numbers, not bits. */
  readonly oneOf: boolean;
  /** For each field. Earlier fields have higher bits, so the next to be sent is the highest that is left. */
  readonly marks: readonly number[];
  /** For each field, in words from the start of the record. */
  readonly slots: readonly number[];
  readonly bytes: number;
}

export function layoutOf({ fields, states }: ComplexType): Layout {
  if (fields.length > 1 && states[0].moves.every(([, , next]) => states[next].moves.length === 0)) {
    return { oneOf: true, marks: fields.map((_, index) => index + 1), slots: fields.map(() => 1), bytes: 8 };
  }
  if (fields.length > MAX_MARK_BITS) throw new RangeError(`a record holds at most ${MAX_MARK_BITS} fields`);
  const slots: number[] = [];
  let size = 1;
  for (const { maxOccurs } of fields) {
    slots.push(size);
    size += maxOccurs ? 2 : 1;
  }
  return { oneOf: false, marks: fields.map((_, index) => 1 << (fields.length - 1 - index)), slots, bytes: size * 4 };
}
