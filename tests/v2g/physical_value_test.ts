import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fromPhysical, toPhysical } from "../../src/v2g/physical_value.ts";

Deno.test("a quantity takes the finest multiplier that fits, down to tenths", () => {
  const cases = [[0, 0, -1], [0.3, 3, -1], [-20.55, -205, -1], [3276.7, 32_767, -1], [3276.8, 3276, 0], [
    350_000,
    3500,
    2,
  ]];
  for (const [quantity, Value, Multiplier] of cases) {
    assert.deepEqual(toPhysical(quantity, "W"), { Multiplier, Unit: "W", Value });
  }
});

Deno.test("a negative multiplier gives the exact decimal", () => {
  assert.equal(fromPhysical({ Multiplier: -1, Value: 3 }), 0.3);
  assert.equal(fromPhysical({ Multiplier: 3, Value: -50 }), -50_000);
});

Deno.test("what does not fit is capped, and what is no number is zero", () => {
  assert.deepEqual([1e9, -Infinity, NaN].map((quantity) => fromPhysical(toPhysical(quantity, "W"))), [
    32_767_000,
    -32_767_000,
    0,
  ]);
});

Deno.test("a limit is never overstated, and loses less than one step", () => {
  const property = fc.property(fc.integer({ min: -2e9, max: 2e9 }).map((n) => n / 100), (quantity) => {
    const physical = toPhysical(quantity, "W");
    const lost = Math.abs(quantity) - Math.abs(fromPhysical(physical));
    assert.ok(Math.abs(physical.Value) <= 32_767 && lost >= 0 && lost < 10 ** physical.Multiplier);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
