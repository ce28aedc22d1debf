/** A priority queue: the item with the lowest key comes out first. */
export class MinHeap<Item> {
  readonly #entries: { readonly key: number; readonly item: Item }[] = [];

  /** Infinity when the heap is empty. */
  get lowestKey(): number {
    return this.#entries.length > 0 ? this.#entries[0].key : Infinity;
  }

  push(key: number, item: Item): void {
    const entries = this.#entries;
    let hole = entries.length;
    for (; hole > 0 && key < entries[(hole - 1) >> 1].key; hole = (hole - 1) >> 1) {
      entries[hole] = entries[(hole - 1) >> 1];
    }
    entries[hole] = { key, item };
  }

  pop(): Item {
    const entries = this.#entries;
    const { item } = entries[0];
    const moved = entries.pop()!;
    let hole = 0;
    for (let below = 1; below < entries.length; hole = below, below = 2 * hole + 1) {
      if (below + 1 < entries.length && entries[below + 1].key < entries[below].key) below++;
      if (moved.key <= entries[below].key) break;
      entries[hole] = entries[below];
    }
    if (entries.length > 0) entries[hole] = moved;
    return item;
  }
}
