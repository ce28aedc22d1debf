import assert from "node:assert/strict";
import { Powermeter } from "../../../src/contracts/powermeter.ts";
import { parseRecord } from "../../../src/ocmf/record.ts";
import { transactionsIn } from "../../../src/ocmf/transactions.ts";
import type { EmulatedDcbm } from "../../../src/sim/emulators/lem.ts";
import { CHARGE_DC, DC, merged, planOf, type SimulatedStation } from "../../support/simulated_station.ts";
import { deviceOf, errorsOf, LEM, onBench } from "./stations.ts";

const TRANSACTION = {
  evse_id: "E1",
  transaction_id: "a&b c",
  identification_status: "ASSIGNED" as const,
  identification_flags: [],
  identification_type: "ISO14443" as const,
  tariff_text: "0.39 €/kWh | night",
};

async function started(config = {}) {
  const station = await onBench(DC, LEM, { meter: { config }, store: { module: "PersistentStore" } }, {
    outlet: { connections: { store: "store", connector_lock: undefined } },
  });
  const cut = (present: boolean) => station.simulation.bench.conditionOf("meter").set("unplugged", present);
  return {
    station,
    cut,
    device: deviceOf<EmulatedDcbm>(station, "meter"),
    meter: station.connect("meter", Powermeter),
  };
}

async function settle<T>(station: SimulatedStation, promise: Promise<T>) {
  let isSettled = false;
  promise.finally(() => isSettled = true);
  await station.until(() => isSettled, 10);
  return promise;
}

const billOf = (station: SimulatedStation) =>
  station.sessionEvents.find((event) => event.transaction_finished)?.transaction_finished;

Deno.test("the meter gets time, zone and identification type, once more when it has settled, and after a restart", async () => {
  const { station, device } = await started({ IT: 3, meter_timezone: "+01:00" });
  await using _ = station;
  const saved = () => device.saved.splice(0).map((settings) => Object.keys(Object.values(settings)[0] as object)[0]);
  assert.deepEqual(device.saved[1], { time: { tz: "+01:00" } });
  assert.deepEqual(saved(), ["utc", "tz", "dst", "IT"]);
  await station.wait(135);
  assert.deepEqual(saved(), ["utc", "tz", "dst"]);
  await station.wait(130);
  assert.deepEqual(saved(), []);
  device.reboot();
  await station.until(() => device.unit.hasTime, 10);
});

Deno.test("with a time server, the meter is not given the station's time", async () => {
  const { station, device, meter } = await started({ ntp_server_1_ip_addr: "127.0.0.1" });
  await using _ = station;
  assert.equal((await settle(station, meter.start_transaction({ value: TRANSACTION }))).status, "OK");
  assert.deepEqual(device.saved[0].ntp?.servers?.[0], { ipAddress: "127.0.0.1", port: 123 });
  assert.ok(device.saved.every(({ time }) => time?.utc === undefined));
});

for (const [firmware, hasTariff] of [["1.2.0.0", true], ["0.1.4.0", false]] as const) {
  Deno.test(`firmware ${firmware} is spoken to in its own version of the API`, async () => {
    const { station, device, meter } = await started();
    await using _ = station;
    device.firmware = firmware;
    await settle(station, meter.start_transaction({ value: TRANSACTION }));
    const { status, signed_meter_value } = await settle(station, meter.stop_transaction(TRANSACTION));
    assert.equal(status, "OK");
    const { TT } = JSON.parse(signed_meter_value!.signed_meter_data.split("|")[1]);
    assert.equal(TT, hasTariff ? TRANSACTION.tariff_text : undefined);
  });
}

Deno.test("a start whose answer is lost opens one transaction, and succeeds", async () => {
  const { station, device, meter, cut } = await started({ command_timeout_ms: 1000 });
  await using _ = station;
  const starting = meter.start_transaction({ value: TRANSACTION });
  await station.until(() => device.unit.openId !== undefined);
  cut(true);
  await station.wait(0.5);
  cut(false);
  assert.equal((await settle(station, starting)).status, "OK");
  assert.ok(!station.logs.some(({ message }) => message.includes("left open")));
});

