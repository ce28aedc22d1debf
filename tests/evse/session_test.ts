import assert from "node:assert/strict";
import { UkRandomDelay } from "../../src/contracts/outlet_controls.ts";
import type { EnableSource } from "../../src/contracts/session.ts";
import { AC, CHARGE_AC, CHARGE_DC, DC, SimulatedStation } from "../support/simulated_station.ts";

const start = (config = {}) => SimulatedStation.start(AC, { outlet: { config } });
const END = ["StoppingCharging", "ChargingFinished", "TransactionFinished", "SessionFinished"];

Deno.test("plug first: the session's events come in order, under one id", async () => {
  await using station = await start();
  await station.charge(`${CHARGE_AC};sleep 10;pause;sleep 10;draw_power_regulated 16,3;sleep 10;unplug`);
  await station.until(() => station.events.includes("SessionFinished"));
  assert.deepEqual(station.events, [
    ...["Enabled", "SessionStarted", "AuthRequired", "Authorized", "TransactionStarted", "PrepareCharging"],
    ...["ChargingStarted", "ChargingPausedEV", "ChargingStarted", ...END],
  ]);
  assert.equal(new Set(station.sessionEvents.slice(1).map(({ uuid }) => uuid)).size, 1);
});

Deno.test("card first: the transaction begins at the plug-in, or the session lapses", async () => {
  await using station = await start();
  await station.step({ token: "CARD" });
  await station.wait(40);
  assert.deepEqual(station.events.slice(1), ["SessionStarted", "Authorized", "Deauthorized", "SessionFinished"]);
  await station.step({ token: "CARD" });
  await station.wait(5);
  await station.step({ car: CHARGE_AC });
  await station.wait(1);
  assert.deepEqual(station.events.slice(5), [
    "SessionStarted",
    "Authorized",
    "TransactionStarted",
    "PrepareCharging",
    "ChargingStarted",
  ]);
});

Deno.test("a second swipe stops the charge and frees the plug, and only a replug starts another", async () => {
  await using station = await start();
  await station.charge(CHARGE_AC);
  await station.wait(10);
  await station.step({ token: "CARD" });
  await station.until(() => !station.bay.charger.locked, 2);
  await station.step({ token: "CARD" });
  await station.wait(10);
  assert.equal(station.sessionEvents.at(-1)?.transaction_finished?.reason, "Local");
  assert.equal(station.bay.charger.pilot, "X1");
});

Deno.test("a quick replug ends the transaction, and does not inherit its authorisation", async () => {
  await using station = await start();
  await station.charge(`${CHARGE_AC};sleep 100;unplug;sleep 0.05;draw_power_fixed 16,3`);
  await station.wait(130);
  assert.deepEqual(station.events.slice(-6), [...END, "SessionStarted", "AuthRequired"]);
  assert.ok(!station.bay.charger.relaysClosed);
});

Deno.test("the charger's pause names its reasons as they change", async () => {
  await using station = await start();
  assert.equal(await station.evse.pause_charging(), false);
  await station.charge(CHARGE_AC);
  await station.limit({ amps: 5 });
  await station.wait(10);
  await station.evse.pause_charging();
  await station.limit({});
  await station.step({ fault: "emergency_stop" });
  await station.step({ mend: "emergency_stop" });
  await station.wait(10);
  await station.evse.resume_charging();
  await station.until(() => station.events.at(-1) === "ChargingStarted");
  const reasons = station.sessionEvents.flatMap(({ charging_paused_evse }) =>
    charging_paused_evse?.reasons.join() ?? []
  );
  assert.deepEqual(reasons, ["NoEnergy", "UserPause", "UserPause,Error", "UserPause"]);
});

Deno.test("the source with the lowest priority number decides whether the outlet is enabled", async () => {
  await using station = await start();
  const say = (
    enable_source: EnableSource["enable_source"],
    enable_state: EnableSource["enable_state"],
    enable_priority: number,
  ) => station.evse.enable_disable({ connector_id: 0, cmd_source: { enable_source, enable_state, enable_priority } });
  assert.equal(await say("CSMS", "Disable", 5000), false);
  assert.equal(await say("MobileApp", "Enable", 5000), false);
  assert.equal(await say("ServiceTechnician", "Enable", 10), true);
  assert.equal(await say("ServiceTechnician", "Unassigned", 10), false);
  assert.equal(await say("CSMS", "Unassigned", 5000), true);
  assert.deepEqual(station.sessionEvents.slice(1).map(({ event, source }) => `${event} ${source?.enable_source}`), [
    "Disabled CSMS",
    "Enabled ServiceTechnician",
    "Disabled CSMS",
    "Enabled MobileApp",
  ]);
});

