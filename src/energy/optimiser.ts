/** Who gets how much. A pure function of limits and claims, which knows nothing of time or of the tree's shape. */

import { EPSILON, type Load, type Vessel, waterFill } from "./water_fill.ts";

export interface Claim {
  /** A tier gets only what all lower tiers have left. */
  readonly tier: number;
  /** It gets at least this, or nothing. */
  readonly minA: number;
  /** What it is seen to use. It gets more only if nobody in its tier needs that. */
  readonly needA: number;
  readonly maxA: number;
  readonly loads: readonly Load[];
}

export interface Share {
  readonly currentA: number;
  /** The limit that keeps it from getting more. It has none if its own maximum does. */
  readonly boundBy: number | undefined;
}

interface Bid extends Vessel {
  readonly claim: Claim;
}

/**
 * Within a tier, claims get their minimum in the order given, as far as the limits allow. Those admitted then share
 * the rest max-min fairly in amperes per phase: first up to their needs, then up to their maximums.
 */
export function optimise(capacities: readonly number[], claims: readonly Claim[]): Share[] {
  const room = [...capacities];
  const bids = claims.map((claim): Bid => ({ claim, loads: claim.loads, currentA: 0, boundBy: undefined }));
  const tiers = Map.groupBy(bids, ({ claim }) => claim.tier);
  for (const tier of [...tiers.keys()].sort((a, b) => a - b)) {
    const admitted = tiers.get(tier)!.filter((bid) => admit(room, bid));
    waterFill(room, admitted, ({ claim }) => Math.min(claim.needA, claim.maxA));
    waterFill(room, admitted.filter(({ boundBy }) => boundBy === undefined), ({ claim }) => claim.maxA);
  }
  return bids;
}

/** The first limit that has no room for `currentA`, if there is one. */
export function obstacle(room: readonly number[], loads: readonly Load[], currentA: number): number | undefined {
  return loads.find(({ limit, perAmpere }) => perAmpere * currentA > room[limit] + EPSILON)?.limit;
}

export function take(room: number[], loads: readonly Load[], currentA: number): void {
  for (const { limit, perAmpere } of loads) room[limit] -= perAmpere * currentA;
}

function admit(room: number[], bid: Bid): boolean {
  const { minA, maxA, loads } = bid.claim;
  if (maxA < minA) return false;
  bid.boundBy = obstacle(room, loads, minA);
  if (bid.boundBy !== undefined) return false;
  bid.currentA = minA;
  take(room, loads, minA);
  return true;
}
