import assert from "node:assert/strict";
import { AuthTokenProvider } from "../../src/contracts/authorization.ts";
import { type ErrorFilters, ErrorHistory as History } from "../../src/contracts/error_history.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { ErrorHistory } from "../../src/system/stores/error_history.ts";
import { Rig } from "../support/rig.ts";

async function start(database_path: string, max_errors = 100) {
  const rig = new Rig();
  const [one, two] = [rig.fake("one", AuthTokenProvider), rig.fake("two", AuthTokenProvider)];
  rig.add("history", ErrorHistory, { implementationConfig: { error_history: { database_path, max_errors } } });
  rig.ports.push(inlineStorage((path) => path, { durable: false }));
  await rig.start();
  const find = (filters: ErrorFilters = {}) => rig.connect("history.error_history", History).get_errors({ filters });
  const messages = async (filters?: ErrorFilters) => (await find(filters)).map(({ message }) => message).join("");
  return { rig, one: one.errors, two: two.errors, find, messages, [Symbol.asyncDispose]: () => rig.station.halt() };
}

Deno.test("the error history answers each filter, and all of them together", async () => {
  await using station = await start(":memory:");
  const { rig, one, two, find, messages } = station;
  one.raise({ type: "generic/VendorWarning", message: "a" });
  await rig.advance(1000);
  one.raise({ type: "generic/CommunicationFault", message: "b", severity: "Medium", sub_type: "crc" });
  await rig.advance(1000);
  two.raise({ type: "generic/CommunicationFault", message: "c", severity: "High" });
  one.clearType("generic/CommunicationFault");

  const origin_filter = { module_id: "one", implementation_id: "main" };
  const timeperiod_filter = { timestamp_from: "2026-01-01T09:00:01+01:00", timestamp_to: "2026-01-01T08:00:02Z" };
  const cases: [ErrorFilters, string][] = [
    [{}, "abc"],
    [{ state_filter: "Active" }, "ac"],
    [{ origin_filter }, "ab"],
    [{ origin_filter: { ...origin_filter, implementation_id: "other" } }, ""],
    [{ type_filter: "generic/CommunicationFault" }, "bc"],
    [{ severity_filter: "LOW_GE" }, "abc"],
    [{ severity_filter: "MEDIUM_GE" }, "bc"],
    [{ severity_filter: "HIGH_GE" }, "c"],
    [{ timeperiod_filter }, "bc"],
    [{ timeperiod_filter, origin_filter, state_filter: "ClearedByModule" }, "b"],
  ];
  for (const [filters, expected] of cases) assert.equal(await messages(filters), expected, JSON.stringify(filters));
  const { vendor_id: _, ...raised } = rig.errors[1];
  assert.deepEqual(await find({ handle_filter: raised.uuid }), [{ ...raised, state: "ClearedByModule" }]);
});

Deno.test("an error that was active at a power cut is ClearedByReboot, even if the next run repeats its id", async () => {
  using directory = temporaryDirectory();
  for (const expected of [["Active"], ["ClearedByReboot", "ClearedByModule"]]) {
    await using station = await start(`${directory.path}/errors.db`);
    station.one.raise({ type: "generic/VendorError", message: "a" });
    if (expected.length > 1) station.one.clearAll();
    assert.deepEqual((await station.find()).map(({ state }) => state), expected);
  }
});

Deno.test("a flapping error pushes out old history, but never an active error", async () => {
  await using station = await start(":memory:", 3);
  station.one.raise({ type: "generic/VendorError", message: "a" });
  for (let turn = 0; turn < 10; turn++) {
    station.two.raise({ type: "generic/VendorError", message: String(turn) });
    station.two.clearAll();
  }
  assert.equal(await station.messages(), "a789");
});
