import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { withHand } from "../../src/cli/station/hand.ts";
import { ChargeLog } from "../../src/console/station/charge_log.ts";
import { ErrorHistory } from "../../src/contracts/error_history.ts";
import { EvseSecurity } from "../../src/contracts/evse_security.ts";
import { Kvs } from "../../src/contracts/kvs.ts";
import type { Storage } from "../../src/contracts/ports/storage.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { ReleasedStation, RELEASES } from "../support/released_data.ts";
import { assertNear } from "../support/simulated_station.ts";

const root = new URL("../../", import.meta.url);
const filesIn = (directory: string | URL, ending: string) =>
  (readdirSync(directory, { recursive: true }) as string[]).filter((name) => name.endsWith(ending));

/** Two bills that the backend has never heard of, of which the cut has ended one, and the end of a third. */
function expectBills({ simulation: { csms }, facts }: ReleasedStation, ocpp: string, ends: number[]) {
  const [first, second, ...others] = csms!.bills;
  assert.deepEqual(others, []);
  assert.deepEqual([first.connectorId, first.idTag, first.meterStartWh], [1, "LISTED", 0]);
  assert.deepEqual([first.reason, second.reason, second.idTag], ["EVDisconnected", "PowerLoss", "LISTED"]);
  assertNear(first.meterStopWh!, facts.firstChargeWh, 1);
  assert.equal(second.meterStartWh, first.meterStopWh);
  assertNear(second.meterStopWh!, facts.registersWh[0], 1);
  assertNear(Date.parse(first.stopTime!) - Date.parse(first.startTime), 120_000, 2000);
  assertNear(Date.parse(second.stopTime!), Date.parse(facts.cutAt), 45_000);
  assert.equal(first.samples.filter(({ unit }) => unit === "Wh").length, 2);
  assert.equal(ends.length, 1);
  assertNear(ends[0], facts.registersWh[1], 1);
  if (ocpp !== "2.1") return;
  for (const { cost, meterStartWh, meterStopWh } of [first, second]) {
    assertNear(cost!.amount, (meterStopWh! - meterStartWh) / 1000 * 0.5, 0.005);
  }
}

async function expectOcpp16(station: ReleasedStation) {
  const { facts, simulation: { csms } } = station;
  const stops = station.sent("StopTransaction").filter(({ transactionId }) =>
    transactionId === facts.knownTransactionId
  );
  expectBills(station, "1.6", stops.map(({ meterStop }) => meterStop));
  assert.ok(stops[0].transactionData.length >= 8, "the readings that were kept for the end");
  assert.equal(station.sent("DataTransfer").filter(({ messageId }) => messageId === "ConnectorUnplugged").length, 3);
  const { configurationKey } = await station.call("GetConfiguration", { key: ["MeterValueSampleInterval"] });
  assert.equal(configurationKey[0].value, "45");
  assert.deepEqual(await station.call("GetLocalListVersion"), { listVersion: 7 });
  assert.deepEqual([csms!.statuses.get(3), csms!.statuses.get(4)], ["Reserved", "Unavailable"]);
}

async function expectOcpp2(station: ReleasedStation, ocpp: string) {
  const { facts, simulation: { csms }, time } = station;
  const ends = station.sent("TransactionEvent")
    .filter(({ eventType, transactionInfo }) =>
      eventType === "Ended" && transactionInfo.transactionId === facts.knownTransactionId
    );
  expectBills(station, ocpp, ends.map(({ meterValue }) => meterValue.at(-1).sampledValue[0].value));
  const getVariableData = [{ component: { name: "SampledDataCtrlr" }, variable: { name: "TxUpdatedInterval" } }];
  assert.equal((await station.call("GetVariables", { getVariableData })).getVariableResult[0].attributeValue, "45");
  assert.deepEqual(await station.call("GetLocalListVersion"), { versionNumber: 7 });
  assert.deepEqual([csms!.statuses.get(3), csms!.statuses.get(4)], ["Reserved", "Unavailable"]);

  const events = station.sent("NotifyEvent").flatMap(({ eventData }) => eventData);
  const alarms = events.filter(({ variableMonitoringId }) => variableMonitoringId === 1001);
  assert.deepEqual(alarms.map(({ cleared = false }) => cleared), [false, true, false, true]);
  assert.ok(events.some(({ techInfo }) => /EmergencyStop/.test(techInfo)));
  assert.equal(new Set(events.map(({ eventId }) => eventId)).size, events.length);

  await station.call("GetDisplayMessages", { requestId: 1 });
  await station.call("GetMonitoringReport", { requestId: 2 });
  await time.advance(1000);
  assert.equal(station.sent("NotifyDisplayMessages")[0].messageInfo[0].message.content, "Grüß Gott");
  const [{ variableMonitoring: [monitor] }] = station.sent("NotifyMonitoringReport")[0].monitor;
  assert.deepEqual([monitor.id, monitor.type, monitor.value], [1001, "UpperThreshold", 1000]);
  if (ocpp !== "2.1") return;
  assert.equal((await station.call("GetTariffs", { evseId: 1 })).tariffAssignments[0].tariffId, "FLAT");
}

