import assert from "node:assert/strict";
import { card, MINUTE, SECOND } from "../bench.ts";
import { DEFAULT, MAX, ProfileBench, TX } from "./support.ts";

async function start(bench: ProfileBench, connectorId: number | undefined, chargingProfile: object) {
  return (await bench.ask("RemoteStartTransaction", { idTag: "app", connectorId, chargingProfile })).status;
}

Deno.test("a remote start's profile follows its token to the outlet, and raises no other's limit", async () => {
  const bench = await new ProfileBench().boot();
  await bench.set(0, DEFAULT, 10);
  assert.equal(await start(bench, undefined, bench.profile(TX, [[0, 20], [60, 6]], { kind: "Relative" })), "Accepted");
  await bench.advance(20 * SECOND);
  assert.deepEqual([bench.held(1), bench.held(2)], ["10 A", "10 A"]);
  await bench.begin(bench.outlets[1], card("APP"));
  assert.deepEqual([bench.held(1), bench.held(2)], ["10 A", "20 A"]);
  assert.deepEqual(await bench.periods(2), [[0, 20], [60, 6]]);
});

Deno.test("a remote start's profile does not bind somebody else's transaction", async () => {
  const bench = await new ProfileBench().boot();
  await start(bench, 1, bench.profile(TX, 6));
  assert.deepEqual([bench.held(1), bench.held(2)], ["6 A", ""]);
  await bench.begin(bench.outlet, card("OTHER"));
  assert.equal(bench.held(1), "");
});

Deno.test("a remote start's profile lapses when no car comes", async () => {
  const bench = await new ProfileBench().boot();
  await start(bench, 1, bench.profile(TX, 6));
  await bench.advance(10 * MINUTE);
  assert.equal(bench.held(1), "");
  await bench.begin(bench.outlet, card("app"));
  assert.equal(bench.held(1), "");
});

Deno.test("a remote start is rejected if its profile is of another purpose, broken, or cannot be enforced", async () => {
  const [bench, bare] = [await new ProfileBench({}, [0, 1]).boot(), await new ProfileBench({}, []).boot()];
  assert.equal(await start(bench, 1, bench.profile(DEFAULT, 6)), "Rejected");
  assert.equal(await start(bench, 1, bench.profile(MAX, 6)), "Rejected");
  assert.equal(await start(bench, 1, bench.profile(TX, -6)), "Rejected");
  assert.equal(await start(bench, 2, bench.profile(TX, 6)), "Rejected");
  assert.equal(await start(bare, 1, bare.profile(TX, 6)), "Rejected");
  assert.deepEqual(bench.rig.seen("ocpp.auth_provider.provided_token"), []);
});