Deno.test("disabling bills the running charge first, and enabling greets the car anew", async () => {
  await using station = await start();
  await station.charge(CHARGE_AC);
  for (const enable_state of ["Disable", "Enable"] as const) {
    await station.evse.enable_disable({
      connector_id: 0,
      cmd_source: { enable_source: "CSMS", enable_state, enable_priority: 1 },
    });
    await station.wait(10);
    assert.equal(station.bay.charger.pilot, enable_state === "Disable" ? "F" : "X1");
  }
  assert.deepEqual(station.events.slice(-8), [...END, "Disabled", "Enabled", "SessionStarted", "AuthRequired"]);
});

Deno.test("a reservation is refused during a session, and ends when its transaction starts", async () => {
  await using station = await start();
  assert.equal(await station.evse.reserve({ reservation_id: 7 }), true);
  await station.charge(CHARGE_AC);
  assert.equal(await station.evse.reserve({ reservation_id: 8 }), false);
  assert.deepEqual(station.events.filter((event) => /Reservation|Transaction/.test(event)), [
    "ReservationStart",
    "TransactionStarted",
    "ReservationEnd",
  ]);
});

Deno.test("a car that waits too long for a token is unlocked, and must be plugged in again", async () => {
  await using station = await start({ raise_mrec9: true });
  await station.step({ car: CHARGE_AC });
  await station.evse.withdraw_authorization();
  await station.step({ token: "CARD" });
  await station.wait(5);
  assert.equal(station.events.at(-1), "PluginTimeout");
  assert.ok(station.faults.includes("MREC9AuthorizationTimeout") && !station.bay.charger.locked);
});

Deno.test("case 53: a car that is there before the outlet is released starts its session afterwards", async () => {
  await using station = await start({ external_ready_to_start_charging: true, disable_authentication: true });
  await station.step({ car: CHARGE_AC });
  await station.wait(10);
  assert.deepEqual([station.events, station.evse.latest("waiting_for_external_ready")], [[], true]);
  await station.evse.external_ready_to_start_charging();
  await station.until(() => station.bay.flow.carPowerW > 0);
});

Deno.test("Autocharge authorises a car by its address, from either SLAC or the conversation", async () => {
  for (const autocharge_use_slac_instead_of_hlc of [true, false]) {
    await using station = await SimulatedStation.start(DC, {
      outlet: { config: { enable_autocharge: true, autocharge_use_slac_instead_of_hlc } },
      auth: { connections: { token_provider: "outlet.token_provider" } },
    });
    await station.step({ car: CHARGE_DC });
    await station.until(() => station.bay.flow.carPowerW > 0);
    assert.equal(station.simulation.book.charges[0].token, "VID:02CA00000001");
  }
});

Deno.test("the random delay holds back a start but never a cut, and can be cancelled", async () => {
  await using station = await start({
    uk_smartcharging_random_delay_enable: true,
    uk_smartcharging_random_delay_max_duration: 100_000,
  });
  const delay = station.connect("outlet.random_delay", UkRandomDelay);
  await station.step({ car: CHARGE_AC, token: "CARD" });
  await station.wait(60);
  assert.equal(station.bay.totalsWh.carReceived, 0);
  assert.ok(delay.latest("countdown")!.countdown_s > 0);
  await delay.cancel();
  await station.until(() => station.bay.flow.gridCurrentA === 32, 1);
  await station.limit({ amps: 10 });
  await station.until(() => station.bay.flow.gridCurrentA === 10, 6);
});

Deno.test("session ids have the length that the config asks for", async () => {
  for (const [session_id_type, length] of [["UUID", 36], ["UUID_BASE64", 22], ["SHORT_BASE64", 16]] as const) {
    await using station = await start({ session_id_type });
    await station.step({ car: "pause" });
    assert.equal(station.sessionEvents[1].uuid.length, length);
  }
});

Deno.test("the session log holds pilot, link, messages and events, and no token", async () => {
  await using station = await SimulatedStation.start(DC, {
    outlet: { config: { session_logging: true, session_logging_path: "/../logs" } },
  });
  await station.charge(CHARGE_DC);
  assert.deepEqual(await station.finish(), []);
  const path = station.sessionEvents[1].session_started!.logging_path!;
  assert.match(path, /^logs\/2026-01-01T.*\.log$/);
  const text = Deno.readTextFileSync(`${station.data.path}/${path}`);
  for (const line of [/board +C$/m, /slac +MATCHED$/m, /car +CableCheckReq \w+ <.*>$/m, /session SessionFinished$/m]) {
    assert.match(text, line);
  }
  assert.doesNotMatch(text, /CARD/);
});

Deno.test("only a car that is there from the start is told as such, and not once it has been replugged", async () => {
  for (const [waitS, told] of [[0, [true, undefined]], [1, [undefined, undefined]]] as const) {
    await using station = await start();
    await station.wait(waitS);
    for (const pilot of ["B", "A", "B"] as const) await station.setCar({ pilot });
    const starts = station.sessionEvents.flatMap(({ session_started }) => session_started ?? []);
    assert.deepEqual(starts.map(({ plugged_in_at_startup }) => plugged_in_at_startup), told);
  }
});
