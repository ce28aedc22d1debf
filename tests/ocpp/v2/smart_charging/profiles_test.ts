import assert from "node:assert/strict";
import { type BenchOptions, card, MINUTE, SECOND } from "../../bench.ts";
import { ProfileBench } from "../../smart_charging/support.ts";
import { get, set } from "../device_model_support.ts";
import { DEFAULT, MAX, type Periods, periodsOf, profileOf, type Shape201, TX } from "./support.ts";

async function booted(options: BenchOptions = {}, sinks?: number[]) {
  const bench = await new ProfileBench({ version: "2.0.1", ...options }, sinks).boot();
  const wire = (purpose: string, periods: Periods, shape?: Shape201) =>
    profileOf(bench.time.wallTime(), purpose, periods, shape);
  /** The reason for which it is rejected, or else Accepted. */
  const give = async (evseId: number, ...profile: Parameters<typeof wire>) => {
    type Answer = { status: string; statusInfo?: { reasonCode: string } };
    const answer = await bench.ask<Answer>("SetChargingProfile", { evseId, chargingProfile: wire(...profile) });
    return answer.statusInfo?.reasonCode ?? answer.status;
  };
  /** The status, and the pages that follow it. */
  const report = async (chargingProfile: object = {}, evseId?: number) => {
    const before = bench.sent("ReportChargingProfiles").length;
    const { status } = await bench.call("GetChargingProfiles", { requestId: 42, evseId, chargingProfile });
    type Page = { requestId: number; evseId: number; tbc: boolean; chargingProfile: { id: number }[] };
    const pages = bench.sent("ReportChargingProfiles").slice(before).map(({ payload }) => payload as Page);
    return { status, pages, ids: pages.flatMap((page) => page.chargingProfile.map(({ id }) => id)).sort() };
  };
  return Object.assign(bench, { wire, give, report, start: async () => String(await bench.begin()) });
}

Deno.test("K01: a profile that breaks a rule is rejected with its reason, and changes nothing", async () => {
  const bench = await booted({ keys: { SmartCharging: { ChargingScheduleAllowedChargingRateUnit: "Current" } } });
  const transactionId = await bench.start();
  await bench.give(0, DEFAULT, 10, { id: 20, level: 5, to: 600 });
  await bench.give(1, TX, 12, { id: 21, level: 5, transactionId });
  const phaseToUse = { chargingSchedulePeriod: [{ startPeriod: 0, limit: 6, numberPhases: 1, phaseToUse: 2 }] };
  const cases: [string, string, ...Parameters<typeof bench.give>][] = [
    ["FR.03", "MissingParam", 1, TX, 6],
    ["FR.06", "DuplicateProfile", 0, DEFAULT, 6, { level: 5, from: 599 }],
    ["FR.09", "TxNotFound", 2, TX, 6, { transactionId }],
    ["FR.16", "InvalidProfile", 0, TX, 6, { transactionId }],
    ["FR.20", "InvalidSchedule", 1, DEFAULT, 6, { more: phaseToUse }],
    ["FR.22", "InvalidProfile", 0, "ChargingStationExternalConstraints", 6],
    ["FR.26", "UnsupportedRateUnit", 1, DEFAULT, 6, { unit: "W" }],
    ["FR.28", "UnknownEvse", 3, DEFAULT, 6],
    ["FR.31", "InvalidSchedule", 1, DEFAULT, [[1, 6]]],
    ["FR.33", "TxNotFound", 1, TX, 6, { transactionId: "another" }],
    ["FR.35", "InvalidSchedule", 1, DEFAULT, [[0, 6], [9, 7], [8, 8]]],
    ["FR.38", "InvalidProfile", 0, MAX, 6, { kind: "Relative" }],
    ["FR.39", "DuplicateProfile", 1, TX, 6, { level: 5, transactionId }],
    ["FR.40", "InvalidSchedule", 1, DEFAULT, 6, { start: null }],
    ["FR.41", "InvalidSchedule", 1, DEFAULT, 6, { kind: "Relative", start: 0 }],
    ["FR.53", "DuplicateProfile", 1, DEFAULT, 6, { level: 5 }],
    ["level", "InvalidStackLevel", 1, DEFAULT, 6, { level: 1001 }],
  ];
  for (const [rule, reason, ...given] of cases) assert.equal(await bench.give(...given), reason, rule);
  await assert.rejects(bench.give(1, DEFAULT, 6, { id: 1e30 }), /PropertyConstraintViolation/);
  assert.deepEqual([(await bench.report()).ids, bench.held(1), bench.held(2)], [[20, 21], "12 A", "10 A"]);
  await set(bench, "SmartChargingCtrlr.Enabled", "false");
  assert.deepEqual([await bench.give(0, MAX, 6), bench.held(1)], ["NotEnabled", "12 A"]);
});

