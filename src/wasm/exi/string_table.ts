/** The strings seen so far in a message, which later ones may refer to (EXI 1.0, 7.3.3). */

import { Fault, MAX_PARTITIONS, PARTITIONS } from "./abi";
import { allocate, readBits, refuse } from "./reader";

export const GLOBAL_PARTITION = 0;

@unmanaged
export class Partition {
  count: u32;
  /** The address of an array of texts, which doubles when it is full. */
  texts: u32;
}

function partitionAt(index: u32): Partition {
  return changetype<Partition>(PARTITIONS + index * offsetof<Partition>());
}

export function forgetStrings(): void {
  if (partitionAt(GLOBAL_PARTITION).count == 0) return;
  for (let index = 0; index < MAX_PARTITIONS; index++) partitionAt(index).count = 0;
}

export function remember(index: u32, text: u32): void {
  const partition = partitionAt(index);
  const count = partition.count;
  if ((count & (count - 1)) == 0) {
    const texts = allocate(max(count * 8, 4));
    if (count > 0) memory.copy(texts, partition.texts, count * 4);
    partition.texts = texts;
  }
  store<u32>(partition.texts + count * 4, text);
  partition.count = count + 1;
}

/** Reads a reference into a partition, and gives the text that it stands for. */
export function recall(index: u32): u32 {
  const partition = partitionAt(index);
  if (partition.count == 0) refuse(Fault.BadStringReference);
  const id = readBits(32 - clz(partition.count - 1));
  if (id >= partition.count) refuse(Fault.BadStringReference);
  return load<u32>(partition.texts + id * 4);
}
