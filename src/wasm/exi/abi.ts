/**
 * What the engine and its host agree on. Both asc and Deno compile this file.
 *
 * A message crosses the boundary on the tape, as 32-bit words:
 *
 *     record   marks, slot, slot, …      an element with fields; `marks` says which slots are filled
 *     item     value, next item, ordinal  one of a repeated field, whose two slots hold its first and last item
 *     text     length, UTF-16 units       a string, or the digits of a hexBinary
 *     binary   length, bytes              a base64Binary
 *     digits   count, negative, digits    a wide integer, in base 128, least significant digit first
 *
 * A slot holds a number, or the address of one of these.
 */

export const MAX_MESSAGE_BYTES = 0x10000;
/** The size of an xs:integer's magnitude. A certificate's serial number has at most 160 bits. */
export const MAX_INTEGER_BITS = 252;
/** The global partition of the string table, and one for each name that a schema gives to a string. */
export const MAX_PARTITIONS = 64;

// The memory never grows; asconfig.json sets its size to TAPE_END. Only the pages that are touched cost anything.
export const PARTITIONS = 0x400;
export const STACK = 0x800;
export const INPUT = 0x1000;
export const TABLES = 0x20000;
export const TABLES_END = 0x420000;
/** Twice the size of the tape, which no tape can fill: writing needs no check of its own. */
export const OUTPUT = 0x430000;
export const TAPE = 0x840000;
export const TAPE_END = 0xa40000;

export const ITEM_BYTES = 12;
export const PRODUCTION_BYTES = 32;

/** What a production does once its event code has passed. */
export const enum Op {
  Invalid,
  Enter,
  Leave,
  Finish,
  Fixed,
  Unsigned,
  Signed,
  WideUnsigned,
  WideSigned,
  Text,
  Hex,
  Binary,
}

export const enum Fault {
  Truncated,
  BadHeader,
  UnexpectedEvent,
  BadEnumeration,
  IntegerTooLarge,
  BadCharacter,
  BadStringReference,
  TooLarge,
}
