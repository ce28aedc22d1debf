/** What can be wrong between a driver and its device. Each holds until it is mended. */
export const WIRE_FAULTS = [
  /** Stray bytes come before some frames. */
  "noise",
  /** One bit is flipped in some frames. */
  "corruption",
  /** One byte is missing from some frames. */
  "loss",
  /** Frames come in pieces. */
  "split",
  /** Frames that follow each other closely come as one piece. */
  "join",
  /** What the device says comes late. */
  "delay",
  /** The cable is cut: nothing passes, and the port stays. */
  "silence",
  /** The same, and if the module opens a port of its own, that is gone too, as a USB adapter is. */
  "unplugged",
] as const;
export type WireFault = typeof WIRE_FAULTS[number];

/** By how much the fault `delay` holds an answer back: longer than any driver waits for one. */
export const LATE_MS = 1500;

/** The state of one module's device and of its cable. */
export class Condition {
  readonly #faults = new Set<WireFault>();
  readonly #listeners = new Set<() => void>();

  has(fault: WireFault): boolean {
    return this.#faults.has(fault);
  }

  get isSound(): boolean {
    return this.#faults.size === 0;
  }

  get isCut(): boolean {
    return this.has("silence") || this.has("unplugged");
  }

  set(fault: WireFault, present: boolean): void {
    if (present) this.#faults.add(fault);
    else this.#faults.delete(fault);
    for (const listener of this.#listeners) listener();
  }

  /** Returns the way to stop watching. */
  watch(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }
}
