import assert from "node:assert/strict";
import { seededRandom } from "../../src/runtime/random.ts";
import { VIRTUAL_EPOCH } from "../../src/runtime/virtual_time.ts";
import { Bench, eachVersion, HOUR, MINUTE, SECOND, VERSIONS } from "./bench.ts";

const BILLING = ["StartTransaction", "MeterValues", "StopTransaction"];
const billingCalls = (bench: Bench) => bench.calls.map(({ role }) => role).filter((a) => BILLING.includes(a));

eachVersion(
  "case 48: a charge that began and ended offline is sent once, in order, after a reboot",
  async (version) => {
    const bench = await new Bench({ version }).boot();
    bench.csms.setOnline(false);
    await bench.charge(1);
    await bench.powerCut();
    bench.csms.setOnline(true);
    await bench.boot();
    await bench.powerCut();
    await bench.boot();
    assert.deepEqual(billingCalls(bench), BILLING);
    assert.deepEqual(bench.billed(), [[100, "EVDisconnected"]]);
  },
);

const AFTER_THE_CUT: [string, (bench: Bench) => void, number][] = [
  ["the meter's register", ({ outlet }) => outlet.meter(0), 230],
  ["the last saved reading, if the meter is silent", () => {}, 200],
  ["the last saved reading, if the meter was reset", ({ outlet }) => outlet.meter(-outlet.registerWh), 200],
  ["the last saved reading, if the meter was swapped", ({ outlet }) => (outlet.meterId = "M2", outlet.meter(9e6)), 200],
  ["one stop, when the outlet reports the loss too", ({ outlet }) => {
    outlet.emit("SessionResumed");
    outlet.finish("PowerLoss");
    outlet.meter(0);
  }, 230],
  ["the register of a meter that is slow to come back", ({ outlet, time }) => {
    time.after(4 * MINUTE, () => outlet.meter(0));
  }, 230],
  ["one stop, when the outlet reports the loss late", ({ outlet, time }) => {
    time.after(6 * MINUTE, () => outlet.finish("PowerLoss"));
  }, 200],
];

for (const [name, afterBoot, energyWh] of AFTER_THE_CUT) {
  eachVersion(`case 49: a power cut in mid-charge is closed with PowerLoss and ${name}`, async (version) => {
    const bench = await new Bench({ version, keys: { Core: { MeterValueSampleInterval: 0 } } }).boot();
    bench.outlet.start();
    await bench.draw(2);
    bench.outlet.meter(30);
    await bench.advance(20 * SECOND);
    await bench.powerCut(HOUR);
    await bench.boot(0);
    afterBoot(bench);
    await bench.advance(7 * MINUTE);
    assert.deepEqual(bench.billed(), [[energyWh, "PowerLoss"]]);
    assert.deepEqual(billingCalls(bench), ["StartTransaction", "StopTransaction"]);
    assert.equal(bench.csms.bills[0].stopTime, "2026-01-01T08:02:01.000Z", "the hour without power is not charged");
  });
}

eachVersion(
  "case 50: after a long outage the boot goes first, and the journal waits until it is accepted",
  async (version) => {
    const bench = new Bench({ version, keys: { Core: { MeterValueSampleInterval: 1 } } });
    bench.csms.setOnline(false);
    await bench.boot();
    await bench.charge(10);
    let pending = 2;
    const result = { status: "Pending", currentTime: new Date(bench.time.wallTime()).toISOString(), interval: 60 };
    bench.meddle = ({ action }) => action === "BootNotification" && pending-- > 0 ? { result } : undefined;
    bench.csms.setOnline(true);
    await bench.advance(5 * MINUTE);
    assert.deepEqual(bench.calls.slice(0, 3).map(({ action }) => action), Array(3).fill("BootNotification"));
    assert.deepEqual(bench.billed(), [[1000, "EVDisconnected"]]);
    assert.equal(bench.csms.bills[0].samples.length, 600);
  },
);

/** The station's clock starts at 1970, while the backend's goes on. */
function forgetTheDate(bench: Bench) {
  bench.clockLagMs += bench.time.wallTime();
  bench.time.setWallTime(bench.time.now());
  bench.clockLagMs -= bench.time.now();
}

eachVersion("case 51: a charge from before the first time sync goes out with its true times", async (version) => {
  const bench = new Bench({ version });
  forgetTheDate(bench);
  bench.csms.setOnline(false);
  await bench.boot();
  await bench.charge(2);
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  await bench.charge(1);
  const secondsOf = (time?: string) => Math.round((Date.parse(time!) - VIRTUAL_EPOCH) / SECOND);
  const times = bench.csms.bills.map((bill) =>
    [bill.startTime, bill.samples[0].timestamp, bill.stopTime].map(secondsOf)
  );
  assert.deepEqual(times, [[1, 61, 121], [182, 242, 242]]);
  assert.ok(bench.sent("StatusNotification").every(({ payload }) => String(payload.timestamp).startsWith("2026")));
});

