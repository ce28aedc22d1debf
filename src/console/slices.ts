import type { Clock } from "../runtime/clock.ts";

const SLICE_MS = 2;

/** Works through `items` in short slices, so that a car's request never waits behind a browser's. */
export async function inSlices<Item>(items: Iterable<Item>, clock: Clock, work: (item: Item) => void): Promise<void> {
  let dueMs = clock.now() + SLICE_MS;
  for (const item of items) {
    work(item);
    if (clock.now() < dueMs) continue;
    await clock.sleep(0);
    dueMs = clock.now() + SLICE_MS;
  }
}
