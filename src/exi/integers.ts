/** Which integers a type takes. */

import { MAX_INTEGER_BITS } from "../wasm/exi/abi.ts";
import { bitsFor, type BoundedInteger, type Integer } from "./grammar.ts";

export type Range = readonly [min: bigint, max: bigint];

/** What the codec carries: all that a bounded integer's bits can say, or the range of the built-in type. */
export function wireRange(type: BoundedInteger | Integer): Range {
  if (type.kind === "bounded") return [BigInt(type.min), BigInt(type.min + 2 ** bitsFor(type.max - type.min + 1) - 1)];
  const size = 1n << BigInt(type.bits ?? MAX_INTEGER_BITS);
  return [type.signed ? -size : 0n, size - 1n];
}

/** What the schema allows. */
export function schemaRange(type: BoundedInteger | Integer): Range {
  const [min, max] = wireRange(type);
  return [BigInt(type.min ?? min), BigInt(type.max ?? max)];
}

/** Whether its values may be too large for a number. */
export function isWide(type: BoundedInteger | Integer): boolean {
  return type.kind === "integer" && (type.bits ?? MAX_INTEGER_BITS) > 32;
}

/** An exact whole number, or a decimal string. */
export function wideInteger(value: unknown): bigint | undefined {
  const isDecimal = typeof value === "string" && /^-?\d{1,100}$/.test(value);
  return isDecimal || Number.isSafeInteger(value) ? BigInt(value as string | number) : undefined;
}