Deno.test("K01.FR.05, K01.FR.27: an id replaces, one level holds profiles in turn, and both outlast a restart", async () => {
  const bench = await booted();
  for (const [amps, shape] of [[20, { to: 600 }], [10, { to: 600 }], [14, { id: 9, from: 600 }]] as const) {
    assert.equal(await bench.give(1, DEFAULT, amps, shape), "Accepted");
  }
  await bench.powerCut();
  await bench.boot();
  assert.deepEqual([bench.held(1), await get(bench, "SmartChargingCtrlr.Entries[ChargingProfiles]")], ["10 A", "2"]);
  await bench.advance(10 * MINUTE);
  assert.equal(bench.held(1), "14 A");
});

Deno.test("K01.FR.29: a station that can enforce no limit does not support smart charging", async () => {
  await assert.rejects((await booted({}, [])).give(1, DEFAULT, 6), /NotSupported/);
});

Deno.test("K02, K04, K08: the composite is the lowest of all, and a TxProfile ends with its transaction", async () => {
  const bench = await booted();
  const transactionId = await bench.start();
  await bench.give(0, MAX, [[0, 32], [200, 8]]);
  await bench.give(0, DEFAULT, 10);
  await bench.give(1, TX, [[0, 16], [100, 20]], { transactionId });
  const composite = (evseId: number, more = {}) =>
    bench.ask<Record<string, unknown>>("GetCompositeSchedule", { evseId, duration: 300, ...more });
  assert.deepEqual(periodsOf((await composite(1)).schedule), [[0, 16], [100, 20], [200, 8]]);
  assert.deepEqual(periodsOf((await composite(0)).schedule), [[0, 26], [100, 30], [200, 8]]);
  assert.deepEqual(periodsOf((await composite(2, { chargingRateUnit: "W" })).schedule), [[0, 6900], [200, 5520]]);
  assert.partialDeepStrictEqual(await composite(3), { status: "Rejected", statusInfo: { reasonCode: "UnknownEvse" } });
  assert.deepEqual([0, 1, 2].map((evse) => bench.held(evse)), ["32 A", "16 A", "10 A"]);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.equal(bench.held(1), "10 A");
});

Deno.test("K05: the profile of a remote start holds for its transaction, and counts from the authorisation", async () => {
  const bench = await booted({ keys: { TxCtrlr: { TxStartPoint: "EVConnected" } } });
  const start = async (chargingProfile: object) => {
    const request = { evseId: 1, remoteStartId: 1, idToken: { idToken: "R", type: "Central" }, chargingProfile };
    return (await bench.call("RequestStartTransaction", request)).status;
  };
  bench.outlet.meter(0);
  bench.outlet.plug();
  await bench.advance(5 * MINUTE);
  assert.equal(await start(bench.wire(DEFAULT, 6)), "Rejected");
  assert.equal(await start(bench.wire(TX, [[0, 6], [60, 9]], { kind: "Relative" })), "Accepted");
  const transaction_started = { meter_value: bench.outlet.reading, id_tag: card("R") };
  bench.outlet.emit("TransactionStarted", { transaction_started });
  await bench.advance(50 * SECOND);
  assert.equal(bench.held(1), "6 A");
  await bench.advance(20 * SECOND);
  assert.equal(bench.held(1), "9 A");
  const transactionId = bench.csms.bills[0].transactionId;
  assert.partialDeepStrictEqual((await bench.report()).pages, [{ chargingProfile: [{ transactionId }] }]);
});

Deno.test("K06, K07: offline, a running transaction keeps its profile and a new one gets the default", async () => {
  const bench = await booted();
  await bench.give(0, DEFAULT, [[0, 7], [60, 8]], { kind: "Relative" });
  await bench.give(1, TX, [[0, 16], [60, 20]], { transactionId: await bench.start() });
  bench.csms.setOnline(false);
  bench.outlets[1].start(card("B"));
  await bench.advance(2 * MINUTE);
  assert.deepEqual([bench.held(1), bench.held(2)], ["20 A", "8 A"]);
});

async function withFourProfiles() {
  const bench = await booted();
  await bench.give(0, MAX, 32, { id: 1 });
  await bench.give(0, DEFAULT, 16, { id: 2, level: 1 });
  await bench.give(1, DEFAULT, 10, { id: 3, level: 2 });
  await bench.give(2, DEFAULT, 12, { id: 4, level: 2 });
  return bench;
}

