import assert from "node:assert/strict";
import { AcRcd, type HardwareCapabilities } from "../../../src/contracts/board_support.ts";
import type { MeterReading } from "../../../src/contracts/powermeter.ts";
import { assertNear, CHARGE_AC, merged, planOf } from "../../support/simulated_station.ts";
import { errorsOf, PHYVERSO, setFault, startEmulated, YETI } from "./stations.ts";

Deno.test("Yeti: a car is held to its cable, and metered on each phase once a second", async () => {
  await using station = await startEmulated(YETI, { board: { config: { caps_max_current_A: 63 } } });
  await station.setCar({ cable: "A_20" });
  await station.charge(CHARGE_AC);
  const before = station.seen("board.powermeter.powermeter").length;
  await station.wait(10);
  const readings = station.seen<MeterReading>("board.powermeter.powermeter").slice(before);
  assert.equal(readings.length, 10);
  assertNear(readings[9].current_A!.L3!, 20, 0.05);
  assertNear(readings[9].power_W!.total, 13_800, 30);
  assert.equal(station.seen<HardwareCapabilities>("board.board_support.capabilities")[0].max_current_A_import, 32);
});

Deno.test("Yeti: a meter that stops while the board lives is a fault, and no reading is repeated", async () => {
  await using station = await startEmulated(YETI);
  await station.wait(3);
  await station.step({ fault: "dead_meter" });
  const before = station.seen("board.powermeter.powermeter").length;
  await station.until(() => errorsOf(station, "board").includes("CommunicationFault"), 3);
  assert.equal(station.seen("board.powermeter.powermeter").length, before);
  await station.step({ mend: "dead_meter" });
  await station.until(() => errorsOf(station, "board").length === 0, 1);
});

Deno.test("Yeti: a report that is lost without a trace is found out by the pilot's voltage", async () => {
  await using station = await startEmulated(YETI, { board: { config: { reset_gpio_chip: "" } } });
  await station.wait(3);
  setFault(station, "board", "silence", true);
  await station.step({ car: CHARGE_AC });
  await station.wait(0.1);
  setFault(station, "board", "silence", false);
  await station.until(() => station.events.includes("AuthRequired"), 4);
  assert.match(station.errors[0].message, /that of state B, and the board has last reported A/);
});

Deno.test("Yeti: on a small budget it goes over to one phase", async () => {
  await using station = await startEmulated(YETI, {
    energy: { config: { switch_3ph1ph_while_charging_mode: "Both" } },
  });
  await station.charge(CHARGE_AC);
  await station.limit({ watts: 3000 });
  await station.until(() => station.bay.flow.gridPhases === 1, 700);
});

Deno.test("phyVERSO: two cars charge side by side, and a stop button ends only its own", async () => {
  const button = { conn2_gpio_stop_button_enabled: true, conn2_gpio_stop_button_invert: true };
  await using station = await startEmulated(PHYVERSO, { board: { config: button } });
  const bays = station.simulation.world.site.outlets.map(({ bay }) => bay);
  const amps = () => bays.map(({ flow }) => Math.round(flow.gridCurrentA));
  await station.wait(5);
  for (const outlet of [1, 2]) {
    await station.step({ outlet, car: CHARGE_AC });
    await station.wait(0.2);
    await station.step({ outlet, token: `CARD${outlet}` });
  }
  await station.until(() => String(amps()) === "16,10");
  const pin = station.simulation.bench.pins.at({ chip: "gpiochip1", line: 37 });
  for (const [heldS, expected] of [[0.01, [16, 10]], [0.2, [16, 0]]] as const) {
    pin.set(false);
    await station.wait(heldS);
    pin.set(true);
    await station.wait(8);
    assert.deepEqual(amps(), expected);
  }
  assert.deepEqual(station.errors, []);
});

Deno.test("phyVERSO: an RCD that stays tripped after its test current fails its self-test", async () => {
  await using station = await startEmulated(PHYVERSO);
  await station.wait(5);
  station.connect("board.rcd_1", AcRcd).self_test();
  await station.wait(1);
  await station.setCar({ pilot: "B", leakage_mA: 30 });
  await station.wait(2);
  assert.ok(errorsOf(station, "board").includes("Selftest"));
});

Deno.test("phyVERSO: a connector that does not fit its outlet is refused in the config", async () => {
  const refusals = [
    [{ conn1_dc: true }, /would switch the wrong contactor: outlet is AC/],
    [{ conn2_disable_port: true }, /second uses this connector/],
    [{ conn1_motor_lock_type: -1 }, /an AC socket needs a lock/],
  ] as const;
  for (const [config, cause] of refusals) await assert.rejects(planOf(merged(PHYVERSO, { board: { config } })), cause);
});

const WITH_READER = { reader: { module: "PN532TokenProvider", main: { read_timeout: 0, debug: true } } };
const cardsRead = (station: Awaited<ReturnType<typeof startEmulated>>) =>
  station.seen<{ id_token: { value: string } }>("reader.main.provided_token").map(({ id_token }) => id_token.value);

Deno.test("PN532: a card of each size counts once, however long it is held, and its id is not logged", async () => {
  await using station = await startEmulated(YETI, WITH_READER);
  const ids = ["deadbeef", "deadbeef", "04a1b2c3d4e5f6", "0102030405060708090a"];
  for (const token of ids) await station.step({ token });
  await station.wait(12);
  assert.deepEqual(cardsRead(station), ids);
  assert.deepEqual(station.logs.filter(({ module, message }) => module === "reader" && /deadbeef/i.test(message)), []);
});

for (const fault of ["corruption", "loss", "delay", "silence", "unplugged"] as const) {
  Deno.test(`PN532: ${fault} is a fault that mends itself, and no card is made up`, async () => {
    await using station = await startEmulated(YETI, WITH_READER);
    setFault(station, "reader", fault, true);
    await station.until(() => errorsOf(station, "reader").includes("CommunicationFault"), 20);
    await station.step({ reboot: "reader" });
    setFault(station, "reader", fault, false);
    await station.step({ token: "DEADBEEF" });
    await station.wait(6);
    assert.deepEqual([errorsOf(station, "reader"), cardsRead(station)], [[], ["deadbeef"]]);
  });
}

Deno.test("PN532: noise between frames and a reboot cost no card", async () => {
  await using station = await startEmulated(YETI, WITH_READER);
  for (const fault of ["noise", "split", "join"] as const) setFault(station, "reader", fault, true);
  await station.wait(2);
  await station.step({ reboot: "reader", token: "DEADBEEF" });
  await station.wait(4);
  assert.deepEqual([station.errors, cardsRead(station)], [[], ["deadbeef"]]);
});

Deno.test("PN532: a card is read at once, wherever in a look it comes", async () => {
  await using station = await startEmulated(YETI, WITH_READER);
  const ids = ["00000001", "00000002", "00000003", "00000004"];
  for (const token of ids) {
    await station.wait(3.3);
    await station.step({ token });
    await station.wait(0.02);
    assert.equal(cardsRead(station).at(-1), token);
  }
});
