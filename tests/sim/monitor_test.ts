/** Each invariant, broken on purpose behind the outlet's back. A monitor that cannot fail would prove nothing. */

import assert from "node:assert/strict";
import { ConnectorLock, EvseBoardSupport } from "../../src/contracts/board_support.ts";
import { PowerSupplyDc } from "../../src/contracts/dc_hardware.ts";
import { AC, CHARGE_AC, CHARGE_DC, DC, type Entries, merged, SimulatedStation } from "../support/simulated_station.ts";

const board = (station: SimulatedStation) => station.connect("board.board_support", EvseBoardSupport);
const forcePower = (station: SimulatedStation) =>
  board(station).allow_power_on({ value: { allow_power_on: true, reason: "FullPowerCharging" } });
const setSupply = (station: SimulatedStation, voltage: number, current: number) =>
  station.connect("supply", PowerSupplyDc).setExportVoltageCurrent({ voltage, current });

const SABOTAGE: [
  what: string,
  entries: Entries,
  act: (station: SimulatedStation) => Promise<unknown>,
  verdict: RegExp,
][] = [
  ["power without a token", AC, async (station) => {
    await station.step({ car: "draw_power_fixed 16,3" });
    await forcePower(station);
  }, /invariant 1 .* without an authorisation/],
  ["power during an error", AC, async (station) => {
    await station.charge("draw_power_fixed 16,3");
    await station.step({ fault: "welded_relays" });
    await station.step({ fault: "emergency_stop" });
  }, /invariant 1 .* despite evse_board_support\/MREC8/],
  ["an open lock under power", AC, async (station) => {
    await station.charge(CHARGE_AC);
    await station.connect("board.connector_lock", ConnectorLock).unlock();
  }, /invariant 2 .* lock open/],
  ["more than the cable bears", AC, async (station) => {
    await station.setCar({ cable: "A_13" });
    await station.charge(CHARGE_AC);
    await board(station).pwm_on({ value: 30 });
  }, /invariant 3 .* 18 A are offered .* good for 13 A/],
  ["more than the fuse bears", merged(AC, { fuse: { config: { fuse_limit_A: 16 } } }), async (station) => {
    await station.charge(CHARGE_AC);
    await board(station).pwm_on({ value: 50 });
  }, /invariant 3 .* 30.0 A flow through a fuse of 16 A[^]*invariant 3 .* on a budget of 16 A/],
  ["more DC than the car asked for", DC, async (station) => {
    await station.charge(CHARGE_DC);
    await station.wait(10);
    await setSupply(station, 480, 150);
  }, /invariant 3 .* the car asked for 100 A/],
  ["DC without a cable check", DC, async (station) => {
    await station.step({ car: "pause", token: "CARD" });
    await station.wait(2);
    await station.setCar({ pilot: "C", contactorClosed: true });
    await Promise.all([forcePower(station), setSupply(station, 450, 1)]);
    await station.connect("supply", PowerSupplyDc).setMode({ mode: "Export", phase: "Charging" });
  }, /invariant 4 .* without a passed cable check/],
  [
    "energy that the meter misses",
    merged(AC, { outlet: { config: { fail_on_powermeter_errors: false } } }),
    async (station) => {
      await station.charge(CHARGE_AC);
      await station.step({ fault: "dead_meter" });
    },
    /invariant 5 .* were metered/,
  ],
];

for (const [what, entries, act, verdict] of SABOTAGE) {
  Deno.test(`the safety monitor catches ${what}`, async () => {
    await using station = await SimulatedStation.start(entries);
    await act(station);
    await station.wait(15);
    assert.match((await station.finish()).join("\n"), verdict);
  });
}
