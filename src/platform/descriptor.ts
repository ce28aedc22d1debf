/** File descriptors that Deno cannot wait on by itself. One `poll` serves them all, and sleeps until one is ready. */

import { checked, libc, NONBLOCK_CLOEXEC, unlessBlocked } from "./libc.ts";

const POLLIN = 1;
/** So that a flood on one descriptor holds up neither the others nor the timers. */
const READS_PER_TURN = 32;

export interface DescriptorReader {
  /** Reads once, without blocking. False if there was nothing. */
  readOne(): boolean;
  /** `readOne` has thrown, and is not called again. */
  failed(thrown: unknown): void;
}

/** Owns a descriptor that has been opened as non-blocking. */
export class Descriptor {
  #fd: number;

  constructor(fd: number) {
    this.#fd = fd;
  }

  /** -1 once it is closed, so that a late call cannot reach whatever has the number next. */
  get fd(): number {
    return this.#fd;
  }

  /** While any descriptor is watched, the process does not end. */
  watch(reader: DescriptorReader): void {
    (loop ??= new PollLoop()).add(this, reader);
  }

  /** The part of `buffer` that was filled. Nothing, if no data is waiting. */
  read(buffer: Uint8Array<ArrayBuffer>): Uint8Array | undefined {
    const length = unlessBlocked(libc().read(this.#fd, buffer, BigInt(buffer.length)));
    return length === undefined ? undefined : buffer.subarray(0, length);
  }

  /** How many of the bytes were taken. */
  write(bytes: Uint8Array): number {
    return unlessBlocked(libc().write(this.#fd, bytes as Uint8Array<ArrayBuffer>, BigInt(bytes.length))) ?? 0;
  }

  /**
   * Nothing is read from now on. Resolves once the kernel has let go of it, and so of any port that it was bound to.
   */
  close(): Promise<void> {
    if (this.#fd >= 0) libc().close(this.#fd);
    this.#fd = -1;
    return loop?.remove(this) ?? Promise.resolve();
  }
}

/** There is one for as long as anything is watched. */
let loop: PollLoop | undefined;

class PollLoop {
  readonly #readers = new Map<Descriptor, DescriptorReader>();
  /** Interrupts the wait when the set of descriptors has changed. */
  readonly #alarm = new Descriptor(checked(libc().eventfd(0, NONBLOCK_CLOEXEC)));
  #turn: Promise<void> | undefined;

  add(descriptor: Descriptor, reader: DescriptorReader): void {
    this.#readers.set(descriptor, reader);
    if (this.#turn === undefined) this.#next();
    else this.#interrupt();
  }

  remove(descriptor: Descriptor): Promise<void> | undefined {
    if (!this.#readers.delete(descriptor)) return undefined;
    this.#interrupt();
    return this.#turn;
  }

  #interrupt(): void {
    this.#alarm.write(Uint8Array.of(1, 0, 0, 0, 0, 0, 0, 0));
  }

  #next(): void {
    if (this.#readers.size > 0) return void (this.#turn = this.#wait().finally(() => this.#next()));
    loop = undefined;
    this.#alarm.close();
  }

  async #wait(): Promise<void> {
    const watched = [...this.#readers.keys()];
    // Each struct pollfd is the descriptor, then the events asked for and, in the upper half, those that have come.
    const table = Int32Array.from([...watched, this.#alarm].flatMap(({ fd }) => [fd, POLLIN]));
    await libc().poll(table, BigInt(table.length / 2), -1);
    const isReady = (index: number): boolean => table[2 * index + 1] >>> 16 !== 0;
    if (isReady(watched.length)) this.#alarm.read(new Uint8Array(8));
    watched.forEach((descriptor, index) => isReady(index) && this.#serve(descriptor));
  }

  #serve(descriptor: Descriptor): void {
    try {
      for (let reads = 0; reads < READS_PER_TURN; reads++) {
        if (!this.#readers.get(descriptor)?.readOne()) return;
      }
    } catch (thrown) {
      const reader = this.#readers.get(descriptor);
      this.#readers.delete(descriptor);
      reader?.failed(thrown);
    }
  }
}