async function expectModulesData({ simulation: { station }, time, facts, data }: ReleasedStation) {
  const store = station.connect({ module_id: "store", implementation_id: "main" }, Kvs);
  assert.deepEqual(await time.resolve(store.load({ key: "makers_own" })), { name: "Süd", counts: [1, 2.5], on: true });

  const history = station.connect({ module_id: "errors", implementation_id: "error_history" }, ErrorHistory);
  const [error] = await time.resolve(history.get_errors({ filters: {} }));
  assert.deepEqual([error.type, error.state], ["evse_board_support/MREC8EmergencyStop", "ClearedByReboot"]);

  const security = station.connect({ module_id: "security", implementation_id: "main" }, EvseSecurity);
  const installed = JSON.stringify(
    await time.resolve(security.get_installed_certificates({
      certificate_types: ["MFRootCertificate", "V2GCertificateChain"],
    })),
  );
  assert.ok(installed.includes(facts.firmwareRootSerial) && installed.includes(facts.leafSerial), installed);
  const leaf = await time.resolve(
    security.get_leaf_certificate_info({ certificate_type: "V2G", encoding: "PEM", include_ocsp: true }),
  );
  assert.equal(leaf.status, "Accepted");
  assert.match(JSON.stringify(leaf.info), /_ocsp\.der/);

  const csv = await withHand(time, (hand) => {
    const storage = inlineStorage(data.place, { durable: false }).open(hand) as Storage;
    return new ChargeLog(storage, hand.clock, hand.log).csv();
  });
  assert.ok(csv.includes(`"LISTED"`) && csv.includes(`,${Math.round(facts.firstChargeWh) / 1000},`), csv);
}

async function expectEverything(station: ReleasedStation, ocpp: string) {
  await station.start();
  const { simulation, time, facts } = station;
  await (ocpp === "1.6" ? expectOcpp16(station) : expectOcpp2(station, ocpp));
  await expectModulesData(station);

  simulation.setOnline(false);
  assert.equal(await station.ampsWith("STRANGER", 1), 0);
  assert.equal(await station.ampsWith("LISTED", 1), 20);
  assert.equal(await station.ampsWith("CACHED", 2), 20);
  assert.equal(await station.ampsWith("LISTED", 3), 0);
  simulation.setOnline(true, { redial: true });
  await time.advance(5000);
  assert.equal(await station.ampsWith("RESERVER", 3), 20);

  const { attempts } = simulation.fileServer;
  assert.equal(attempts.length, 0);
  await time.runUntil(() => attempts.length > 0, Date.parse(facts.firmwareDueAt) - time.wallTime() + 1000);
  assert.equal(attempts[0].url, "https://backend.example/firmware.raucb");
  await time.runUntil(() => simulation.host.restartWanted, 60_000);
  assert.equal(
    station.sent("FirmwareStatusNotification").at(-1).status,
    ocpp === "1.6" ? "Installing" : "InstallRebooting",
  );
  assert.deepEqual(station.logs.filter(({ level }) => level === "error"), []);
}

/** All that docs/storage.md allows a later release to do. */
function migrateAhead(directory: string) {
  for (const file of filesIn(directory, ".db")) {
    const database = new DatabaseSync(join(directory, file));
    database.exec("PRAGMA synchronous = OFF");
    const tables = database.prepare(
      "SELECT name, sql FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'",
    );
    for (const { name, sql } of tables.all() as { name: string; sql: string }[]) {
      database.exec(`ALTER TABLE ${name} ADD COLUMN later TEXT NOT NULL DEFAULT ''`);
      for (const [, column] of sql.matchAll(/\b(body|verdict|profile|monitor|memos|json) TEXT/g)) {
        database.exec(`UPDATE ${name} SET ${column} = json_set(${column}, '$.later', 1)
          WHERE json_valid(${column}) AND ${name === "stored_values" ? "key != 'makers_own'" : "TRUE"}`);
      }
    }
    database.exec("CREATE TABLE later (x); PRAGMA user_version = 1000");
    database.close();
  }
}

for (const release of RELEASES) {
  for (const ocpp of ["1.6", "2.0.1", "2.1"]) {
    Deno.test(`a station takes up all that release ${release} has stored, over OCPP ${ocpp}`, async () => {
      await using station = new ReleasedStation(release, ocpp);
      await expectEverything(station, ocpp);
    });
  }
}

Deno.test("after a rollback, a station works on with the columns, tables and fields of a later release", async () => {
  await using station = new ReleasedStation(RELEASES.at(-1)!, "2.1");
  migrateAhead(station.data.path);
  await expectEverything(station, "2.1");
});

Deno.test("every INSERT names its columns, and storage.md names every table", () => {
  const sql = filesIn(new URL("src", root), ".ts").filter((name) => /^(ocpp|system|console)/.test(name))
    .map((name) => Deno.readTextFileSync(new URL(`src/${name}`, root))).join("\n");
  assert.deepEqual(sql.match(/INTO \w+\s+(VALUES|SELECT)/g), null);
  const page = Deno.readTextFileSync(new URL("docs/storage.md", root));
  const tables = [...sql.matchAll(/CREATE TABLE (?:IF NOT EXISTS )?(\w+)/g)].map(([, table]) => table);
  assert.ok(tables.length > 20);
  assert.deepEqual(tables.filter((table) => !page.includes(`\`${table}\``)), []);
});
