/** How a number stands in 16-bit registers. */

interface Codec {
  readonly words: number;
  get(view: DataView): number;
  set(view: DataView, value: number): void;
}

export const VALUE_TYPES = {
  uint16: { words: 1, get: (view) => view.getUint16(0), set: (view, value) => view.setUint16(0, value) },
  int16: { words: 1, get: (view) => view.getInt16(0), set: (view, value) => view.setInt16(0, value) },
  uint32: { words: 2, get: (view) => view.getUint32(0), set: (view, value) => view.setUint32(0, value) },
  int32: { words: 2, get: (view) => view.getInt32(0), set: (view, value) => view.setInt32(0, value) },
  float32: { words: 2, get: (view) => view.getFloat32(0), set: (view, value) => view.setFloat32(0, value) },
  uint64: {
    words: 4,
    get: (view) => Number(view.getBigUint64(0)),
    set: (view, value) => view.setBigUint64(0, BigInt(value)),
  },
  int64: {
    words: 4,
    get: (view) => Number(view.getBigInt64(0)),
    set: (view, value) => view.setBigInt64(0, BigInt(value)),
  },
  float64: { words: 4, get: (view) => view.getFloat64(0), set: (view, value) => view.setFloat64(0, value) },
} as const satisfies Record<string, Codec>;

const SCRATCH = new DataView(new ArrayBuffer(8));

export type ValueType = keyof typeof VALUE_TYPES;

export interface Layout {
  readonly type: ValueType;
  readonly lowWordFirst: boolean;
}

export function isFloat({ type }: Layout): boolean {
  return type.startsWith("float");
}

export function decodeValue({ type, lowWordFirst }: Layout, words: readonly number[]): number {
  words.forEach((word, index) => SCRATCH.setUint16(2 * (lowWordFirst ? words.length - 1 - index : index), word));
  return VALUE_TYPES[type].get(SCRATCH);
}

export function encodeValue(layout: Layout, value: number): number[] {
  const { words: count, set } = VALUE_TYPES[layout.type];
  set(SCRATCH, isFloat(layout) ? value : Math.round(value));
  const words: number[] = [];
  while (words.length < count) words.push(SCRATCH.getUint16(2 * words.length));
  return layout.lowWordFirst ? words.reverse() : words;
}
