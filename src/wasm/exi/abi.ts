/**
 * What the engine and its host (src/exi/) agree on. Both compile this file.
 *
 * A message crosses the boundary on the tape, in 32-bit words:
 *
 *     frame    next, parent, resume, value   the whole message, or one item of a list
 *     record   marks, value, value, …        an element with fields, in place; `marks` says which are present
 *     list     first, last, count            the frames of a repeated field, in place
 *
 * Any other value is one word: a number, or the address of one of these:
 *
 *     text     length, UTF-16 units          also hex digits, on their way in
 *     binary   length, bytes
 *     digits   count, negative, digits       a wide integer in base 128, least significant digit first
 */

/** The longest message that is decoded or encoded. */
export const MAX_MESSAGE_BYTES = 0x10000;
/** The size of an xs:integer's magnitude. A certificate's serial number has at most 160 bits. */
export const MAX_INTEGER_BITS = 252;
/** The global partition of the string table, and one for each name that a schema gives to a string. */
export const MAX_PARTITIONS = 64;

/** The distinguishing bits of EXI, no options, and version 1. */
export const HEADER = 0x80;

// The memory never grows; asconfig.json sets its size to hold TAPE_END. Only the pages that are touched cost anything.
// The word at address 0 stays 0, and serves as the empty text and the empty binary. The areas start at different
// places in a page, so that they do not compete for the same lines of the cache.
export const PARTITIONS = 0x400;
export const INPUT = 0x1600;
/** A copy of the input runs backwards from here, with room for the reads beyond its end. */
export const MIRROR_END = 0x80900;
export const STEPS = 0x90000;
export const STEPS_END = 0x420000;
/**
 * The output runs backwards from here, and has twice the size of the tape, so writing needs no check. It starts a word
 * short of the end of a cache line, which a short message's stores then never straddle.
 */
export const OUTPUT_END = 0x828cb8;
export const TAPE = 0x830000;
export const TAPE_END = 0xa30000;

export const FRAME_HEAD_BYTES = 12;
export const STEP_BYTES = 32;

/** What a step does; step.ts has the details. */
export const enum Op {
  Invalid,
  Fixed,
  Branch,
  Choose,
  Unsigned,
  Signed,
  WideUnsigned,
  WideSigned,
  Text,
  Binary,
  Hex,
  Enter,
  Leave,
  Finish,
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
