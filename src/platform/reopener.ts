/** Keeps a device file open: it is opened again for as long as it is missing, and whenever it fails. */

import type { Descriptor } from "./descriptor.ts";

const RETRY_MS = 1000;
const READ_BYTES = 4096;

export interface Reopened {
  open(): Descriptor | Promise<Descriptor>;
  explain(thrown: unknown): string;
  up(descriptor: Descriptor): void;
  /** Not again for the same cause. */
  down(cause: string): void;
  data(bytes: Uint8Array): void;
}

export class Reopener {
  #descriptor: Descriptor | undefined;
  #told: string | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #opening: Promise<void>;
  #isClosed = false;

  constructor(private readonly device: Reopened) {
    this.#opening = this.#open();
  }

  /** While the device is up. */
  get descriptor(): Descriptor | undefined {
    return this.#descriptor;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    await this.#opening;
    await this.#descriptor?.close();
    this.#descriptor = undefined;
  }

  fail(thrown: unknown): void {
    this.#descriptor?.close();
    this.#descriptor = undefined;
    if (this.#isClosed) return;
    this.#retry = setTimeout(() => this.#opening = this.#open(), RETRY_MS);
    const cause = this.device.explain(thrown);
    if (cause !== this.#told) this.device.down(this.#told = cause);
  }

  async #open(): Promise<void> {
    try {
      const descriptor = this.#descriptor = await Promise.try(() => this.device.open());
      if (this.#isClosed) return;
      readInto(descriptor, this.device.data, (thrown) => this.fail(thrown));
      this.#told = undefined;
      this.device.up(descriptor);
    } catch (thrown) {
      this.fail(thrown);
    }
  }
}

/** The end of the file counts as a failure: that is how a tty hangs up. */
export function readInto(from: Descriptor, data: (bytes: Uint8Array) => void, failed: (thrown: unknown) => void): void {
  const buffer = new Uint8Array(READ_BYTES);
  from.watch({
    readOne(): boolean {
      const bytes = from.read(buffer);
      if (bytes?.length === 0) throw new Error("the device has gone");
      if (bytes !== undefined) data(bytes.slice());
      return bytes !== undefined;
    },
    failed,
  });
}
