/** How much of a car's sounds is lost on the way to a charger. The least loss tells which cable the car is on. */

import { clamp } from "../runtime/numbers.ts";
import { CARRIER_GROUPS } from "./homeplug/messages.ts";

const HIGHEST_DB = 255;

/** The mean of each group of carriers over `profiles`, plus `offsetDb`. Without any profile, the highest loss. */
export function averageProfile(profiles: readonly (readonly number[])[], offsetDb: number): number[] {
  if (profiles.length === 0) return new Array(CARRIER_GROUPS).fill(HIGHEST_DB);
  return profiles[0].map((_, group) => {
    const averageDb = Math.round(mean(profiles.map((profile) => profile[group]))) + offsetDb;
    return clamp(averageDb, 0, HIGHEST_DB);
  });
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