eachVersion(
  "case 51: a charge from a run that never learnt the date is dated just before the next run",
  async (version) => {
    const bench = new Bench({ version });
    forgetTheDate(bench);
    bench.csms.setOnline(false);
    await bench.boot();
    await bench.charge(10);
    await bench.powerCut();
    bench.csms.setOnline(true);
    await bench.boot();
    const [start, stop] = [bench.csms.bills[0].startTime, bench.csms.bills[0].stopTime!].map(Date.parse);
    assert.equal(stop - start, 10 * MINUTE);
    assert.ok(Math.abs(start - VIRTUAL_EPOCH) < 15 * MINUTE, new Date(start).toISOString());
  },
);

eachVersion(
  "case 53: what an outlet does while the journal is still opening is told in order, with its times",
  async (version) => {
    const bench = new Bench({ version });
    bench.disk.delayMs = 5 * SECOND;
    await bench.boot(SECOND);
    assert.deepEqual(bench.rig.seen("evse1.main.external_ready_to_start_charging"), []);
    bench.outlet.start();
    await bench.advance(2 * SECOND);
    bench.outlet.meter(5);
    bench.outlet.finish();
    bench.outlet.start();
    await bench.advance(50 * SECOND);
    assert.deepEqual(bench.billed(), [[5, "EVDisconnected"], [NaN, undefined]]);
    const { startTime, stopTime } = bench.csms.bills[0];
    assert.deepEqual([startTime, stopTime], ["2026-01-01T08:00:01.000Z", "2026-01-01T08:00:03.000Z"]);
    assert.deepEqual(bench.statuses(1), [version === "1.6" ? "Charging" : "Occupied"]);
    assert.equal(bench.rig.seen("evse1.main.external_ready_to_start_charging").length, 1);
  },
);

// A write takes 4 ms and each way of the wire 10 ms, so steps of 3 ms land in every phase of every message.
// Offline there are only the writes.
for (const online of [true, false]) {
  eachVersion(`the power fails in every phase of a transaction, ${online ? "online" : "offline"}`, async (version) => {
    for (const step of [0, 1, 2]) {
      for (let afterMs = 5; afterMs < (online ? 80 : 15); afterMs += 3) {
        const bench = await new Bench({ version }).boot();
        bench.disk.delayMs = 4;
        bench.csms.setOnline(online);
        await bench.advance(SECOND);
        bench.outlet.start();
        if (step >= 1) await bench.draw(1);
        if (step >= 2) {
          await bench.advance(SECOND);
          bench.outlet.finish();
        }
        await bench.advance(afterMs);
        await bench.powerCut();
        const before = billingCalls(bench).length;
        bench.csms.setOnline(true);
        await bench.boot(0);
        bench.outlet.meter(0);
        await bench.advance(SECOND);
        await bench.charge(0);

        const expected = [step === 0 ? 0 : 100, step === 2 ? "EVDisconnected" : "PowerLoss"];
        assert.deepEqual(bench.billed(), [expected, [0, "EVDisconnected"]], `step ${step}, after ${afterMs} ms`);
        const repeats = billingCalls(bench).length - (step === 0 ? 4 : 5);
        assert.ok(repeats === 0 || (repeats === 1 && before > 0 && afterMs < 75), `${repeats} after ${afterMs} ms`);
        assert.equal(bench.journalRows, 0);
      }
    }
  });
}

eachVersion(
  "through random outages and power cuts, every watt-hour of every outlet is billed once",
  async (version) => {
    for (let seed = 1 + VERSIONS.indexOf(version); seed <= 12; seed += VERSIONS.length) {
      const random = seededRandom(seed, "storm");
      const bench = await new Bench({ version, keys: { Core: { TransactionMessageAttempts: 1 } } }).boot();
      const charging = new Set<number>();
      let [starts, drawnWh] = [0, 0];
      for (let turn = 0; turn < 60; turn++) {
        const outlet = bench.outlets[random.integer(0, 1)];
        const luck = random.fraction();
        if (luck < 0.15) bench.csms.setOnline(random.fraction() < 0.5);
        else if (luck < 0.3) {
          await bench.powerCut();
          await bench.boot(0);
          charging.clear();
        } else if (!charging.has(outlet.id)) {
          outlet.start();
          charging.add(outlet.id);
          starts++;
        } else {
          drawnWh += turn;
          outlet.meter(turn);
          if (luck > 0.7 && charging.delete(outlet.id)) outlet.finish();
        }
        for (const each of bench.outlets) each.meter(0);
        await bench.advance(random.fraction() < 0.6 ? random.integer(1, 60) : random.integer(1, 90) * SECOND);
      }
      for (const outlet of bench.outlets) outlet.finish();
      bench.csms.setOnline(true);
      await bench.advance(2 * MINUTE);
      const bills = bench.billed();
      assert.equal(bills.length, starts, `seed ${seed}`);
      assert.equal(bills.reduce((sum, [energyWh]) => sum + Number(energyWh), 0), drawnWh, `seed ${seed}`);
      assert.equal(bench.journalRows, 0);
    }
  },
);
