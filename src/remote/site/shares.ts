import type { Need } from "./protocol.ts";

export interface Claim extends Need {
  readonly safe_A: number;
}

const HALVINGS = 40;

/**
 * How much of `spareA` each claim should have beyond its safe share. Stations get their least in the order given, as
 * far as that goes. They then rise together, by the same current for each car, until each has its most.
 */
export function fairExtras(claims: readonly Claim[], spareA: number): number[] {
  let leftA = spareA;
  const floorsA = claims.map(({ least_A, safe_A }) => {
    const extraA = Math.max(0, least_A - safe_A);
    if (extraA > leftA) return undefined;
    leftA -= extraA;
    return extraA;
  });
  const extrasAt = (perCarA: number): number[] =>
    claims.map(({ cars, most_A, safe_A }, index) => {
      const floorA = floorsA[index];
      return floorA === undefined ? 0 : Math.max(floorA, Math.min(cars * perCarA, most_A) - safe_A);
    });
  let [fits, tooMuch] = [0, Math.max(0, ...claims.map(({ most_A }) => most_A)) + 1];
  for (let step = 0; step < HALVINGS; step++) {
    const level = (fits + tooMuch) / 2;
    if (extrasAt(level).reduce((sum, extraA) => sum + extraA, 0) <= spareA) fits = level;
    else tooMuch = level;
  }
  return extrasAt(fits);
}
