import assert from "node:assert/strict";
import { DisplayMessage, type Message } from "../../src/contracts/display_message.ts";
import { TerminalDisplayMessage } from "../../src/system/terminal/display_message.ts";
import { Rig } from "../support/rig.ts";

async function screen() {
  const rig = new Rig().add("screen", TerminalDisplayMessage);
  await rig.start();
  const display = rig.connect("screen.display_message", DisplayMessage);
  const set = async (...messages: Partial<Message>[]) => {
    const request = messages.map((more) => ({ message: { content: `text ${more.id}` }, ...more }));
    return (await rig.time.resolve(display.set_display_message({ request }))).status;
  };
  const ids = async (request = {}) =>
    (await rig.time.resolve(display.get_display_messages({ request }))).messages!.map(({ id }) => id);
  const clear = async (id: number) =>
    (await rig.time.resolve(display.clear_display_message({ request: { id } }))).status;
  return { rig, set, ids, clear };
}

Deno.test("a message replaces the one with its id, or the one that is always in front, and can be cleared", async () => {
  const { set, ids, clear } = await screen();
  await set({ id: 1 }, { id: 2, priority: "AlwaysFront" }, { id: 3, state: "Idle" });
  await set({ id: 1 }, { id: 4, priority: "AlwaysFront" });
  assert.deepEqual(await ids(), [3, 1, 4]);
  assert.deepEqual([await ids({ priority: "NormalCycle" }), await ids({ state: "Idle" }), await ids({ id: [4] })], [
    [3, 1],
    [3],
    [4],
  ]);
  assert.deepEqual([await clear(3), await clear(3)], ["Accepted", "Unknown"]);
});

Deno.test("a message is shown when its time comes, and is gone when that is over", async () => {
  const { rig, set, ids } = await screen();
  const date = (inS: number) => new Date(rig.time.wallTime() + inS * 1000).toISOString();
  await set({ id: 1, timestamp_from: date(60), timestamp_to: date(120) }, { id: 2, timestamp_to: date(-1) });
  await rig.advance(119_000);
  assert.deepEqual(await ids(), [1]);
  await rig.advance(2000);
  assert.deepEqual(await ids(), []);
  assert.deepEqual(rig.logs.map(({ atMs, message }) => [atMs, message]), [[60_000, '"text 1"']]);
});

Deno.test("a full display refuses more, unless it has messages that nobody could clear", async () => {
  const { set, ids } = await screen();
  await set({}, ...Array.from({ length: 99 }, (_, id) => ({ id })));
  assert.deepEqual([await set({ id: 99 }), await set({ id: 100 }), await set({ id: 5 })], [
    "Accepted",
    "Rejected",
    "Accepted",
  ]);
  assert.equal((await ids()).length, 100);
});
