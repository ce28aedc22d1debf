/** How large and how slow a transfer may be. */

import { Transform } from "node:stream";
import type { TimeSource } from "../../runtime/clock.ts";

/** A server that is silent for this long is given up. */
export const SILENCE_MS = 60_000;
/** A fraction of what GPRS carries. A server that drips bytes would otherwise hold a transfer for ever. */
export const LEAST_BYTES_PER_S = 500;
/** The time over which that pace is judged. It outlasts a silence, so that one is named as such. */
export const PACE_WINDOW_MS = 2 * SILENCE_MS;
/** A download leaves this much of the disk, for the bills. */
export const KEPT_FREE_BYTES = 64 << 20;

/** Passes a download on, and fails at the first byte too many. */
export class Intake extends Transform {
  bytes = 0;

  constructor(private readonly maxBytes: number, private readonly freeBytes: number) {
    super();
  }

  /** Throws if a file of the size that the server has announced will not fit. NaN is no announcement. */
  expect(bytes: number): void {
    const error = this.#refusalOf(bytes);
    if (error !== undefined) throw error;
  }

  override _transform(piece: Uint8Array, _: string, done: (error: Error | undefined, piece: Uint8Array) => void): void {
    done(this.#refusalOf(this.bytes += piece.length), piece);
  }

  #refusalOf(bytes: number): Error | undefined {
    if (bytes > this.maxBytes) return new Error(`the file is larger than the limit of ${this.maxBytes} bytes`);
    if (bytes > this.freeBytes - KEPT_FREE_BYTES) {
      return new Error(`the file would leave less than ${KEPT_FREE_BYTES >> 20} MiB of the disk free`);
    }
  }
}

/** Its signal is aborted once a transfer is too slow. */
export interface PaceWatch extends Disposable {
  readonly signal: AbortSignal;
}

/**
 * `movedBytes` tells the progress. Of an upload that cannot be seen, so it is given the time for all of `unseenBytes`.
 */
export function watchPace(time: TimeSource, movedBytes: () => number, unseenBytes: number = 0): PaceWatch {
  const tooSlow = new AbortController();
  let bytesBefore = 0;
  const look = (): void => {
    const keepsUp = movedBytes() - bytesBefore >= LEAST_BYTES_PER_S * PACE_WINDOW_MS / 1000;
    bytesBefore = movedBytes();
    if (keepsUp) timer = time.after(PACE_WINDOW_MS, look);
    else tooSlow.abort(new Error(`the server is slower than ${LEAST_BYTES_PER_S} bytes a second`));
  };
  let timer = time.after(PACE_WINDOW_MS + 1000 * unseenBytes / LEAST_BYTES_PER_S, look);
  return { signal: tooSlow.signal, [Symbol.dispose]: () => timer.cancel() };
}
