/** A station that lists several versions. */

import assert from "node:assert/strict";
import type { ExternalLimits } from "../../../src/contracts/energy.ts";
import { AC, CHARGE_DC, DC, merged, planOf } from "../../support/simulated_station.ts";
import { type Bench, card, MINUTE, SECOND } from "../bench.ts";
import { ProfileBench } from "../smart_charging/support.ts";
import { get, set } from "../v2/device_model_support.ts";
import { assertConforming } from "../v2/security_support.ts";
import { DEFAULT, profileOf, station201 } from "../v2/smart_charging/support.ts";
import { eventsOf, limitNext, tariff } from "./support.ts";

async function station(first: string, settleMs = 5 * SECOND) {
  const subprotocols = [first];
  const config = { SupportedOcppVersions: "ocpp2.1, ocpp2.0.1,ocpp1.6" };
  const keys = { Security: { SecurityProfile: 1, AuthorizationKey: "the first password" } };
  const bench = await new ProfileBench({ version: "2.1", subprotocols, config, keys }).boot(settleMs);
  const reconnect = async (...spoken: string[]) => {
    bench.csms.setOnline(false);
    subprotocols.splice(0, Infinity, ...spoken);
    bench.csms.setOnline(true);
    await bench.advance(5 * MINUTE);
  };
  return Object.assign(bench, { reconnect, subprotocols });
}

const spoken = (bench: Bench) => bench.rig.seen<{ version: string }>("ocpp.ocpp_generic.ocpp_message").at(-1)?.version;

Deno.test("the backend chooses among three, a card shown meanwhile is judged, and the choice is remembered", async () => {
  for (const version of ["2.1", "2.0.1", "1.6"]) {
    const bench = await station(`ocpp${version}`, 0);
    assert.equal((await bench.validate()).authorization_status, "Accepted");
    await bench.charge(1);
    assert.deepEqual([spoken(bench), bench.billed(), bench.statuses(2)], [version, [[100, "EVDisconnected"]], [
      "Available",
    ]]);
    await bench.powerCut();
    const dials = bench.dials.length;
    await bench.boot();
    assert.deepEqual([spoken(bench), bench.dials.length - dials], [version, 1]);
  }
});

Deno.test("queued transactions stay with the version that began them, and a waiting car is not forgotten", async () => {
  const bench = await station("ocpp1.6");
  bench.csms.setOnline(false);
  await bench.charge(2);
  bench.outlet.plug();
  await bench.reconnect("ocpp2.1", "ocpp1.6");
  assert.deepEqual([spoken(bench), bench.sent("StopTransaction").map(({ action }) => action)], ["1.6", [
    "StopTransaction",
  ]]);
  await bench.reconnect("ocpp2.1", "ocpp1.6");
  assert.deepEqual([spoken(bench), bench.csms.statuses.get(1)], ["2.1", "Occupied"]);
  await bench.charge(1);
  assert.deepEqual(bench.billed(), [[200, "EVDisconnected"], [100, "EVDisconnected"]]);
});

Deno.test("a backend that has dropped 2.1 gets its bills in 2.0.1, once the charge is over", async () => {
  const bench = await station("ocpp2.1");
  const reading = Object.getOwnPropertyDescriptor(Object.getPrototypeOf(bench.outlet), "reading")!.get!;
  const exported = () => ({ energy_Wh_export: { total: bench.outlet.registerWh - 1000 } });
  Object.defineProperty(bench.outlet, "reading", { get: () => ({ ...reading.call(bench.outlet), ...exported() }) });
  await bench.call("SetDefaultTariff", { evseId: 0, tariff: tariff("T", 1) });
  limitNext(bench.csms, { maxEnergy: 100 });
  bench.outlet.start({ ...card(), id_token: { value: "V".repeat(40), type: "Local", ocpp_type: "VIN" } });
  await bench.advance(SECOND);
  limitNext(bench.csms, undefined);
  await bench.reconnect("ocpp2.0.1");
  await bench.draw(1);
  assert.equal(spoken(bench), "2.1");
  bench.outlet.finish("Local", { ...card(), id_token: { value: "W".repeat(40), type: "Local", ocpp_type: "VIN" } });
  await bench.advance(10 * MINUTE);
  assert.deepEqual([spoken(bench), bench.billed(), bench.logged(/given up|stay in the journal/)], ["2.0.1", [[
    100,
    "Local",
  ]], []]);
  assert.deepEqual(eventsOf(bench.csms).at(-1)!.idToken, { idToken: "W".repeat(36), type: "Central" });
  assert.deepEqual([bench.csms.bills[0].exportStartWh, bench.csms.bills[0].exportStopWh], [0, 100]);
  assertConforming(
    bench.csms.received.slice(bench.csms.received.findLastIndex(({ action }) => action === "BootNotification")),
  );
});

