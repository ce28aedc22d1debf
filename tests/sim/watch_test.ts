import assert from "node:assert/strict";
import { virtualTime } from "../../src/platform/time.ts";
import { Watch } from "../../src/sim/monitor/watch.ts";

/**
 * When a breach with a grace of 100 ms is reported, if the host stalls as it arises and the relay then takes its time.
 */
async function reportsMs(stallMs: number, relayMs: number) {
  const [virtual, reports] = [virtualTime(), [] as number[]];
  let [leapMs, flows] = [0, true];
  const time = {
    now: () => virtual.now() + leapMs,
    wallTime: () => 0,
    after: (delayMs: number, action: () => void) => virtual.after(delayMs, action),
  };
  const watch = new Watch({ graceMs: 100, breach: () => flows && "it flows" }, time, () => reports.push(time.now()));
  watch.look();
  leapMs = stallMs;
  watch.look();
  time.after(relayMs, () => (flows = false, watch.look()));
  await virtual.advance(1000);
  return reports;
}

Deno.test("the monitor holds a station to its reaction time, and does not blame it for a stall of the host", async () => {
  assert.deepEqual([await reportsMs(0, 100), await reportsMs(0, 102)], [[], [101]]);
  assert.deepEqual([await reportsMs(300, 20), await reportsMs(300, 102)], [[], [401]]);
});