Deno.test("case 60: after a power cut, the open transaction is closed, and its record is on the bill", async () => {
  const { station, device } = await started();
  await using _ = station;
  await station.charge(`${CHARGE_DC};sleep 600`);
  await station.wait(20);
  const { uuid } = station.sessionEvents.at(-1)!;
  assert.equal(device.unit.openId, uuid);
  await station.simulation.station.halt();
  station.simulation.host.restartWanted = true;
  await station.simulation.runUntil(() => billOf(station) !== undefined, 30_000);
  const { reason, signed_meter_value } = billOf(station)!;
  const [{ begin, end, amounts }] = transactionsIn([parseRecord(signed_meter_value!.signed_meter_data).record]);
  assert.deepEqual([reason, begin?.reason, end?.reason, device.unit.openId], ["PowerLoss", "B", "E", undefined]);
  assert.equal(amounts[0].value, Math.floor(station.bay.totalsWh.carReceived) / 1000);
});

Deno.test("a meter that dies under load leaves its last record on the bill, and is closed when it is back", async () => {
  const { station, device, cut } = await started();
  await using _ = station;
  await station.charge(`${CHARGE_DC};sleep 600`);
  await station.wait(25);
  cut(true);
  await station.wait(15);
  await station.step({ car: "unplug" });
  await station.until(() => billOf(station) !== undefined);
  const { readings } = parseRecord(billOf(station)!.signed_meter_value!.signed_meter_data).record;
  assert.deepEqual(readings.map(({ reason }) => reason), ["B", "B", "C", "C"]);
  cut(false);
  await station.until(() => device.unit.openId === undefined, 10);
  await station.wait(1);
  assert.ok(station.logs.some(({ message }) => /was left open in the meter, and is now closed: OCMF\|/.test(message)));
});

Deno.test("heat raises a warning and then an error, each after its time, and they clear with hysteresis", async () => {
  const { station, device, meter } = await started({ temperature_warning_level_C: 70, temperature_error_level_C: 80 });
  await using _ = station;
  await settle(station, meter.start_transaction({ value: TRANSACTION }));
  const after = async (celsius: number, seconds: number) => {
    device.temperatureC = celsius;
    await station.wait(seconds);
    return errorsOf(station, "meter").map((name) => name.split(" ")[0]).join();
  };
  const seen = [await after(90, 4), await after(75, 3), await after(81, 7), await after(78, 2), await after(76, 2)];
  assert.deepEqual(seen, [
    "",
    "VendorWarning",
    "VendorWarning,VendorError",
    "VendorWarning,VendorError",
    "VendorWarning",
  ]);
  device.isTampered = true;
  await after(20, 11);
  assert.deepEqual(errorsOf(station, "meter"), ["VendorError Tampering"]);
});

Deno.test("settings that the meter could not take are refused in the config", async () => {
  const cases = [
    [{ ip_address: "http://meter" }, /Give the address alone/],
    [{ meter_tls_certificate: "meter.pem" }, /not a certificate/],
    [{ meter_timezone: "CET" }, /\+01:00/],
    [{ meter_dst: "yes" }, /not a JSON object/],
    [{ interface: "eth1" }, /perhaps another meter/],
  ] as const;
  for (const [config, message] of cases) await assert.rejects(planOf(merged(DC, LEM, { meter: { config } })), message);
});

Deno.test("a meter with no voltage and no transaction is read every 5 s, and each second as soon as one starts", async () => {
  const { station, meter } = await started();
  await using _ = station;
  const readingsIn = async (seconds: number) => {
    const before = station.seen("meter.main.powermeter").length;
    await station.wait(seconds);
    return station.seen("meter.main.powermeter").length - before;
  };
  await station.wait(5.5 - station.time.now() / 1000 % 5);
  assert.equal(await readingsIn(20), 4);
  await settle(station, meter.start_transaction({ value: TRANSACTION }));
  assert.equal(await readingsIn(3), 4);
});
