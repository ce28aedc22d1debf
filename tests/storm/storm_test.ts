import assert from "node:assert/strict";
import { Judge } from "../../src/cli/storm/judge.ts";
import { Trial } from "../../src/cli/storm/trial.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { shrink } from "../../src/sim/storm/shrink.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { AC, type Changes, configOf, merged } from "../support/simulated_station.ts";

/** Opens the lock whenever the outlet reports an error, live or not. */
const ROGUE = `
import { ConnectorLock, defineModule, EvseManager, one } from "${new URL("../../src/mod.ts", import.meta.url)}";
export const Rogue = defineModule({
  name: "Rogue",
  summary: "",
  requires: { evse: one(EvseManager), lock: one(ConnectorLock) },
  start: ({ requires: { evse, lock } }) => evse.errors.onAny(() => lock.unlock()),
});`;

function stationWith(changes: Changes) {
  const folder = temporaryDirectory();
  Deno.writeTextFileSync(`${folder.path}/rogue.ts`, ROGUE);
  Deno.writeTextFileSync(`${folder.path}/my.yaml`, configOf(merged(AC, changes)));
  const storm = (...flags: string[]) =>
    denali(["storm", "--config", `${folder.path}/my.yaml`, "--out", `${folder.path}/my breaches`, ...flags]);
  return Object.assign(folder, { storm });
}

Deno.test("a broken station is caught, and its shrunken scenario replays the very breach", async () => {
  using station = stationWith({
    rogue: { module: "./rogue.ts", connections: { evse: "outlet.evse", lock: "board.connector_lock" } },
  });
  const { code, stdout, stderr } = await station.storm("--seeds", "50", "--jobs", "1");
  assert.equal(code, 1);
  const [, seed, breach, scenario] = /Seed (\d+) fails:\n {2}(Safety invariant 2 .*)\n[^]*?--scenario '(.+)'/.exec(
    stdout,
  )!;
  assert.match(stderr, /^Trying seeds 1 to 50\.$/m);
  assert.ok(stderr.includes(`Seed ${seed} has failed. Shrinking it.\n`));
  assert.ok(stdout.endsWith(`The storm stopped before seeds ${Number(seed) + 1} to 50.\n`));
  assert.ok(Deno.readTextFileSync(scenario).match(/^ {2}- /gm)!.length <= 7, "a car, its card, and one fault");
  const replay = await denali(["sil", "--scenario", scenario]);
  assert.deepEqual([replay.code, replay.stderr.includes(`error: ${breach}\n`)], [1, true]);
});

Deno.test("a run that does not end is given up, and its scenario is kept", async () => {
  using station = stationWith({ rogue: { module: "./rogue.ts" } });
  Deno.writeTextFileSync(
    `${station.path}/rogue.ts`,
    ROGUE.replace(/requires: \{ evse: [^]*/, "start() { for (;;); } });"),
  );
  // The first deadline is for the thread's start, and the second for the run.
  let deadlines = 0;
  const after = (_ms: number, action: () => void) => (++deadlines === 2 && queueMicrotask(action), { cancel() {} });
  using judge = new Judge({ after } as never);
  const { failures, replay } = await judge.judge(
    { seed: 1, config: `${station.path}/my.yaml`, shrinks: true },
    assert.fail,
  );
  assert.deepEqual(failures, ["The simulation does not end."]);
  assert.match(replay!.scenario, /^config: .*my\.yaml"\nseed: 1\ntimeline:\n {2}- /);
});

Deno.test("a station that cannot charge without any fault is refused before the storm", async () => {
  using station = stationWith({ validator: { main: { validation_result: "Blocked" } } });
  const { code, stderr } = await station.storm();
  assert.equal(code, 2);
  assert.match(stderr, /fails even without faults. Outlet 1 does not charge the next car. No token was accepted/);
});

Deno.test("a folder that could not take a breach is refused before the storm", async () => {
  using file = temporaryFile("");
  const { code, stdout, stderr } = await denali(["storm", "--out", `${file.path}/breaches`]);
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /cannot make this directory: a part of this path is a file/);
});

Deno.test("a seed gives the same storm each time, and counts what it reached", async () => {
  const judge = async () => await (await Trial.of({ seed: 1, shrinks: false })).judge();
  const verdict = await judge();
  assert.deepEqual(await judge(), verdict);
  assert.deepEqual(verdict.failures, []);
  assert.ok(verdict.counts.totals["kWh charged"] > 0 && verdict.counts.events.TransactionFinished > 1);
});

Deno.test("shrinking keeps just the items that a failure needs", async () => {
  const items = Array.from({ length: 40 }, (_, index) => index);
  const fails = (left: readonly number[]) => Promise.resolve([3, 20, 39].every((item) => left.includes(item)));
  assert.deepEqual(await shrink(items, fails), [3, 20, 39]);
  assert.deepEqual(await shrink(items, () => Promise.resolve(true)), []);
});
