import assert from "node:assert/strict";
import { Reservation } from "../../src/contracts/reservation.ts";
import { Bench, HOUR, MINUTE } from "./bench.ts";
import { STAY, wholeStation } from "./whole_station.ts";

type Station = Awaited<ReturnType<typeof wholeStation>>;

function reserve(station: Station, more: object = {}) {
  const expiryDate = new Date(station.time.wallTime() + 10 * MINUTE).toISOString();
  return station.ask("ReserveNow", { connectorId: 1, reservationId: 7, idTag: "HOLDER", expiryDate, ...more });
}

const USES: Record<string, [request: object, use: (station: Station) => Promise<unknown>]> = {
  "its card": [{}, (station) => station.step({ token: "HOLDER" })],
  "a remote start": [{}, (station) => station.ask("RemoteStartTransaction", { idTag: "HOLDER" })],
  "a card of its group": [{ parentIdTag: "FLEET" }, (station) => station.step({ token: "COLLEAGUE" })],
  "its card, though made for any connector": [{ connectorId: 0 }, (station) => station.step({ token: "HOLDER" })],
};

for (const [name, [request, use]] of Object.entries(USES)) {
  Deno.test(`case 41: a reservation keeps strangers out, and its id is on the start by ${name}`, async () => {
    await using station = await wholeStation();
    station.csms.answer("Authorize", ({ idTag }) => (
      { idTagInfo: { status: "Accepted", parentIdTag: idTag === "COLLEAGUE" ? "FLEET" : "OTHERS" } }
    ));
    assert.equal(await reserve(station, request), "Accepted");
    await station.step({ token: "STRANGER" });
    await station.wait(2);
    assert.deepEqual(station.statuses(), ["Available", "Reserved"]);
    await use(station);
    await station.step({ car: STAY });
    await station.reaches("Charging");
    assert.deepEqual(station.csms.payloads("StartTransaction").map(({ reservationId }) => reservationId), [7]);
  });
}

Deno.test("a reservation turns down a stranger's remote start, and ends when it expires or is cancelled", async () => {
  await using station = await wholeStation();
  await reserve(station);
  assert.equal(await station.ask("RemoteStartTransaction", { idTag: "STRANGER", connectorId: 1 }), "Rejected");
  assert.equal(await station.ask("CancelReservation", { reservationId: 8 }), "Rejected");
  assert.equal(await station.ask("CancelReservation", { reservationId: 7 }), "Accepted");
  await reserve(station);
  await station.wait(600);
  assert.deepEqual(station.statuses(), ["Available", "Reserved", "Available", "Reserved", "Available"]);
  const lapses = station.logs.filter(({ module, message }) => module === "ocpp" && /Reservation/.test(message));
  assert.deepEqual(lapses.map(({ message }) => message), ["Reservation 7 has ended: Expired."]);
});

Deno.test("a reservation that cannot be kept is refused with the reason", async () => {
  await using station = await wholeStation();
  assert.equal(await reserve(station, { connectorId: 2 }), "Rejected");
  assert.equal(await reserve(station, { expiryDate: "2020-01-01T00:00:00Z" }), "Rejected");
  await station.ask("ChangeAvailability", { connectorId: 1, type: "Inoperative" });
  assert.equal(await reserve(station), "Unavailable");
  await station.ask("ChangeAvailability", { connectorId: 1, type: "Operative" });
  await station.charge(STAY);
  assert.equal(await reserve(station), "Occupied");
});

function withDesk(keys: Record<string, object> = {}) {
  return new Bench({
    keys,
    equip: (rig) => (rig.fake("desk", Reservation, { reserve_now: () => "Faulted" }), { reservation: ["desk"] }),
  });
}

Deno.test("connector 0 is not reserved where the config forbids it", async () => {
  const bench = await withDesk({ Reservation: { ReserveConnectorZeroSupported: false } }).boot();
  const request = { reservationId: 1, idTag: "A", expiryDate: "2099-01-01T00:00:00Z" };
  assert.equal((await bench.call("ReserveNow", { ...request, connectorId: 0 })).status, "Rejected");
  assert.equal((await bench.call("ReserveNow", { ...request, connectorId: 1 })).status, "Faulted");
});

Deno.test("a reservation lasts as long as the backend meant, however wrong the station's clock is", async () => {
  const bench = withDesk();
  bench.clockLagMs = 5 * HOUR;
  await bench.boot();
  const dueAtStation = bench.time.wallTime() + HOUR;
  const expiryDate = new Date(dueAtStation + bench.clockLagMs).toISOString();
  await bench.call("ReserveNow", { connectorId: 1, reservationId: 1, idTag: "A", expiryDate });
  const [{ request }] = bench.rig.seen<{ request: { expiry_time: string } }>("desk.main.reserve_now");
  assert.ok(Math.abs(Date.parse(request.expiry_time) - dueAtStation) < 100);
});
