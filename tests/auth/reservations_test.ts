import assert from "node:assert/strict";
import type { ReservationCheck } from "../../src/contracts/reservation.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { Rig } from "../support/rig.ts";
import { Site } from "./site.ts";

const NONE = undefined;

Deno.test("a reserved outlet turns a stranger away, and its id reaches the holder's transaction", async () => {
  const site = await Site.start();
  assert.equal(await site.reserve(7, "ANNA", { evse_id: 2 }), "Accepted");
  assert.deepEqual(site.shown, [NONE, 7]);
  await site.plug(2);
  await site.swipe("ben", { connectors: [2] });
  await site.swipe("VID:1", { connectors: [2], authorization_type: "Autocharge" });
  assert.deepEqual(site.outlets[1].refusals.map((each) => each.authorization_status), ["NotAtThisTime"]);
  await site.swipe("anna");
  assert.deepEqual(site.holders, [NONE, "anna"]);
  assert.equal(site.outlets[1].result?.reservation_id, 7);
  assert.deepEqual(site.updates, ["7 Placed", "7 Used"]);
});

Deno.test("the holder's group gets the reserved outlet, and does not pay for a stranger's waiting car", async () => {
  const site = await Site.start();
  await site.reserve(7, "fleet/anna", { evse_id: 2, parent_id_token: "Fleet" });
  await site.plug(1);
  await site.swipe("fleet/ben");
  assert.deepEqual(site.holders, [NONE, "fleet/ben"]);
});

Deno.test("a holder who swipes but does not plug in keeps the reservation", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.reserve(7, "anna", { evse_id: 1 });
  await site.swipe("anna");
  await site.wait(30);
  await site.swipe("ben");
  assert.deepEqual([site.holders, site.shown, site.updates], [[NONE], [7], ["7 Placed"]]);
});

Deno.test("case 41: three any-outlet reservations hold three outlets, until a fourth frees up", async () => {
  const site = await Site.start({ outlets: 4 });
  await site.charge(4, "dora");
  await site.reserve(1, "anna");
  await site.reserve(2, "ben", { evse_id: 0 });
  assert.deepEqual(site.shown, [NONE, NONE, NONE, NONE]);
  await site.reserve(3, "cleo");
  assert.deepEqual(site.shown, [-1, -1, -1, NONE]);
  assert.equal(await site.reserve(4, "emil"), "Occupied");
  await site.unplug(4);
  assert.deepEqual(site.shown, [NONE, NONE, NONE, NONE]);
});

Deno.test("case 41: an any-outlet reservation's id reaches the transaction at the held outlet", async () => {
  const site = await Site.start();
  await site.reserve(5, "anna");
  await site.plug(1);
  assert.deepEqual(site.shown, [NONE, -1]);
  await site.wait(1);
  await site.plug(2);
  site.outlets[1].tell("ReservationEnd");
  await site.swipe("cleo", { connectors: [2] });
  await site.swipe("anna");
  await site.swipe("ben");
  assert.deepEqual(site.holders, ["ben", "anna"]);
  assert.deepEqual(site.outlets.map(({ result }) => result?.reservation_id), [NONE, 5]);
});

Deno.test("a reservation for a connector type holds the outlets that it needs, and moves the others aside", async () => {
  const site = await Site.start({ outlets: ["cCCS2", "sType2", "sType2"] });
  assert.equal(await site.reserve(1, "anna"), "Accepted");
  assert.equal(await site.reserve(2, "ben", { connector_type: "cCCS2" }), "Accepted");
  assert.deepEqual(site.shown, [-1, NONE, NONE]);
  assert.equal(await site.reserve(3, "cleo", { evse_id: 1 }), "Occupied");
  assert.equal(await site.reserve(3, "cleo", { connector_type: "cG105" }), "Rejected");
  for (const name of ["anna", "dora", "emil", "ben"]) await site.swipe(name);
  assert.deepEqual(site.holders, ["ben", "anna", "dora"]);
});

Deno.test("a reservation that cannot be made says why", async () => {
  const site = await Site.start({ outlets: 4 });
  await site.plug(1);
  await site.fault(2);
  site.outlets[2].tell("Disabled");
  await site.reserve(1, "anna", { evse_id: 4 });
  const results = [];
  for (const evse_id of [1, 2, 3, 4, 5, -1, 0]) results.push(await site.reserve(2, "ben", { evse_id }));
  assert.deepEqual(results, ["Occupied", "Faulted", "Unavailable", "Occupied", "Rejected", "Rejected", "Occupied"]);
  assert.equal(await site.reserve(1, "anna", { expiry_time: site.inSeconds(0) }), "Rejected");
  assert.deepEqual(site.shown, [NONE, NONE, NONE, 1]);
});

Deno.test("the same id replaces a reservation, and cancelling frees the outlet", async () => {
  const site = await Site.start();
  await site.reserve(1, "anna", { evse_id: 1 });
  assert.equal(await site.reserve(1, "ben", { evse_id: 1 }), "Accepted");
  await site.reserve(1, "ben", { evse_id: 2 });
  assert.deepEqual(site.shown, [NONE, 1]);
  const cancel = () => site.call(site.reservations.cancel_reservation({ reservation_id: 1 }));
  assert.deepEqual([await cancel(), await cancel()], [true, false]);
  assert.deepEqual([site.shown, site.updates.at(-1)], [[NONE, NONE], "1 Cancelled"]);
});

