/** The kinds of field in a HomePlug message. Values are numbers and strings, so they compare and print as they are. */

import { Buffer } from "node:buffer";

export interface Field<Value> {
  /** How many bytes the field takes, if it starts at the start of `bytes`. */
  size(bytes: Uint8Array): number;
  /** `bytes` are exactly the field's own. */
  read(bytes: Uint8Array): Value;
  write(value: Value): ArrayLike<number>;
}

/** Fields in the order of the wire. */
export type Layout = Readonly<Record<string, Field<unknown>>>;

/** The values of a layout, its filler aside. */
export type Values<L extends Layout> = {
  readonly [Name in keyof L as L[Name] extends Field<undefined> ? never : Name]: ReturnType<L[Name]["read"]>;
};

/** Six upper-case hex pairs, joined by colons. */
export type Mac = string;

export function formatMac(bytes: Uint8Array): Mac {
  return bytes.toHex().replace(/..(?!$)/g, "$&:").toUpperCase();
}

/** Little-endian, as is every number in HomePlug. */
export function unsigned(size: number): Field<number> {
  return {
    size: () => size,
    read: (bytes) => bytes.reduceRight((value, byte) => value * 256 + byte, 0),
    write: (value) => Array.from({ length: size }, (_, index) => (value >>> (8 * index)) & 0xff),
  };
}

export const byte: Field<number> = unsigned(1);

export const mac: Field<Mac> = {
  size: () => 6,
  read: formatMac,
  write: (value) => Buffer.from(value.replaceAll(":", ""), "hex"),
};

/** Opaque bytes, as lower-case hex. */
export function hex(size: number): Field<string> {
  return { size: () => size, read: (bytes) => bytes.toHex(), write: (value) => Buffer.alloc(size, value, "hex") };
}

/** ASCII, padded with zeros. */
export function text(size: number): Field<string> {
  return {
    size: () => size,
    read: (bytes) => String.fromCharCode(...bytes).replace(/[^ -~].*/s, ""),
    write: (value) => Buffer.from(value.padEnd(size, "\0").slice(0, size), "latin1"),
  };
}

/** Written as zeros, and not looked at. */
export function filler(size: number): Field<undefined> {
  return { size: () => size, read: () => undefined, write: () => new Uint8Array(size) };
}

/** The rest of a message, which is not read and so may be missing. It is sent, for those who do read it. */
export function remainder(size: number): Field<undefined> {
  return { ...filler(size), size: (bytes) => Math.min(size, bytes.length) };
}

/** A count, `gap` reserved bytes, and then one attenuation in dB for each group of carriers. */
export function groups(gap: number): Field<readonly number[]> {
  return {
    size: (bytes) => 1 + gap + (bytes[0] ?? 0),
    read: (bytes) => [...bytes.subarray(1 + gap)],
    write: (values) => [values.length, ...new Uint8Array(gap), ...values],
  };
}

/** Nothing, if `bytes` end too soon. What follows the last field is padding. */
export function readFields(layout: Layout, bytes: Uint8Array): Record<string, unknown> | undefined {
  const values: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(layout)) {
    const size = field.size(bytes);
    if (size > bytes.length) return undefined;
    const value = field.read(bytes.subarray(0, size));
    if (value !== undefined) values[name] = value;
    bytes = bytes.subarray(size);
  }
  return values;
}

export function writeFields(layout: Layout, values: Readonly<Record<string, unknown>>): number[] {
  return Object.entries(layout).flatMap(([name, field]) => Array.from(field.write(values[name])));
}
