/** Native objects that are slow to make, kept for as long as each handshake asks for them again. */
export class Cache<Value extends Disposable> implements Disposable {
  readonly #values = new Map<string, Value>();

  /** If `make` throws, nothing is kept, so the next call tries again. */
  get(key: string, make: () => Value): Value {
    return this.#values.getOrInsertComputed(key, make);
  }

  peek(key: string): Value | undefined {
    return this.#values.get(key);
  }

  /** Frees all others. A replaced key must not linger, least of all in one of a TPM's few slots. */
  keepOnly(keys: readonly string[]): void {
    for (const [key, value] of this.#values) {
      if (keys.includes(key)) continue;
      this.#values.delete(key);
      value[Symbol.dispose]();
    }
  }

  [Symbol.dispose](): void {
    this.keepOnly([]);
  }
}