Deno.test("each reservation expires on time", async () => {
  const site = await Site.start();
  await site.reserve(1, "anna", { evse_id: 1, expiry_time: site.inSeconds(100) });
  await site.reserve(2, "ben", { expiry_time: site.inSeconds(90) });
  await site.wait(89.999);
  assert.deepEqual(site.shown, [1, -1]);
  await site.wait(0.001);
  assert.deepEqual(site.shown, [1, NONE]);
  await site.wait(10);
  assert.deepEqual(site.updates.slice(2), ["2 Expired", "1 Expired"]);
});

Deno.test("a reservation expires within a minute of the clock being set past its end", async () => {
  const time = virtualTime();
  const site = await Site.start({ rig: new Rig(time) });
  await site.reserve(1, "anna");
  const later = time.wallTime() + 86_400_000;
  time.wallTime = () => later;
  await site.wait(60);
  assert.equal(site.updates.at(-1), "1 Expired");
});

Deno.test("a clock that is set back does not lengthen a reservation, across a power cut either", async () => {
  const [time, store] = [virtualTime(), new Map<string, unknown>()];
  const before = await Site.start({ store, rig: new Rig(time) });
  await before.reserve(1, "anna", { expiry_time: before.inSeconds(200) });
  const earlier = time.wallTime() - 86_400_000;
  time.wallTime = () => earlier;
  await before.wait(120);
  await before.rig.station.halt();
  const site = await Site.start({ store, rig: new Rig(time) });
  await site.wait(79);
  assert.deepEqual(site.updates, []);
  await site.wait(2);
  assert.deepEqual(site.updates, ["1 Expired"]);
});

Deno.test("an outlet that goes out of service removes its reservation, or the newest for any outlet", async () => {
  const site = await Site.start({ outlets: 3 });
  await site.reserve(1, "anna");
  await site.reserve(2, "ben");
  await site.reserve(3, "cleo", { evse_id: 3 });
  await site.fault(1);
  site.outlets[2].tell("Disabled");
  await site.wait(0);
  assert.deepEqual(site.updates.slice(3), ["2 Removed", "3 Removed"]);
  assert.deepEqual(site.shown, [NONE, -1, NONE]);
});

Deno.test("while a timed-out car blocks a held outlet, the first holder to come gets the other", async () => {
  const site = await Site.start({ config: { plug_in_timeout_enabled: true } });
  await site.reserve(1, "anna");
  await site.reserve(2, "ben");
  await site.plug(1);
  await site.wait(30);
  await site.swipe("cleo");
  await site.swipe("ben");
  await site.unplug(1);
  assert.deepEqual([site.holders, site.shown[0]], [[NONE, "ben"], -1]);
});

Deno.test("reservations outlast a power cut, but for the expired and the unreadable", async () => {
  const store = new Map<string, unknown>();
  const before = await Site.start({ outlets: 3, store });
  await before.reserve(1, "anna", { evse_id: 1 });
  await before.reserve(2, "ben", { expiry_time: before.inSeconds(10) });
  await before.reserve(3, "cleo", { evse_id: 3 });
  await before.rig.station.halt();
  await before.wait(20);
  (store.get("reservations_auth") as unknown[]).push({ reservation_id: "four" });

  const site = await Site.start({ outlets: 3, store, rig: new Rig(before.rig.time), starting: true });
  await site.fault(1);
  await site.fault(1, false);
  for (const outlet of site.outlets) outlet.tell("Enabled");
  await site.wait(0);
  assert.deepEqual([site.shown, site.updates], [[1, NONE, 3], ["2 Expired"]]);
  assert.match(site.rig.logs[0].message, /1 of the reservations stored as reservations_auth cannot be read/);
  await site.charge(1, "anna");
  assert.deepEqual((store.get("reservations_auth") as { id_token: string }[]).map((each) => each.id_token), ["cleo"]);
});

Deno.test("a reservation is confirmed only once it is stored", async () => {
  const site = await Site.start({ store: new Map(), storeDelayMs: 2000 });
  await site.wait(2);
  let result;
  site.reservations.reserve_now({ request: { reservation_id: 1, id_token: "anna", expiry_time: site.inSeconds(60) } })
    .then((value) => result = value);
  await site.wait(1.999);
  assert.equal(result, undefined);
  await site.wait(0.001);
  assert.equal(result, "Accepted");
});

Deno.test("exists_reservation tells whom an outlet is kept for", async () => {
  const site = await Site.start({ outlets: 4 });
  const exists = (request: ReservationCheck) => site.call(site.reservations.exists_reservation({ request }));
  await site.reserve(1, "anna", { evse_id: 1, parent_id_token: "fleet" });
  await site.reserve(2, "ben", { evse_id: 2 });
  await site.reserve(3, "cleo");
  assert.equal(await exists({ evse_id: 1, id_token: "ANNA" }), "ReservedForToken");
  assert.equal(await exists({ evse_id: 1, id_token: "x" }), "ReservedForOtherTokenAndHasParentToken");
  assert.equal(await exists({ evse_id: 1, id_token: "x", group_id_token: "fleet" }), "ReservedForToken");
  assert.equal(await exists({ evse_id: 1, id_token: "x", group_id_token: "y" }), "ReservedForOtherToken");
  assert.equal(await exists({ evse_id: 2, id_token: "cleo" }), "ReservedForOtherToken");
  assert.equal(await exists({ evse_id: 3, id_token: "cleo" }), "ReservedForToken");
  assert.equal(await exists({ evse_id: 3, id_token: "x" }), "NotReserved");
  assert.equal(await exists({ id_token: "x" }), "NotReserved");
  await site.charge(4, "dora");
  assert.equal(await exists({ evse_id: 3, id_token: "x" }), "ReservedForOtherToken");
});
