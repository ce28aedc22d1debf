import assert from "node:assert/strict";
import { HOUR, MINUTE, SECOND } from "../bench.ts";
import { DAY_S, DEFAULT, MAX, type Period, ProfileBench, type Shape, TX } from "./support.ts";

Deno.test("a profile that breaks a rule is rejected with its cause in the log, and changes nothing", async () => {
  const SmartCharging = {
    ChargeProfileMaxStackLevel: 4,
    ChargingScheduleMaxPeriods: 3,
    ChargingScheduleAllowedChargingRateUnit: "Current",
  };
  const bench = await new ProfileBench({ keys: { SmartCharging } }).boot();
  const transactionId = Number(await bench.begin());
  await bench.set(0, DEFAULT, 13);
  const cases: [RegExp, number, string, Period[] | number, Shape?][] = [
    [/no outlet 3/, 3, DEFAULT, 6],
    [/no outlet -1/, -1, DEFAULT, 6],
    [/level is not from 0 to 4/, 1, DEFAULT, 6, { level: 5 }],
    [/level is not from 0 to 4/, 1, DEFAULT, 6, { level: -1 }],
    [/maximum is not for one outlet/, 1, MAX, 6],
    [/can be relative/, 0, MAX, 6, { kind: "Relative" }],
    [/must name its outlet/, 0, TX, 6],
    [/outlet 2 has no transaction/, 2, TX, 6],
    [/outlet 2 has no transaction/, 2, TX, 6, { transactionId }],
    [/not for the transaction at outlet 1/, 1, TX, 6, { transactionId: transactionId + 1 }],
    [/how often it recurs/, 1, DEFAULT, 6, { kind: "Recurring" }],
    [/has no start/, 1, DEFAULT, 6, { recurs: "Daily", start: null }],
    [/ends before it begins/, 1, DEFAULT, 6, { from: 20, to: 10 }],
    [/limits in W/, 1, DEFAULT, 6000, { unit: "W" }],
    [/more than 3 periods/, 1, DEFAULT, [[0, 6], [1, 7], [2, 8], [3, 9]]],
    [/no first period/, 1, DEFAULT, []],
    [/no first period/, 1, DEFAULT, [[5, 6]]],
    [/one after another/, 1, DEFAULT, [[0, 6], [20, 7], [20, 8]]],
    [/a limit is negative/, 1, DEFAULT, -1],
    [/a limit is negative or absurd/, 1, DEFAULT, 1e15],
    [/minimum rate/, 1, DEFAULT, 6, { min: -1 }],
    [/duration is negative/, 1, DEFAULT, 6, { duration: -1 }],
    [/1 to 3 phases/, 1, DEFAULT, [[0, 6, 0]]],
    [/1 to 3 phases/, 1, DEFAULT, [[0, 6, 4]]],
  ];
  for (const [cause, ...profile] of cases) {
    assert.equal(await bench.offer(...profile), "Rejected", String(cause));
    assert.match(bench.rig.logs.at(-1)!.message, cause);
    assert.deepEqual([bench.held(0), bench.held(1), bench.held(2)], ["", "13 A", "13 A"]);
    await bench.advance(2 * MINUTE);
  }
  await bench.set(1, TX, [[0, 6], [1, 7], [2, 8]], { transactionId, level: 4 });
});

Deno.test("a purpose that the config leaves out is rejected", async () => {
  const bench = await new ProfileBench({ keys: { Internal: { SupportedChargingProfilePurposeTypes: [MAX] } } }).boot();
  assert.deepEqual([await bench.offer(0, MAX, 16), await bench.offer(0, DEFAULT, 16)], ["Accepted", "Rejected"]);
});

Deno.test("a config that names an unknown unit is refused with the likely fix", async () => {
  const bench = new ProfileBench({ keys: { SmartCharging: { ChargingScheduleAllowedChargingRateUnit: "Curent" } } });
  await assert.rejects(bench.boot(), /"Curent" is not one of Current, Power[^]*"Current"/);
});

Deno.test("a full store still takes a replacement, and makes room by dropping what has expired", async () => {
  const bench = await new ProfileBench({ keys: { SmartCharging: { MaxChargingProfilesInstalled: 2 } } }).boot();
  await bench.set(0, DEFAULT, 10, { id: 1 });
  await bench.set(0, MAX, 20, { id: 2, duration: 60 });
  assert.equal(await bench.offer(1, DEFAULT, 6, { id: 3 }), "Rejected");
  await bench.set(0, DEFAULT, 11, { id: 4 });
  await bench.advance(MINUTE);
  await bench.set(1, DEFAULT, 6, { id: 3 });
  assert.deepEqual([bench.held(1), bench.held(2), await bench.clear({ id: 2 })], ["6 A", "11 A", "Unknown"]);
});

