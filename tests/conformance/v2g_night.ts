/** The shipped night of vehicle-to-grid, by the command that the manual gives. It is too long for the quick suite. */

import assert from "node:assert/strict";
import { assetPath } from "../../src/platform/files.ts";
import { denali } from "../support/cli.ts";
import { assertNear } from "../support/simulated_station.ts";

const EFFICIENCY = 0.95;
const FUSE_KW = 3 * 20 * 0.23;

Deno.test("the backend's setpoints discharge and recharge a car, which leaves at its target, and the books balance", async () => {
  const { code, stdout, stderr } = await denali(["sil", "--scenario", assetPath("v2g/night.yaml")]);
  assert.deepEqual([code, stderr], [0, ""]);

  // Setpoints are for the grid side, and the meter is on the car's.
  const phases = { "0:30": -7, "1:00": -10, "1:10": -FUSE_KW, "1:30": -7, "5:00": 11 };
  for (const [time, gridKw] of Object.entries(phases)) {
    const [, carKw] = new RegExp(`^${time}:\\S+ +outlet 1 +(\\S+) kW,`, "m").exec(stdout)!;
    assertNear(Number(carKw), gridKw < 0 ? gridKw / EFFICIENCY : gridKw * EFFICIENCY, 0.1);
  }
  assert.doesNotMatch(stdout, /^[23]:.* kW,/m);

  const row = (name: string) => Number(new RegExp(`^  ${name} +(\\S+)`, "m").exec(stdout)![1]);
  const [takenKwh, givenKwh] = [row("car received"), row("car gave")];
  for (const side of ["metered", "billed"]) assertNear(row(side), takenKwh, 0.0015);
  for (const side of ["given back", "credited"]) assertNear(row(side), givenKwh, 0.0015);
  assertNear(givenKwh, (7 * 1.75 + 10 / 12 + FUSE_KW / 6) / EFFICIENCY, 0.1);
  assertNear(row("cost"), 0.2 * takenKwh - 0.4 * givenKwh, 0.006);

  // It has asked for 12 kWh within eight hours, and one per cent of its battery is 0.6.
  assertNear(takenKwh - givenKwh, 12.3, 0.3);
  assert.match(stdout, /lasted +7:59:\d\d, ended by EVDisconnected/);
});
