/** Fills its argument with random bytes. */
export type RandomSource = (bytes: Uint8Array<ArrayBuffer>) => void;

/** A module's only source of chance: seeded in a simulation, the system's secure source on hardware. */
export class Random {
  constructor(private readonly fill: RandomSource) {}

  bytes(count: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(count);
    this.fill(bytes);
    return bytes;
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return new DataView(this.bytes(4).buffer).getUint32(0) / 2 ** 32;
  }

  /** A whole number from `min` to `max`, both included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  between(min: number, max: number): number {
    return min + this.fraction() * (max - min);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<const Item>(items: readonly Item[]): Item {
    return items[this.integer(0, items.length - 1)];
  }

  /** One of the keys, each as likely as its weight says. */
  weighted<Key extends string | number>(weights: Readonly<Record<Key, number>>): `${Key}` {
    const entries = Object.entries<number>(weights);
    let left = this.between(0, entries.reduce((sum, [, weight]) => sum + weight, 0));
    return entries.find(([, weight]) => (left -= weight) < 0)![0] as `${Key}`;
  }

  /** A version 4 UUID. */
  uuid(): string {
    const bytes = this.bytes(16);
    bytes[6] = 0x40 | (bytes[6] & 0x0f);
    bytes[8] = 0x80 | (bytes[8] & 0x3f);
    return bytes.toHex().replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  }
}

/** Each named stream of a seed is independent, so adding a module does not change what the others draw. */
export function seededRandom(seed: number, stream: string): Random {
  let [counter, key] = [0x811c9dc5, 0x9747b28c];
  for (const character of `${seed}/${stream}`) {
    counter = scramble(counter ^ character.codePointAt(0)!);
    key = scramble(key + counter);
  }
  return new Random((bytes) => {
    for (let index = 0; index < bytes.length; index++) {
      counter = (counter + 0x9e3779b9) | 0;
      bytes[index] = scramble(scramble(counter) ^ key);
    }
  });
}

function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