Deno.test("a profile with the id of another replaces it, whatever its purpose and connector", async () => {
  const bench = await new ProfileBench().boot();
  await bench.begin();
  await bench.set(0, MAX, 10, { id: 7 });
  await bench.set(2, DEFAULT, 11, { id: 7 });
  await bench.set(1, TX, 12, { id: 7 });
  assert.deepEqual([bench.held(0), bench.held(1), bench.held(2)], ["", "12 A", ""]);
  await bench.powerCut();
  await bench.boot();
  assert.equal(await bench.clear(), "Unknown");
});

Deno.test("a default for all outlets replaces one outlet's own of that level, and not the other way round", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, DEFAULT, 10, { id: 1 });
  await bench.set(1, DEFAULT, 20, { id: 2 });
  assert.deepEqual([bench.held(1), bench.held(2)], ["20 A", "10 A"]);
  await bench.set(0, DEFAULT, 16, { id: 3 });
  assert.deepEqual([bench.held(1), bench.held(2)], ["16 A", "16 A"]);
  await bench.clear({ id: 3 });
  await bench.powerCut();
  await bench.boot();
  assert.equal(await bench.clear(), "Unknown");
});

Deno.test("clearing takes the profile with the id, or else all that match every other field", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, 30, { id: 0 });
  for (const level of [1, 2, 3]) await bench.set(1, DEFAULT, 10 + level, { id: level, level });
  assert.equal(await bench.clear({ id: 9, connectorId: 1 }), "Unknown");
  assert.equal(await bench.clear({ stackLevel: 3, chargingProfilePurpose: MAX }), "Unknown");
  await bench.clear({ id: 3, connectorId: 2, stackLevel: 1 });
  assert.equal(bench.held(1), "12 A");
  await bench.clear({ connectorId: 1, stackLevel: 2, chargingProfilePurpose: DEFAULT });
  assert.equal(bench.held(1), "11 A");
  await bench.clear({ id: 0 });
  assert.deepEqual([bench.held(0), bench.held(1)], ["", "11 A"]);
  assert.deepEqual([await bench.clear(), await bench.clear(), bench.held(1)], ["Accepted", "Unknown", ""]);
});

Deno.test("a transaction's profile ends with its transaction, and with a power cut", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, 10);
  await bench.set(1, TX, 20, { transactionId: Number(await bench.begin()) });
  assert.equal(bench.held(1), "20 A");
  bench.outlet.finish();
  await bench.begin();
  assert.deepEqual([bench.held(1), await bench.clear({ chargingProfilePurpose: TX })], ["10 A", "Unknown"]);
  await bench.set(1, TX, 20);
  await bench.powerCut();
  await bench.boot();
  await bench.begin();
  assert.equal(bench.held(1), "10 A");
});

Deno.test("a transaction's profile that follows right behind the answer to its start is accepted", async () => {
  const bench = await new ProfileBench().boot();
  bench.disk.delayMs = 200;
  bench.outlet.start();
  await bench.rig.until(() => bench.csms.bills.length === 1);
  await bench.set(1, TX, 8, { transactionId: Number(bench.csms.bills[0].transactionId) });
});

Deno.test("a profile is on the disk before it is accepted, and holds after a restart without the backend", async () => {
  const bench = await new ProfileBench().boot();
  bench.disk.delayMs = 200;
  await bench.set(0, MAX, [[0, 25], [3600, 14]], { recurs: "Daily" });
  bench.csms.setOnline(false);
  await bench.powerCut(25.5 * HOUR);
  await bench.boot();
  assert.equal(bench.held(0), "14 A");
});

Deno.test("with a full disk a profile holds all the same, and is written once there is room", async () => {
  const bench = await new ProfileBench().boot();
  bench.disk.full = true;
  await bench.set(0, MAX, 9);
  assert.equal(bench.held(0), "9 A");
  bench.disk.full = false;
  await bench.advance(10 * SECOND);
  await bench.powerCut();
  await bench.boot();
  assert.equal(bench.held(0), "9 A");
});

Deno.test("a schedule without a start counts from the start of charging, unless its key decides", async () => {
  const withKey = (AllowChargingProfileWithoutStartSchedule?: boolean) =>
    new ProfileBench({ keys: { Internal: { AllowChargingProfileWithoutStartSchedule } } }).boot();
  for (const [key, remainingS] of [[undefined, 100], [true, 70]] as const) {
    const bench = await withKey(key);
    await bench.set(1, DEFAULT, 6, { start: null, duration: 100 });
    await bench.set(0, MAX, 20, { start: null, duration: 200 });
    await bench.advance(30 * SECOND);
    await bench.begin();
    assert.deepEqual(await bench.periods(1), [[0, 6], [remainingS, 20], [170, 48]]);
  }
  await (await withKey(true)).set(1, DEFAULT, 6, { start: null, recurs: "Daily" });
  assert.equal(await (await withKey(false)).offer(1, DEFAULT, 6, { start: null }), "Rejected");
});

