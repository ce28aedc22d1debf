/** What certifiers try that takes Auth, the outlets and the cars together. */

import assert from "node:assert/strict";
import { AC, merged } from "../support/simulated_station.ts";
import { STAY, wholeStation } from "./whole_station.ts";

const OUTLETS = ["outlet.evse", "outlet_2.evse"];
const { board_2, outlet_2, car_2 } = merged({ board_2: AC.board, outlet_2: AC.outlet, car_2: AC.car }, {
  board_2: { config: { connector_id: 2 } },
  outlet_2: {
    config: { connector_id: 2, external_ready_to_start_charging: true },
    connections: {
      bsp: "board_2.board_support",
      ac_rcd: "board_2.rcd",
      connector_lock: "board_2.connector_lock",
      powermeter_grid_side: "board_2.powermeter",
    },
  },
  car_2: { config: { connector_id: 2 }, connections: { ev_board_support: "board_2.ev_board_support" } },
});
const TWO_OUTLETS = {
  board_2,
  outlet_2,
  car_2,
  fuse: { connections: { energy_consumer: ["outlet.energy_grid", "outlet_2.energy_grid"] } },
  auth: { config: { selection_algorithm: "PlugEvents" }, connections: { evse_manager: OUTLETS } },
  ocpp: { connections: { evse_manager: OUTLETS } },
};

type Station = Awaited<ReturnType<typeof wholeStation>>;

const bills = ({ csms }: Station) =>
  csms.payloads("StartTransaction").map(({ connectorId, idTag }, index) => [
    connectorId,
    idTag,
    csms.bills[index].reason,
  ]);

async function swipe(station: Station, token: string) {
  await station.step({ token });
  await station.wait(10);
}

Deno.test("one reader serves two connectors, and each card stops only its own charge", async () => {
  await using station = await wholeStation({}, TWO_OUTLETS);
  for (const [outlet, token] of [[2, "FIRST"], [1, "SECOND"]] as const) {
    await swipe(station, token);
    await station.step({ car: STAY, outlet });
    await station.wait(10);
  }
  await swipe(station, "FIRST");
  assert.deepEqual(bills(station), [[2, "FIRST", "Local"], [1, "SECOND", undefined]]);
});

Deno.test("two remote starts with one idTag start two charges, and the second does not stop the first", async () => {
  await using station = await wholeStation({}, TWO_OUTLETS);
  for (const outlet of [1, 2]) {
    assert.equal(await station.ask("RemoteStartTransaction", { idTag: "APP" }), "Accepted");
    await station.step({ car: STAY, outlet });
    await station.wait(10);
  }
  assert.deepEqual(bills(station), [[1, "APP", undefined], [2, "APP", undefined]]);
});

Deno.test("a card that is shown again while its connector is Finishing starts and stops nothing", async () => {
  await using station = await wholeStation();
  await station.charge(STAY);
  await swipe(station, "CARD");
  await swipe(station, "CARD");
  assert.deepEqual([bills(station), station.statuses().at(-1)], [[[1, "CARD", "Local"]], "Finishing"]);
  await station.step({ car: "unplug" });
  await station.reaches("Available");
});

Deno.test("a card that no car follows holds its connector for ConnectionTimeOut", async () => {
  await using station = await wholeStation({ ConnectionTimeOut: 25 });
  await swipe(station, "CARD");
  assert.equal(Math.round(await station.reaches("Available")), 15);
  assert.deepEqual([station.statuses(), bills(station)], [["Available", "Preparing", "Available"], []]);
});

Deno.test("an answer to Authorize that has no status lets nobody in, and the next card is asked about", async () => {
  await using station = await wholeStation();
  station.csms.answer("Authorize", ({ idTag }) => ({ idTagInfo: idTag === "GOOD" ? { status: "Accepted" } : {} }));
  await station.step({ car: STAY });
  await swipe(station, "GARBLED");
  await swipe(station, "GOOD");
  assert.deepEqual(bills(station), [[1, "GOOD", undefined]]);
});

Deno.test("offline, an unknown card does not get a connector that is reserved for a group", async () => {
  await using station = await wholeStation({ AllowOfflineTxForUnknownId: true });
  const expiryDate = new Date(station.time.wallTime() + 600_000).toISOString();
  await station.ask("ReserveNow", { connectorId: 1, reservationId: 0, idTag: "A", parentIdTag: "FLEET", expiryDate });
  await station.step({ car: STAY, backend: "offline" });
  await swipe(station, "STRANGER");
  await station.step({ backend: "online" });
  await station.wait(60);
  assert.deepEqual([bills(station), station.bay.totalsWh.carReceived], [[], 0]);
});

Deno.test("a lock that will not close makes the connector Faulted with ConnectorLockFailure, and no power flows", async () => {
  await using station = await wholeStation();
  await station.step({ car: STAY, fault: "stuck_lock" });
  await station.ask("RemoteStartTransaction", { idTag: "APP", connectorId: 1 });
  await station.reaches("Faulted");
  assert.equal(station.csms.payloads("StatusNotification").at(-1)?.errorCode, "ConnectorLockFailure");
  assert.equal(station.bay.totalsWh.carReceived, 0);
});

Deno.test("a connector that is scheduled to go out of service is not Available in between when its car leaves", async () => {
  for (const isCharging of [true, false]) {
    await using station = await wholeStation();
    if (isCharging) await station.charge(STAY);
    else await station.step({ car: STAY }).then(() => station.reaches("Preparing"));
    assert.equal(await station.ask("ChangeAvailability", { connectorId: 1, type: "Inoperative" }), "Scheduled");
    await station.wait(10);
    await station.step({ car: "unplug" });
    await station.reaches("Unavailable");
    assert.equal(station.statuses().lastIndexOf("Available"), 0, station.statuses().join());
    await station.ask("ChangeAvailability", { connectorId: 1, type: "Operative" });
    await station.reaches("Available");
  }
});