Deno.test("a dial that fails is not taken for a backend that has dropped a version", async () => {
  const bench = await station("ocpp2.0.1");
  bench.csms.setOnline(false);
  await bench.charge(1);
  bench.subprotocols.splice(0, Infinity, "ocpp2.1");
  bench.csms.setOnline(true);
  const dials = bench.dials.length;
  await bench.time.runUntil(() => bench.dials.length === dials + 3, 10 * MINUTE);
  bench.subprotocols.push("ocpp2.0.1");
  await bench.advance(5 * MINUTE);
  assert.deepEqual([spoken(bench), bench.billed()], ["2.0.1", [[100, "EVDisconnected"]]]);
});

Deno.test("2.0.1 and 2.1 share their settings, the password goes along to 1.6, and only one version sets limits", async () => {
  const bench = await station("ocpp2.0.1");
  const limited = () =>
    bench.rig.seen<{ value: ExternalLimits }>("sink1.main.set_external_limits").at(-1)!.value.schedule_import.length >
      0;
  await set(bench, "SampledDataCtrlr.TxUpdatedInterval", "17");
  await bench.call("SetChargingProfile", {
    evseId: 1,
    chargingProfile: profileOf(bench.time.wallTime(), DEFAULT, [[0, 8], [400, 9]]),
  });
  await bench.call("ChangeAvailability", { operationalStatus: "Inoperative", evse: { id: 2 } });
  await set(bench, "SecurityCtrlr.BasicAuthPassword", "the second password");
  await bench.reconnect("ocpp2.1");
  assert.deepEqual([await get(bench, "SampledDataCtrlr.TxUpdatedInterval"), bench.csms.statuses.get(2)], [
    "17",
    "Unavailable",
  ]);
  assert.ok(limited());
  const chargingSchedule = [{
    id: 1,
    chargingRateUnit: "W",
    chargingSchedulePeriod: [{ startPeriod: 0, operationMode: "Idle" }],
  }];
  const idle = {
    id: 9,
    stackLevel: 9,
    chargingProfilePurpose: DEFAULT,
    chargingProfileKind: "Dynamic",
    chargingSchedule,
  };
  await bench.call("SetChargingProfile", { evseId: 1, chargingProfile: idle });
  await bench.reconnect("ocpp1.6");
  assert.deepEqual([spoken(bench), limited(), bench.csms.statuses.get(2)], ["1.6", false, "Available"]);
  assert.equal(bench.dials.at(-1)!.address.credentials?.password, "the second password");
  await bench.reconnect("ocpp2.0.1");
  assert.deepEqual([limited(), bench.csms.statuses.get(2)], [true, "Unavailable"]);
  const entries = () => get(bench, "SmartChargingCtrlr.Entries[ChargingProfiles]");
  assert.deepEqual([await entries(), await bench.reconnect("ocpp2.1").then(entries)], ["1", "2"]);
});

Deno.test("once the backend has chosen 1.6, no car waits for a schedule", async () => {
  const ocpp = { config: { SupportedOcppVersions: "ocpp1.6,ocpp2.0.1" } };
  await using station = await station201(DC, {}, { ocpp });
  const beganMs = station.time.now();
  await station.charge(`${CHARGE_DC};iso_wait_for_stop 60`);
  assert.ok(station.time.now() - beganMs < 40 * SECOND);
  assert.equal(station.csms.payloads("StartTransaction").length, 1);
});

Deno.test("a version that is not spoken is named in the config's error", async () => {
  for (
    const [SupportedOcppVersions, error] of [["2.1", /Write ocpp2\.1/], [
      "ocpp2.1,ocpp2.01",
      /"ocpp2.01" is no version/,
    ], ["", /no version/]] as const
  ) {
    const ocpp = { module: "OCPP201", config: { SupportedOcppVersions }, connections: { evse_manager: "outlet.evse" } };
    await assert.rejects(planOf(merged(AC, { ocpp })), error);
  }
});
