import assert from "node:assert/strict";
import { Reservation } from "../../../src/contracts/reservation.ts";
import { STAY } from "../whole_station.ts";
import { bench201, get, statusOf } from "./device_model_support.ts";
import { eventsOf, station201, token } from "./station.ts";

type Station = Awaited<ReturnType<typeof station201>>;

const REQUEST = { id: 7, evseId: 1, idToken: token("HOLDER"), expiryDateTime: "2030-01-01T00:00:00Z" };
const FLEET = token("FLEET", "Central");

const USES: Record<string, [object, (station: Station) => Promise<unknown>]> = {
  "its card": [{}, (station) => station.step({ token: "HOLDER" })],
  "a remote start": [
    {},
    (station) => station.ask("RequestStartTransaction", { idToken: token("HOLDER"), remoteStartId: 1, evseId: 1 }),
  ],
  "a card of its group": [{ groupIdToken: FLEET }, (station) => station.step({ token: "COLLEAGUE" })],
  "its card, though made for any EVSE": [{ evseId: undefined }, (station) => station.step({ token: "HOLDER" })],
};

for (const [name, [more, use]] of Object.entries(USES)) {
  Deno.test(`H01, H03: with a car plugged in, a reservation keeps strangers out, and is used by ${name}`, async () => {
    await using station = await station201();
    station.csms.answer("Authorize", ({ idToken }) => (
      {
        idTokenInfo: {
          status: "Accepted",
          groupIdToken: /COLLEAGUE/.test(JSON.stringify(idToken)) ? FLEET : undefined,
        },
      }
    ));
    assert.equal(await station.ask("ReserveNow", { ...REQUEST, ...more }), "Accepted");
    assert.equal(station.statuses().at(-1), "Reserved");
    await station.step({ car: STAY });
    await station.wait(2);
    await station.step({ token: "STRANGER" });
    await station.wait(5);
    assert.deepEqual(eventsOf(station.csms), []);
    await use(station);
    await station.until(() => station.bay.flow.carPowerW > 0);
    assert.deepEqual([eventsOf(station.csms)[0].reservationId, station.csms.payloads("ReservationStatusUpdate")], [
      7,
      [],
    ]);
  });
}

Deno.test("H01: a fault removes a reservation, and an EVSE that is faulted or has a car takes none", async () => {
  await using station = await station201();
  await station.ask("ReserveNow", REQUEST);
  await station.step({ fault: "emergency_stop" });
  await station.wait(2);
  assert.deepEqual(station.csms.payloads("ReservationStatusUpdate"), [
    { reservationId: 7, reservationUpdateStatus: "Removed" },
  ]);
  assert.equal(await station.ask("ReserveNow", REQUEST), "Faulted");

  await using occupied = await station201();
  await occupied.step({ car: STAY });
  await occupied.wait(2);
  assert.equal(await occupied.ask("ReserveNow", REQUEST), "Occupied");
});

Deno.test("H01: a reservation for any EVSE needs a free one, and NonEvseSpecific", async () => {
  const request = { ...REQUEST, evseId: undefined };
  await using station = await station201();
  const other = { ...request, id: 8, idToken: token("OTHER") };
  assert.deepEqual([await station.ask("ReserveNow", request), await station.ask("ReserveNow", other)], [
    "Accepted",
    "Occupied",
  ]);
  const strict = await bench201({
    keys: { Reservation: { ReserveConnectorZeroSupported: false } },
    equip: (rig) => (rig.fake("desk", Reservation, { reserve_now: () => "Accepted" }), { reservation: ["desk"] }),
  });
  assert.deepEqual([
    await get(strict, "ReservationCtrlr.NonEvseSpecific"),
    await statusOf(strict, "ReserveNow", request),
    await statusOf(strict, "ReserveNow", REQUEST),
  ], ["false", "Rejected", "Accepted"]);
});

Deno.test("H01: a station that keeps no reservations does not support the call", async () => {
  await assert.rejects((await bench201()).call("ReserveNow", REQUEST), { code: "NotSupported" });
});