Deno.test("a profile that no sink could enforce is rejected", async () => {
  const verdicts = async (sinks: number[]) => {
    const bench = await new ProfileBench({}, sinks).boot();
    const statuses = [];
    for (const [connector, purpose] of [[0, MAX], [0, DEFAULT], [1, DEFAULT], [2, DEFAULT]] as const) {
      statuses.push(await bench.offer(connector, purpose, 16) === "Accepted");
    }
    assert.ok(bench.logged(/no evse_energy_sink/).length > 0);
    return statuses;
  };
  await assert.rejects(verdicts([]), /NotSupported/);
  assert.deepEqual(await verdicts([0]), [true, false, false, false]);
  assert.deepEqual(await verdicts([0, 2]), [true, false, false, true]);
  assert.deepEqual(await verdicts([1, 2]), [false, true, true, true]);
});

Deno.test("an idle outlet is held at the beginning of a relative profile, whenever its car may come", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, [[0, 6], [60, 32]], { kind: "Relative" });
  await bench.advance(HOUR);
  assert.deepEqual([bench.held(1), bench.schedule(1).length], ["6 A", 1]);
  await bench.begin();
  await bench.advance(59 * SECOND);
  assert.equal(bench.held(1), "6 A");
  await bench.advance(SECOND);
  assert.equal(bench.held(1), "32 A");
});

Deno.test("a recurring profile is followed for weeks, with one call to the sink for each step", async () => {
  const keys = { Internal: { RetryBackoffWaitMinimum: 100_000 } };
  const bench = await new ProfileBench({ keys, config: { PublishChargingScheduleIntervalS: 0 } }).boot();
  await bench.set(0, MAX, [[0, 10], [DAY_S / 2, 20]], { recurs: "Daily" });
  bench.csms.setOnline(false);
  await bench.powerCut(HOUR);
  await bench.boot();
  for (let step = 0; step < 40; step++) {
    assert.equal(bench.held(0), step % 2 === 0 ? "10 A" : "20 A");
    await bench.advance(12 * HOUR);
  }
  assert.equal(bench.rig.seen("sink0.main.set_external_limits").length, 42);
});

Deno.test("a car is paused while not even one phase could reach its minimum charging rate", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(1, DEFAULT, 16, { min: 10 });
  await bench.set(0, MAX, [[0, 2300], [60, 2200]], { unit: "W" });
  assert.equal(bench.held(1), "16 A, 2300 W");
  await bench.advance(MINUTE);
  assert.deepEqual([bench.held(1), bench.held(2)], ["0 A, 2200 W", "2200 W"]);
});

Deno.test("the number of phases goes to the tree, unless the config says that none can be switched", async () => {
  for (const [supported, held] of [[undefined, "16 A, 1 phases"], [false, "16 A"]] as const) {
    const keys = { SmartCharging: { ConnectorSwitch3to1PhaseSupported: supported } };
    const bench = await new ProfileBench({ keys }).boot();
    await bench.set(1, DEFAULT, [[0, 16, 1]]);
    assert.equal(bench.held(1), held);
  }
});

Deno.test("the purposes in IgnoredProfilePurposesOffline do not count while the backend is away", async () => {
  const bench = await new ProfileBench({ keys: { Internal: { IgnoredProfilePurposesOffline: TX } } }).boot();
  await bench.begin();
  await bench.set(1, DEFAULT, 6);
  await bench.set(1, TX, 32);
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  assert.equal(bench.held(1), "6 A");
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.equal(bench.held(1), "32 A");
});

Deno.test("profiles run by the backend's clock, however wrong the station's is", async () => {
  const bench = new ProfileBench();
  bench.clockLagMs = 5 * HOUR;
  await bench.boot();
  await bench.set(0, MAX, [[0, 10], [60, 20]]);
  assert.equal(Date.parse(bench.schedule(0)[1].timestamp), bench.time.wallTime() + MINUTE);
  assert.deepEqual(await bench.periods(1), [[0, 10], [60, 20]]);
});

Deno.test("a station that boots offline with its clock at 1970 goes on from its latest profile", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, [[0, 10], [60, 20]], { to: DAY_S });
  bench.csms.setOnline(false);
  await bench.powerCut();
  bench.time.setWallTime(bench.time.now());
  await bench.boot();
  assert.equal(bench.held(0), "10 A");
});

Deno.test("a clock that is years ahead for a while deletes no profile", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, 10, { to: DAY_S });
  bench.csms.setOnline(false);
  await bench.powerCut();
  bench.time.setWallTime(bench.time.wallTime() + 1000 * DAY_S * SECOND);
  bench.clockLagMs = -1000 * DAY_S * SECOND;
  await bench.boot();
  assert.equal(bench.held(0), "");
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.equal(bench.held(0), "10 A");
});