Deno.test("K09.FR.01, K09.FR.02, FR.01, FR.05: reports follow the answer one by one, with requestId and tbc", async () => {
  const bench = await booted({ latencyMs: 50 });
  for (let id = 1; id <= 22; id++) await bench.give(id === 1 ? 0 : 1, DEFAULT, 10, { id, level: id });
  const answer = await bench.ask("GetChargingProfiles", { requestId: 8, chargingProfile: {} });
  assert.deepEqual([answer.status, bench.csms.payloads("ReportChargingProfiles")], ["Accepted", []]);
  await bench.advance(SECOND);
  const calls = bench.sent("ReportChargingProfiles");
  assert.deepEqual(
    calls.map(({ atMs, payload: { requestId, evseId, tbc } }) => [atMs - calls[0].atMs, requestId, evseId, tbc]),
    [[0, 8, 0, true], [100, 8, 1, true], [200, 8, 1, false]],
  );
});

Deno.test("K09.FR.04, K09.FR.05, K09.FR.06: a report has what matches every field, or the answer is NoProfiles", async () => {
  const bench = await withFourProfiles();
  for (
    const [criteria, evseId, ids] of [
      [{ chargingProfilePurpose: DEFAULT }, 1, [3]],
      [{}, 0, [1, 2]],
      [{ chargingProfilePurpose: DEFAULT }, undefined, [2, 3, 4]],
      [{ stackLevel: 2, chargingLimitSource: ["SO", "CSO"] }, undefined, [3, 4]],
      [{ chargingProfileId: [1, 4, 9] }, undefined, [1, 4]],
      [{ chargingProfileId: [1], stackLevel: 2 }, undefined, []],
      [{ chargingLimitSource: ["EMS"] }, undefined, []],
    ] as const
  ) {
    const { status, ids: reported } = await bench.report(criteria, evseId);
    assert.deepEqual([status, reported], [ids.length > 0 ? "Accepted" : "NoProfiles", ids]);
  }
});

Deno.test("K09: a profile is reported as it was set", async () => {
  const bench = await booted();
  const salesTariff = { id: 1, salesTariffEntry: [{ relativeTimeInterval: { start: 0 }, ePriceLevel: 1 }] };
  const shape = { recurs: "Daily", from: -5, to: 9000, duration: 70, min: 6, more: { salesTariff } };
  const chargingProfile = JSON.parse(JSON.stringify(bench.wire(DEFAULT, [[0, 8.5, 1], [60, 16, 3]], shape)));
  await bench.ask("SetChargingProfile", { evseId: 2, chargingProfile });
  assert.deepEqual((await bench.report()).pages[0].chargingProfile, [chargingProfile]);
});

Deno.test("K10: profiles are cleared by their id, or by all the criteria together", async () => {
  const bench = await withFourProfiles();
  for (
    const [request, status, left] of [
      [{ chargingProfileId: 9 }, "Unknown", [1, 2, 3, 4]],
      [{ chargingProfileCriteria: { evseId: 1, stackLevel: 1 } }, "Unknown", [1, 2, 3, 4]],
      [{ chargingProfileCriteria: { evseId: 0, chargingProfilePurpose: DEFAULT } }, "Accepted", [1, 3, 4]],
      [{ chargingProfileId: 1 }, "Accepted", [3, 4]],
      [{ chargingProfileCriteria: { stackLevel: 2 } }, "Accepted", []],
    ] as const
  ) assert.deepEqual([await bench.clear(request), (await bench.report()).ids], [status, left]);
  assert.equal(bench.held(1), "");
});

Deno.test("FR.02, FR.03: a valid request gets a result even to refuse it, and an invalid one a CALLERROR", async () => {
  const bench = await booted();
  assert.equal(await bench.give(9, DEFAULT, 6), "UnknownEvse");
  await assert.rejects(bench.ask("SetChargingProfile", { evseId: 1 }), /ProtocolError/);
  await assert.rejects(bench.ask("GetCompositeSchedule", { evseId: "1", duration: 1 }), /TypeConstraintViolation/);
});

Deno.test("K03, K14: a local controller shares out a site's limit as a backend would, and takes it back", async () => {
  const bench = await booted();
  const transactionId = await bench.start();
  for (const amps of [32, 12]) {
    assert.deepEqual([await bench.give(0, MAX, amps), bench.held(0)], ["Accepted", `${amps} A`]);
    assert.deepEqual([await bench.give(1, TX, amps / 2, { transactionId }), bench.held(1)], [
      "Accepted",
      `${amps / 2} A`,
    ]);
  }
  assert.deepEqual([await bench.clear(), bench.held(0), bench.held(1)], ["Accepted", "", ""]);
});

Deno.test("K09: a profile that holds for ever, as a backend west of Greenwich writes it, is reported", async () => {
  const bench = await booted();
  const chargingProfile = { ...bench.wire(DEFAULT, 10, { id: 7 }), validTo: "9999-12-31T23:59:59-05:00" };
  assert.equal((await bench.call("SetChargingProfile", { evseId: 0, chargingProfile })).status, "Accepted");
  assert.deepEqual((await bench.report()).ids, [7]);
});
