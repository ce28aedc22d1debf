/** The shapes on the tape; abi.ts describes them. */

@unmanaged
export class List {
  first: Item;
  last: Item;
}

@unmanaged
export class Item {
  value: u32;
  next: Item;
  ordinal: u32;
}

/** An element that is open around the current one. */
@unmanaged
export class Parent {
  record: u32;
  marks: u32;
  state: u32;
}

/** Text, binary and digits start with their length. */
export const LENGTH_BYTES = 4;
export const DIGITS_HEAD_BYTES = 8;
