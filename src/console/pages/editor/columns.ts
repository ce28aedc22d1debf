/** A first layout, for a config that has none. */

import type { Position, Target } from "../../protocol.ts";

export const COLUMN_CELLS = 14;
/** How many changes of order are tried. Each takes a pass over all modules and wires. */
const TRIALS = 6000;
const WIDTH_TO_HEIGHT = 0.95;

/** Fills columns with boxes of these heights, in an order that keeps the wires short and running from left to right. */
export function inColumns(
  heights: ReadonlyMap<string, number>,
  wires: readonly { readonly id: string; readonly target: Target }[],
): Map<string, Position> {
  const longest = Math.sqrt(COLUMN_CELLS * [...heights.values()].reduce((a, b) => a + b, 0) / WIDTH_TO_HEIGHT);
  const place = (order: readonly string[]): Map<string, Position> => {
    let [x, y] = [0, 0];
    return new Map(order.map((id) => {
      if (y > 0 && y + heights.get(id)! / 2 > longest) [x, y] = [x + COLUMN_CELLS, 0];
      y += heights.get(id)!;
      return [id, { x, y: y - heights.get(id)! }];
    }));
  };
  const costOf = (order: readonly string[]): number => {
    const at = place(order);
    return wires.reduce((sum, { id, target }) => {
      const [from, to] = [at.get(target.module_id), at.get(id)!];
      return from ? sum + Math.hypot(to.x - from.x - COLUMN_CELLS, to.y - from.y) ** 1.5 : sum;
    }, 0);
  };

  let best = [...heights.keys()];
  let least = costOf(best);
  for (let trial = 0; trial < TRIALS && least > 0; trial++) {
    const [from, to] = [trial % best.length, Math.floor(trial / best.length) % best.length];
    const swapped = best.with(from, best[to]).with(to, best[from]);
    for (const order of [swapped, best.toSpliced(from, 1).toSpliced(to, 0, best[from])]) {
      const cost = costOf(order);
      if (cost < least) [best, least] = [order, cost];
    }
  }
  return place(best);
}
