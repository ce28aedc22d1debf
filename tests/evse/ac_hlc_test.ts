import assert from "node:assert/strict";
import { ExternalEnergyLimits } from "../../src/contracts/energy.ts";
import { AC_HLC, CHARGE_AC, CHARGE_AC_HLC, SimulatedStation } from "../support/simulated_station.ts";

const start = (config = {}) => SimulatedStation.start(AC_HLC, { outlet: { config } });
const signals = (station: SimulatedStation) => station.signals.slice(1).map(({ signal }) => signal);
const flows = (station: SimulatedStation) => station.until(() => station.bay.flow.gridCurrentA === 32, 120);

/** The card comes once the car is talking. */
async function chargeAfterMatching(station: SimulatedStation, script = CHARGE_AC_HLC) {
  await station.step({ car: script });
  await station.until(() => station.seen("v2g.charger.require_auth_eim").length > 0);
  await station.step({ token: "CARD" });
  await flows(station);
}

Deno.test("on nominal PWM, a car that talks and one that does not both charge", async () => {
  for (const [script, protocol] of [[CHARGE_AC_HLC, "ISO15118-2-2013"], [CHARGE_AC, "IEC61851-1"]]) {
    await using station = await start({ ac_hlc_use_5percent: false });
    await station.charge(script);
    await station.wait(200);
    assert.deepEqual([signals(station), station.evse.latest("selected_protocol"), station.bay.flow.gridCurrentA], [
      [53],
      protocol,
      32,
    ]);
  }
});

Deno.test("case 29: a card after matching leads through X1 to nominal PWM, or leaves 5 % on if so set", async () => {
  for (const [ac_hlc_stay_on_5percent, expected] of [[false, [5, "X1", 53]], [true, [5]]] as const) {
    await using station = await start({ ac_hlc_stay_on_5percent });
    await chargeAfterMatching(station);
    await station.wait(120);
    assert.deepEqual([signals(station), station.evse.latest("selected_protocol"), station.bay.flow.gridCurrentA], [
      expected,
      "ISO15118-2-2013",
      32,
    ]);
  }
});

Deno.test("a card before any matching leads through state F to nominal PWM", async () => {
  await using station = await start();
  await station.step({ car: CHARGE_AC });
  await station.wait(5);
  await station.step({ token: "CARD" });
  await flows(station);
  assert.deepEqual(signals(station), [5, "F", "X1", 53]);
});

Deno.test("case 30: a car that was authorised before its plug-in starts on nominal PWM", async () => {
  await using station = await start();
  await station.step({ token: "CARD" });
  await station.wait(2);
  await station.step({ car: CHARGE_AC_HLC });
  await flows(station);
  assert.deepEqual(signals(station), [53]);
});

Deno.test("enforced: 5 % holds whenever the card comes", async () => {
  await using station = await start({ ac_enforce_hlc: true });
  await station.step({ token: "CARD" });
  await station.wait(2);
  await station.step({ car: CHARGE_AC_HLC });
  await flows(station);
  assert.deepEqual(signals(station), [5]);
});

Deno.test("case 30: an authorised car that does not start its charge loop falls back through F to nominal PWM", async () => {
  for (const script of [CHARGE_AC, `iso_wait_slac_matched;${CHARGE_AC}`]) {
    await using station = await start({ ac_enforce_hlc: true });
    await station.charge(script);
    assert.deepEqual(signals(station), [5, "F", "X1", 53]);
  }
});

Deno.test("on 5 %, a lower limit reaches the car through the charge loop", async () => {
  await using station = await start({ ac_enforce_hlc: true });
  await chargeAfterMatching(station);
  await station.limit({ amps: 10 });
  await station.until(() => station.bay.flow.gridCurrentA === 10, 3);
});

Deno.test("case 31: a car that starts on little current takes more when there is more", async () => {
  await using station = await start({ ac_enforce_hlc: true });
  await station.limit({ amps: 6 });
  await station.charge(CHARGE_AC_HLC);
  assert.equal(station.bay.flow.gridCurrentA, 6);
  await station.limit({});
  await flows(station);
});

Deno.test("a limit that is known ahead becomes the car's schedule, by renegotiation", async () => {
  await using station = await start({ ac_enforce_hlc: true });
  await chargeAfterMatching(station);
  const entry = (inS: number, value: number) => ({
    timestamp: new Date(station.time.wallTime() + inS * 1000).toISOString(),
    limits_to_root: { ac_max_current_A: { value, source: "tariff" } },
    limits_to_leaves: {},
  });
  const value = { schedule_import: [entry(0, 32), entry(600, 8)], schedule_export: [], schedule_setpoints: [] };
  await station.connect("fuse.external_limits", ExternalEnergyLimits).set_external_limits({ value });
  await station.wait(590);
  assert.equal(station.seen("v2g.charger.v2g_setup_finished").length, 2);
  assert.equal(station.bay.flow.gridCurrentA, 32);
  await station.until(() => station.bay.flow.gridCurrentA === 8, 15);
});

Deno.test("a car pauses and resumes its session with a BCB toggle, on either kind of PWM", async () => {
  for (const config of [{ ac_enforce_hlc: true }, { ac_hlc_use_5percent: false }]) {
    await using station = await start(config);
    await station.charge(
      `${CHARGE_AC_HLC};sleep 10;iso_pause_charging;iso_wait_v2g_session_stopped;sleep 30;iso_start_bcb_toggle 1;iso_wait_pwm_is_running;${CHARGE_AC_HLC}`,
    );
    await station.wait(30);
    assert.deepEqual([station.bay.charger.pilot, station.events.at(-1)], ["X1", "ChargingPausedEV"]);
    await flows(station);
    assert.equal(station.events.filter((event) => event === "TransactionStarted").length, 1);
  }
});

Deno.test("a stop from the charger winds the conversation down", async () => {
  await using station = await start({ ac_enforce_hlc: true });
  await chargeAfterMatching(station);
  await station.evse.stop_transaction({ request: { reason: "Remote" } });
  await station.until(() => station.seen("v2g.charger.dlink_terminate").length > 0, 6);
  await station.until(() => station.events.includes("TransactionFinished") && !station.bay.charger.locked, 1);
});

Deno.test("the allowed transfer modes narrow what is offered, within what the hardware can do", async () => {
  await using station = await start();
  const allow = (...modes: ("DC" | "AC_single_phase_core")[]) =>
    station.evse.update_allowed_energy_transfer_modes({ allowed_energy_transfer_modes: modes });
  assert.deepEqual([await allow("DC"), await allow("DC", "AC_single_phase_core")], [
    "IncompatibleEnergyTransfer",
    "Accepted",
  ]);
  assert.deepEqual(station.seen("v2g.charger.update_energy_transfer_modes").at(-1), {
    supported_energy_transfer_modes: ["AC_single_phase_core"],
  });
});
