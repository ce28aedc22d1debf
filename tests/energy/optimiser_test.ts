import assert from "node:assert/strict";
import * as fc from "fast-check";
import { type Claim, optimise } from "../../src/energy/optimiser.ts";

const TOLERANCE = 1e-5;
const LIMITS = 8;

const amperes = (max: number) => fc.integer({ min: 0, max: max * 4 }).map((quarters) => quarters / 4);
const claim = fc.record({
  tier: fc.constantFrom(0, 0, 0, 1),
  minA: fc.constantFrom(0, 2, 6, 6, 6, 8),
  needA: fc.oneof(fc.constant(Infinity), amperes(30)),
  maxA: amperes(40),
  loads: fc.uniqueArray(
    fc.record({ limit: fc.nat(LIMITS - 1), perAmpere: fc.constantFrom(1, 1, 2, 3) }),
    { selector: ({ limit }) => limit },
  ),
});
const capacities = fc.array(amperes(150), { minLength: LIMITS, maxLength: LIMITS });

function forAllProblems(holds: (capacities: number[], claims: Claim[]) => void) {
  fc.assert(fc.property(capacities, fc.array(claim, { maxLength: 12, size: "max" }), holds), { seed: 1, numRuns: 400 });
}

function used(claims: Claim[], currentsA: number[]) {
  const sums = new Array<number>(LIMITS).fill(0);
  claims.forEach(({ loads }, index) => loads.forEach((load) => sums[load.limit] += load.perAmpere * currentsA[index]));
  return sums;
}

/** Finds each level by bisection, and stops the claims that cannot go above it. Slow and plain. */
function reference(capacities: number[], claims: Claim[]) {
  let currentsA = claims.map(() => 0);
  const fits = (tried: number[]) => used(claims, tried).every((sum, limit) => sum <= capacities[limit] + 1e-9);
  for (const tier of [0, 1]) {
    const admitted = [...claims.keys()].filter((index) => {
      const { minA, maxA } = claims[index];
      if (claims[index].tier !== tier || minA > maxA || !fits(currentsA.with(index, minA))) return false;
      currentsA[index] = minA;
      return true;
    });
    for (const brimA of [(c: Claim) => Math.min(c.needA, c.maxA), (c: Claim) => c.maxA]) {
      for (let rising = admitted; rising.length > 0;) {
        const at = (levelA: number) =>
          currentsA.map((amps, i) => rising.includes(i) ? Math.max(amps, Math.min(levelA, brimA(claims[i]))) : amps);
        let [lowA, highA] = [0, 64];
        while (highA - lowA > 1e-9) {
          fits(at((lowA + highA) / 2)) ? lowA = (lowA + highA) / 2 : highA = (lowA + highA) / 2;
        }
        currentsA = at(lowA);
        rising = rising.filter((i) => currentsA[i] < brimA(claims[i]) && fits(currentsA.with(i, currentsA[i] + 1e-6)));
      }
    }
  }
  return currentsA;
}

Deno.test("the optimiser agrees with a plain reference on random problems", () => {
  forAllProblems((capacities, claims) => {
    const expectedA = reference(capacities, claims);
    optimise(capacities, claims).forEach(({ currentA }, index) => {
      assert.ok(Math.abs(currentA - expectedA[index]) < TOLERANCE, `${index}: ${currentA}, not ${expectedA[index]}`);
    });
  });
});

Deno.test("no limit is exceeded, and a share is nothing or lies between its minimum and its maximum", () => {
  forAllProblems((capacities, claims) => {
    const currentsA = optimise(capacities, claims).map(({ currentA }) => currentA);
    used(claims, currentsA).forEach((sum, limit) => assert.ok(sum <= capacities[limit] + TOLERANCE));
    claims.forEach(({ minA, maxA }, i) => assert.ok(!currentsA[i] || (currentsA[i] >= minA && currentsA[i] <= maxA)));
  });
});

Deno.test("nothing is wasted: a share under its maximum names a limit that has no more for it", () => {
  forAllProblems((capacities, claims) => {
    const shares = optimise(capacities, claims);
    const sums = used(claims, shares.map(({ currentA }) => currentA));
    shares.forEach(({ currentA, boundBy }, index) => {
      const { minA, maxA, loads } = claims[index];
      if (boundBy === undefined) return assert.equal(currentA, maxA < minA ? 0 : maxA);
      const { perAmpere } = loads.find(({ limit }) => limit === boundBy)!;
      const smallestStep = currentA < minA ? minA * perAmpere : TOLERANCE;
      assert.ok(capacities[boundBy] - sums[boundBy] < smallestStep);
    });
  });
});

Deno.test("sharing is max-min fair: on the limit that holds a car back, nobody has more but for a minimum", () => {
  forAllProblems((capacities, claims) => {
    const shares = optimise(capacities, claims);
    shares.forEach(({ currentA, boundBy }, index) => {
      const { tier, minA, needA } = claims[index];
      if (currentA < minA || currentA >= needA) return;
      claims.forEach((other, otherIndex) => {
        if (other.tier !== tier || !other.loads.some(({ limit }) => limit === boundBy)) return;
        assert.ok(shares[otherIndex].currentA <= Math.max(currentA, other.minA) + TOLERANCE);
      });
    });
  });
});

Deno.test("a later tier never changes what an earlier one gets", () => {
  forAllProblems((capacities, claims) => {
    const together = optimise(capacities, claims).filter((_, index) => claims[index].tier === 0);
    assert.deepEqual(together, optimise(capacities, claims.filter(({ tier }) => tier === 0)));
  });
});
