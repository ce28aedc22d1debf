/** The latest items of an endless series, each with its number in it. */
export class Ring<Item> {
  readonly #items = new Map<number, Item>();
  /** The number of the oldest item that is kept, and of the next to come. */
  first = 0;
  next = 0;

  constructor(private readonly capacity: number) {}

  /** Gives the item that had to make room, if any. */
  push(item: Item): Item | undefined {
    this.#items.set(this.next++, item);
    return this.#items.size > this.capacity ? this.shift() : undefined;
  }

  shift(): Item | undefined {
    const oldest = this.#items.get(this.first);
    if (this.first < this.next) this.#items.delete(this.first++);
    return oldest;
  }

  at(number: number): Item | undefined {
    return this.#items.get(number);
  }

  from(number: number = 0): Item[] {
    const start = Math.max(number, this.first);
    return Array.from({ length: Math.max(0, this.next - start) }, (_, index) => this.#items.get(start + index)!);
  }
}
