import assert from "node:assert/strict";
import { Bench, eachVersion } from "./bench.ts";
import { DEFAULT, MAX, ProfileBench } from "./smart_charging/support.ts";
import { withDisplay } from "./v2/display_and_cost_support.ts";
import { bench21, tariff } from "./v21/support.ts";

const GARBAGE = '{"type":"SECRET';

function fileOf(bench: Bench, database: string) {
  return [...bench.disk.files].find(([path]) => path.includes(`/${database}-`))![1];
}

/** Changes a database while the station is off. The backend is in reach when it starts again. */
async function damage(bench: Bench, database: string, sql: string, ...values: string[]) {
  await bench.powerCut();
  fileOf(bench, database).write([[sql, ...values]]);
  bench.csms.setOnline(true);
  await bench.boot();
}

/** The rows that were set aside. Each must have been logged, with its cause and without its content. */
function setAside(bench: Bench, database: string) {
  const rows = fileOf(bench, database).read<Record<string, string>>(["SELECT * FROM unreadable_rows"]);
  const logged = bench.logged(/is set aside/).map(({ message }) => message);
  for (const { cause } of rows) assert.ok(logged.some((line) => line.includes(cause)), cause);
  assert.deepEqual(bench.logged(/SECRET/), []);
  return rows.map(({ source, content }) => [source, content]);
}

async function twoQueuedBills(bench: Bench) {
  bench.csms.setOnline(false);
  await bench.charge(1);
  await bench.charge(2);
  return bench;
}

const firstEvent = (type: string) => `(SELECT min(position) FROM events WHERE body ->> 'type' = '${type}')`;

eachVersion(
  "an end that cannot be read is set aside, and its bill is made from the saved register",
  async (version) => {
    for (const body of [GARBAGE, "null", '{"type":"Ended"}', '{"type":"Ended","registerWh":1,"token":{}}']) {
      const bench = await twoQueuedBills(await new Bench({ version }).boot());
      await damage(bench, "journal", `UPDATE events SET body = ? WHERE position = ${firstEvent("Ended")}`, body);
      assert.deepEqual(bench.billed(), [[100, "Other"], [200, "EVDisconnected"]], body);
      assert.deepEqual([setAside(bench, "journal"), bench.journalRows], [[["events", body]], 0]);
    }
  },
);

Deno.test("an event without JSON, a date or a transaction holds up no later bill", async () => {
  const changes = ["body = x'ff00'", "at_ms = 9e15", "run = 99", "transaction_key = 99"];
  for (const [index, change] of changes.entries()) {
    const bench = await twoQueuedBills(await new Bench().boot());
    const position = firstEvent(index % 2 === 0 ? "Started" : "Ended");
    await damage(bench, "journal", `UPDATE events SET ${change} WHERE position = ${position}`);
    const { meterStartWh, meterStopWh } = bench.csms.bills.at(-1)!;
    assert.deepEqual([meterStartWh, meterStopWh], [1100, 1300], change);
    assert.ok(setAside(bench, "journal").length > 0);
  }
});

Deno.test("a kept reading that cannot be read is left out of its bill", async () => {
  const keys = { Core: { StopTxnSampledData: "Energy.Active.Import.Register" } };
  const bench = await twoQueuedBills(await new Bench({ keys }).boot());
  await damage(bench, "journal", "UPDATE kept_readings SET body = ? WHERE rowid = 1", GARBAGE);
  assert.deepEqual(bench.billed(), [[100, "EVDisconnected"], [200, "EVDisconnected"]]);
  assert.deepEqual(setAside(bench, "journal"), [["kept_readings", GARBAGE]]);
});

Deno.test("a transaction whose memos cannot be read is billed without them", async () => {
  for (const memos of ["'{'", "(SELECT json_group_object(memo.key, 0) FROM json_each(memos) AS memo)"]) {
    const bench = await bench21();
    await bench.call("SetDefaultTariff", { evseId: 0, tariff: tariff("T", 1) });
    bench.outlet.start();
    await bench.draw(2);
    await damage(bench, "journal", `UPDATE transactions SET memos = ${memos}`);
    await bench.draw(1);
    assert.deepEqual([bench.billed(), setAside(bench, "journal").length], [[[300, "PowerLoss"]], 1]);
  }
});

Deno.test("a notice that cannot be read holds up no later one", async () => {
  const bench = await new Bench().boot();
  const rows = `('DataTransfer', ?), ('DataTransfex', '{}'), ('DataTransfer', '{"vendorId":"V"}')`;
  await damage(bench, "state", `INSERT INTO outbox (action, payload) VALUES ${rows}`, GARBAGE);
  assert.equal(bench.logged(/DataTransfex was not sent/).length, 1);
  assert.deepEqual(bench.sent("DataTransfer").map(({ payload }) => payload), [{ vendorId: "V" }]);
  assert.deepEqual(setAside(bench, "state"), [["outbox", GARBAGE]]);
});

Deno.test("a profile that cannot be read leaves the others in force", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, MAX, 20);
  await bench.set(0, DEFAULT, 10);
  await damage(bench, "charging_profiles", "UPDATE charging_profiles SET profile = '{}' WHERE id = 2");
  assert.deepEqual([bench.held(0), setAside(bench, "charging_profiles")], ["20 A", [["charging_profiles", "{}"]]]);
});

const ROWS = [
  ["state", "changed_keys", "(name, value) VALUES ('HeartbeatInterval', ?)"],
  ["local_list", "listed_tokens", "(token, verdict) VALUES ('ISO14443:card1', ?)"],
  ["authorization_cache", "cached_tokens", "(token, verdict, used_at_ms) VALUES ('ISO14443:card1', ?, 1e15)"],
  ["device_model", "monitors", "(id, monitor) VALUES (1001, ?)"],
  ["display_messages", "display_messages", "(id, message) VALUES (1, ?)"],
  ["tariffs", "default_tariffs", "(outlet, id, valid_from_ms, tariff) VALUES (1, 'T', 0, ?)"],
];

for (const [database, table, row] of ROWS) {
  Deno.test(`a station charges and bills with a row of ${table} that cannot be read`, async () => {
    const Core = { LocalPreAuthorize: true, AuthorizationCacheEnabled: true };
    const keys = { Core, LocalAuthListManagement: { LocalAuthListEnabled: true } };
    const bench = await withDisplay({ version: "2.1", keys });
    await damage(bench, database, `INSERT INTO ${table} ${row}`, GARBAGE);
    assert.equal((await bench.validate()).authorization_status, "Accepted");
    await bench.charge(1);
    assert.deepEqual([bench.billed(), setAside(bench, database)], [[[100, "EVDisconnected"]], [[table, GARBAGE]]]);
  });
}
