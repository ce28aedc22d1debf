import type { Clock } from "../../runtime/clock.ts";

/** So many items of a message can be dealt with in about a millisecond. */
export const SLICE_LENGTH = 250;

/** Hands out a long list in slices, and lets the event loop turn between them, so that no car waits for it. */
export async function* inSlices<Item>(items: readonly Item[], clock: Clock): AsyncGenerator<Item[]> {
  for (let start = 0; start < items.length; start += SLICE_LENGTH) {
    await clock.sleep(0);
    yield items.slice(start, start + SLICE_LENGTH);
  }
}
