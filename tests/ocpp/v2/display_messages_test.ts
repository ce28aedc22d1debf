import assert from "node:assert/strict";
import { type BenchOptions, HOUR, MINUTE, SECOND } from "../bench.ts";
import { bench201, get, set } from "./device_model_support.ts";
import { withDisplay } from "./display_and_cost_support.ts";

function message(id: number, more: object = {}) {
  return { id, priority: "NormalCycle", message: { format: "UTF8", content: `m${id}` }, ...more };
}

async function booted(options?: BenchOptions) {
  const bench = await withDisplay(options);
  return Object.assign(bench, {
    post: async (id: number, more?: object) =>
      (await bench.call("SetDisplayMessage", { message: message(id, more) })).status,
    async list(criteria: object = {}) {
      const before = bench.sent("NotifyDisplayMessages").length;
      const { status } = await bench.call("GetDisplayMessages", { requestId: 5, ...criteria });
      const pages = bench.sent("NotifyDisplayMessages").slice(before).map(({ payload }) => payload);
      return {
        status,
        pages,
        ids: pages.flatMap((page) => (page.messageInfo as { id: number }[]).map(({ id }) => id)),
      };
    },
  });
}

Deno.test("O01: what the display cannot show is refused, each with its own status", async () => {
  const DisplayMessageCtrlr = {
    DisplayMessageSupportedFormats: "UTF8",
    DisplayMessageSupportedPriorities: "NormalCycle",
    DisplayMessageSupportedStates: "Idle",
    MaxDisplayMessages: 1,
  };
  const bench = await booted({ keys: { DisplayMessageCtrlr } });
  for (
    const [status, id, more] of [
      ["NotSupportedPriority", 1, { priority: "InFront" }],
      ["NotSupportedState", 1, { state: "Charging" }],
      ["NotSupportedMessageFormat", 1, { message: { format: "HTML", content: "" } }],
      ["UnknownTransaction", 1, { transactionId: "none" }],
      ["Rejected", 1, { startDateTime: bench.date(HOUR), endDateTime: bench.date(MINUTE) }],
      ["Rejected", -1, {}],
      ["Accepted", 2, { state: "Idle" }],
      ["Rejected", 3, {}],
      ["Accepted", 2, {}],
    ] as const
  ) assert.equal(await bench.post(id, more), status, JSON.stringify([id, more]));
  await set(bench, "DisplayMessageCtrlr.Enabled", "false");
  assert.deepEqual([await bench.post(2), await bench.shown()], ["Rejected", ["m2"]]);
  await assert.rejects((await bench201()).call("SetDisplayMessage", { message: message(1) }), /NotSupported/);
});

Deno.test("O01: a message outlasts a power cut, and begins and ends by the backend's clock", async () => {
  const bench = await booted();
  await bench.post(1, { endDateTime: "9999-12-31T23:59:59Z" });
  await bench.powerCut();
  bench.clockLagMs = -5 * HOUR;
  await bench.boot();
  await bench.post(2, { startDateTime: bench.date(MINUTE), endDateTime: bench.date(3 * MINUTE) });
  await bench.powerCut();
  await bench.boot();
  assert.equal(bench.logged(/m2/).length, 0);
  await bench.advance(MINUTE);
  assert.deepEqual([await bench.shown(), bench.logged(/m2/).length], [["m1", "m2"], 1]);
  await bench.advance(2 * MINUTE);
  assert.deepEqual([await bench.shown(), (await bench.list()).ids], [["m1"], [1]]);
});

Deno.test("O02: a message for a transaction is for its session, and ends with it", async () => {
  const bench = await booted();
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.equal(await bench.post(1, { transactionId: bench.csms.bills[0].transactionId }), "Accepted");
  assert.partialDeepStrictEqual(await bench.messages(), [{ identifier_id: bench.outlet.session }]);
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual([await bench.shown(), (await bench.list()).status], [[], "Unknown"]);
});

Deno.test("O03, O04: messages are reported as they were set, in pages, and by every criterion given", async () => {
  const bench = await booted();
  const first = { priority: "InFront", state: "Idle", display: { name: "Front" }, endDateTime: bench.date(HOUR) };
  for (let id = 1; id <= 11; id++) await bench.post(id, id === 1 ? first : { state: id === 2 ? "Idle" : undefined });
  const { pages } = await bench.list();
  assert.deepEqual(pages.map(({ requestId, tbc }) => [requestId, tbc]), [[5, true], [5, false]]);
  assert.deepEqual((pages[0].messageInfo as object[])[0], message(1, first));
  for (
    const [criteria, ids] of [
      [{ id: [3, 4, 99] }, [3, 4]],
      [{ state: "Idle" }, [1, 2]],
      [{ state: "Idle", priority: "NormalCycle" }, [2]],
      [{ id: [3], priority: "InFront" }, []],
    ] as const
  ) {
    const { status, ids: reported } = await bench.list(criteria);
    assert.deepEqual([status, reported], [ids.length > 0 ? "Accepted" : "Unknown", ids]);
  }
  assert.equal(await get(bench, "DisplayMessageCtrlr.DisplayMessages"), "11");
});

Deno.test("O05, O06: a message is cleared or replaced by its id, and one that is always in front by the next", async () => {
  const bench = await booted();
  for (const id of [1, 2]) await bench.post(id);
  for (const id of [3, 4]) await bench.post(id, { priority: "AlwaysFront" });
  await bench.post(1, { message: { format: "ASCII", content: "new" } });
  for (const status of ["Accepted", "Unknown"]) {
    assert.deepEqual(await bench.call("ClearDisplayMessage", { id: 2 }), { status });
  }
  assert.deepEqual(await bench.shown(), ["m4", "new"]);
  await bench.powerCut();
  await bench.boot();
  assert.deepEqual(await bench.shown(), ["new", "m4"]);
});
