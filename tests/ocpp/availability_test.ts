import assert from "node:assert/strict";
import { Bench, SECOND } from "./bench.ts";
import { STAY, wholeStation } from "./whole_station.ts";

const change = async (bench: Bench, connectorId: number, type: string) =>
  (await bench.call("ChangeAvailability", { connectorId, type })).status;
const standing = (bench: Bench) => [0, 1, 2].map((id) => bench.csms.statuses.get(id)![0]).join("");

Deno.test("availability is changed for one connector or for all, and outlasts a power cut", async () => {
  const bench = await new Bench().boot();
  const steps = [
    [2, "Inoperative", "AAU"],
    [2, "Inoperative", "AAU"],
    [0, "Inoperative", "UUU"],
    [1, "Operative", "AAU"],
    [0, "Operative", "AAA"],
  ] as const;
  for (const [connectorId, type, expected] of steps) {
    assert.deepEqual([await change(bench, connectorId, type), standing(bench)], ["Accepted", expected]);
    await bench.powerCut();
    assert.equal(standing(await bench.boot()), expected);
  }
  assert.deepEqual([await change(bench, 3, "Inoperative"), await change(bench, -1, "Operative")], [
    "Rejected",
    "Rejected",
  ]);
});

Deno.test("a connector in use goes out of service once its driver is done, unless that is taken back", async () => {
  const bench = await new Bench().boot();
  const [charging, preparing] = bench.outlets;
  charging.start();
  preparing.plug();
  assert.deepEqual([await change(bench, 0, "Inoperative"), standing(bench)], ["Scheduled", "UCP"]);
  preparing.emit("SessionFinished");
  await bench.advance(SECOND);
  assert.equal(standing(bench), "UCU");
  await change(bench, 0, "Operative");
  charging.finish();
  await bench.advance(SECOND);
  assert.equal(standing(bench), "AAA");
  assert.ok(!bench.statuses(1).includes("Unavailable"));
});

Deno.test("a scheduled change that a power cut overtakes holds at the next start", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start();
  assert.equal(await change(bench, 1, "Inoperative"), "Scheduled");
  await bench.powerCut();
  const before = bench.statuses(1).length;
  await bench.boot();
  assert.deepEqual(bench.statuses(1).slice(before), ["Unavailable"]);
});

Deno.test("a scheduled change lets the car charge on, and then keeps the next one out", async () => {
  await using station = await wholeStation();
  await station.charge(STAY);
  assert.equal(await station.ask("ChangeAvailability", { connectorId: 1, type: "Inoperative" }), "Scheduled");
  await station.wait(60);
  assert.notEqual(station.bay.flow.carPowerW, 0);
  await station.step({ token: "CARD" });
  await station.reaches("Unavailable");
  await station.step({ token: "NEXT" });
  await station.wait(30);
  assert.deepEqual(station.csms.bills.map(({ reason }) => reason), ["Local"]);
});
