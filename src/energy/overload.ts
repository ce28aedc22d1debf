/** An outlet bears with a car that takes a little more than its offer. Only the tree can tell when a fuse does not. */

import type { Fuse } from "./fuse.ts";
import { PHASES } from "./gauge.ts";
import type { Outlet } from "./outlet.ts";

/** Less than this above a limit is a meter's rounding. */
const MARGIN = 1.005;
/** An older reading says nothing of what flows now. */
const STALE_AFTER_MS = 10_000;

/** The AC outlets that take more than their grant through a fuse which, by the outlets' meters, is overloaded. */
export function overloaders(
  { outlets, subFuses, request: { fuse_limit_A = Infinity } }: Fuse,
  nowMs: number,
): Outlet[] {
  const isRead = ({ gauge }: Outlet): boolean => nowMs - gauge.readAtMs < STALE_AFTER_MS;
  const greedy = outlets.filter((outlet) =>
    outlet.gauge.peakA > outlet.ledger.grant.currentA * MARGIN && !outlet.isDc && isRead(outlet)
  );
  if (greedy.length === 0) return greedy;
  const read = outlets.filter(isRead);
  const isOverloaded = PHASES.some((phase) =>
    Math.abs(read.reduce((sum, { gauge }) => sum + gauge.currentsA[phase], 0)) > fuse_limit_A * MARGIN
  );
  return isOverloaded ? greedy : subFuses.flatMap((fuse) => overloaders(fuse, nowMs));
}
