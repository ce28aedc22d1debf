import assert from "node:assert/strict";
import { ConfigFilesPort } from "../../../src/contracts/ports/files.ts";
import { GenericPowermeter } from "../../../src/drivers/generic_meter/generic_powermeter.ts";
import { NEW_METER_AFTER_MS } from "../../../src/drivers/meter_feed.ts";
import { parseModel } from "../../../src/drivers/meter_models/model.ts";
import { decodeValue, encodeValue } from "../../../src/drivers/meter_models/values.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { denali, temporaryFile } from "../../support/cli.ts";
import { assertNear, CHARGE_AC, CHARGE_DC, configOf, DC, merged } from "../../support/simulated_station.ts";
import { ModbusRig } from "./modbus_rig.ts";
import { errorsOf, MODBUS_AC, onBench, readingsOf } from "./stations.ts";

const float = (value: number) => encodeValue({ type: "float32", lowWordFirst: false }, value);
const ENERGY_KWH = "energy_Wh_import: { start_register: 1, function_code_start_reg: 3, type: float32, unit: kWh }";

/** `model` is the text of a model, or the name of a shipped one. */
function meterRig(model: string, read?: ModbusRig["read"]) {
  const rig = new ModbusRig();
  rig.read = read ?? ((_, count) => new Array(count).fill(0));
  rig.ports.push(
    bindPort(ConfigFilesPort, () => ({ resolve: (path) => path, exists: () => false, readText: () => model })),
  );
  const main = { model: model.includes(":") ? "own.yaml" : model };
  return rig.add("meter", GenericPowermeter, {
    implementationConfig: { main },
    connections: { serial_comm_hub: "hub" },
  }).start();
}

const totalsOf = (rig: ModbusRig) => readingsOf(rig).map(({ energy_Wh_import }) => energy_Wh_import.total);

Deno.test("every type of register is read in either word order", () => {
  const cases = [
    ["uint16", [0xfffe], 65_534],
    ["int16", [0xfffe], -2],
    ["uint32", [0x8000, 1], 2_147_483_649],
    ["int32", [0xffff, 0xfffe], -2],
    ["float32", [0x4366, 0x8000], 230.5],
    ["uint64", [0, 1, 0, 2], 4_294_967_298],
    ["int64", [0xffff, 0xffff, 0xffff, 0xfffe], -2],
    ["float64", [0x406c, 0xd000, 0, 0], 230.5],
  ] as const;
  for (const [type, words, value] of cases) {
    assert.equal(decodeValue({ type, lowWordFirst: false }, words), value);
    assert.equal(decodeValue({ type, lowWordFirst: true }, words.toReversed()), value);
  }
});

for (
  const model of [
    "Eastron_SDM230",
    "Eastron_SDM630-V2",
    "Eastron_SDM72DM",
    "Eastron_SDM72DM-V2",
    "Klefr_693x-694x",
    "template",
  ]
) {
  Deno.test(`the model ${model} meters a charge`, async () => {
    await using station = await onBench(MODBUS_AC, { meter: { main: { model } } });
    await station.charge(`${CHARGE_AC};sleep 10;unplug`);
    await station.wait(5);
    const { power_W, current_A, voltage_V } = readingsOf(station).at(-1)!;
    assertNear(power_W!.total, 22_080, 1);
    if (model !== "Eastron_SDM72DM") {
      assert.deepEqual([current_A!.L1, voltage_V!.L1, voltage_V!.DC], [32, 230, undefined]);
    }
    await station.until(() => station.events.includes("TransactionFinished"));
    assertNear(readingsOf(station).at(-1)!.energy_Wh_import.total, station.bay.totalsWh.carReceived, 1);
  });
}

Deno.test("a model without a frequency is a DC meter's", async () => {
  using model = temporaryFile(
    `${ENERGY_KWH}\nvoltage_V: { start_register: 3, function_code_start_reg: 3, type: uint16, multiplier: 0.1 }`,
  );
  await using station = await onBench(DC, {
    hub: MODBUS_AC.hub,
    meter: { ...MODBUS_AC.meter, main: { model: model.path } },
    outlet: { connections: { powermeter_car_side: "meter" } },
  });
  await station.charge(`${CHARGE_DC};sleep 100`);
  await station.wait(10);
  assertNear(readingsOf(station).at(-1)!.voltage_V!.DC!, station.bay.flow.dcVoltageV, 1);
});

Deno.test("the model in drivers.md meters a charge", async () => {
  const page = Deno.readTextFileSync(new URL("../../../docs/drivers.md", import.meta.url));
  using model = temporaryFile(/## Adding a meter model[^]*?```yaml\n([^]*?)```/.exec(page)![1]);
  await using station = await onBench(MODBUS_AC, { meter: { main: { model: model.path } } });
  await station.charge(`${CHARGE_AC};sleep 60`);
  await station.wait(10);
  const { energy_Wh_import, current_A } = readingsOf(station).at(-1)!;
  assertNear(energy_Wh_import.total, 60, 10);
  assert.deepEqual(current_A, { L1: 32, L2: 32, L3: 32 });
});

Deno.test("adjacent registers are read together, and singly from a meter that refuses that", async () => {
  const rig = await meterRig("Eastron_SDM630-V2");
  await rig.advance(900);
  const spans = rig.requests.map(({ address, operand }) => [address, operand]);
  assert.deepEqual(spans, [[0, 18], [24, 6], [52, 2], [60, 2], [70, 6], [346, 12]]);
  rig.read = (_, count) => count > 2 ? 2 : [0, 0];
  await rig.advance(3000);
  rig.requests.length = 0;
  await rig.advance(2000);
  assert.ok(rig.requests.every(({ operand }) => operand === 2) && readingsOf(rig).length >= 5);
  assert.deepEqual(rig.errors, []);
});

Deno.test("energy is read after power, so that a reading without power has the final register", async () => {
  const rig = await meterRig(
    `${ENERGY_KWH}\npower_W: { start_register: 90, function_code_start_reg: 3, type: uint16 }`,
  );
  await rig.advance(900);
  assert.deepEqual(rig.requests.map(({ operand }) => operand), [1, 2]);
});

Deno.test("a bill waits for a meter that one lost answer has held up", async () => {
  await using station = await onBench(MODBUS_AC);
  await station.charge(CHARGE_AC);
  const count = readingsOf(station).length;
  await station.until(() => readingsOf(station).length > count);
  await station.wait(0.5);
  const condition = station.simulation.bench.conditionOf("meter");
  condition.set("silence", true);
  await station.step({ car: "unplug" });
  await station.wait(0.7);
  condition.set("silence", false);
  await station.until(() => station.events.includes("TransactionFinished"));
  const { meter_value } = station.sessionEvents.find((event) => event.transaction_finished)!.transaction_finished!;
  assertNear(meter_value.energy_Wh_import.total, station.bay.totalsWh.carReceived, 0.1);
  assert.deepEqual(station.errors, []);
});

Deno.test("case 56: a cycle ends at its first timeout, and the second such cycle is a communication fault", async () => {
  const rig = await meterRig("Eastron_SDM630-V2");
  await rig.advance(999);
  rig.latencyMs = () => Infinity;
  rig.requests.length = 0;
  await rig.until(() => rig.errors.length > 0);
  assertNear(rig.time.now(), 1000 + 2 * 1550, 50);
  assert.deepEqual(rig.requests.map(({ address }) => address), [0, 0, 0, 0, 0, 0]);
  assert.equal(rig.errors[0].message, "The meter cannot be read: device 1 does not answer.");
  assert.equal(readingsOf(rig).length, 1);
});

Deno.test("a reading that is 9.5 s old is a fault, before two slow cycles have failed", async () => {
  const quantities = ["energy_Wh_import", "energy_Wh_export", "power_W", "reactive_power_VAR"];
  const rig = await meterRig(
    quantities.map((name, index) =>
      `${name}: { start_register: ${1 + 200 * index}, function_code_start_reg: 3, type: float32 }`
    )
      .join("\n"),
  );
  await rig.advance(999);
  rig.latencyMs = () => rig.requests.length % 3 === 0 ? 450 : Infinity;
  rig.requests.length = 0;
  await rig.until(() => rig.errors.length > 0);
  assertNear(rig.time.now(), 9500, 50);
  assert.match(rig.errors[0].message, /its last reading is too old/);
});

Deno.test("case 57: a meter that is absent for ten minutes is reported once", async () => {
  const rig = await meterRig(ENERGY_KWH);
  rig.latencyMs = () => Infinity;
  await rig.advance(600_000);
  assert.equal(rig.errors.length, 1);
  assert.ok(rig.logs.length <= 1, JSON.stringify(rig.logs));
});

Deno.test("case 61: kWh become Wh, and a register that briefly reads 0, NaN or far too much is not published", async () => {
  const kWh = [16_000, 0, 16_000.5, NaN, 16_001, 99_000, 16_001.5];
  const rig = await meterRig(ENERGY_KWH, () => float(kWh.shift()!));
  await rig.advance(6500);
  assert.deepEqual(totalsOf(rig), [16_000_000, 16_000_500, 16_001_000, 16_001_500]);
  assert.deepEqual(rig.errors, []);
});

Deno.test("a register that stays lower is a fault, and after a minute a new meter's", async () => {
  const rig = await meterRig(ENERGY_KWH, () => float(16_000));
  await rig.advance(500);
  rig.read = () => float(2);
  await rig.advance(NEW_METER_AFTER_MS);
  assert.deepEqual([totalsOf(rig), errorsOf(rig, "meter")], [[16_000_000], ["VendorError ImplausibleRegister"]]);
  await rig.advance(2000);
  assert.deepEqual([totalsOf(rig).at(-1), errorsOf(rig, "meter")], [2000, []]);
});

Deno.test("a value is not scaled by an exponent that changed after it was read", async () => {
  let [mantissa, exponent] = [65_000, 0];
  const rig = await meterRig("test_dummy", (address) => [address === 40_002 ? mantissa : exponent]);
  await rig.advance(500);
  rig.read = (address) => {
    if (address !== 40_002) [mantissa, exponent] = [6600, 1];
    return [address === 40_002 ? mantissa : exponent];
  };
  await rig.advance(1000);
  assert.deepEqual(totalsOf(rig), [65, 66]);
});

Deno.test("a bad model is refused with its line, its cause and a fix", () => {
  const cases = [
    ["", /m:1: error: there is no register for energy_Wh_import/],
    [`${ENERGY_KWH}\npower_w: {}`, /m:2: error: unknown key "power_w"\n.*power_W/],
    [ENERGY_KWH.replace("kWh", "kW"), /"unit" cannot be "kW"/],
    [ENERGY_KWH.replace("reg: 3", "reg: 4"), /no register 1\n.*modbus_base_address, which is 30001/],
    [ENERGY_KWH.replace("unit: kWh", "num_registers: 1"), /float32 takes 2 registers, not 1/],
    [ENERGY_KWH.replace("type: float32, ", ""), /"type" is missing/],
    [ENERGY_KWH.replace("unit: kWh", "multiplier: 0"), /the multiplier is 0/],
    [
      `${ENERGY_KWH}\npower_W: { function_code_start_reg: 3, L1: { type: int16 } }`,
      /m:2: .*"start_register" is missing/,
    ],
  ] as const;
  for (const [text, message] of cases) assert.throws(() => parseModel(text, "m", 30_001), message);
  assert.match(parseModel(ENERGY_KWH.replace("unit: kWh", "multiplier: 0.001"), "m", 0).warnings[0], /must be 1000/);
});

Deno.test("check names a model that does not exist, and the one that was meant", async () => {
  using config = temporaryFile(configOf(merged(MODBUS_AC, { meter: { main: { model: "Eastron_SDM630" } } })), ".yaml");
  const { code, stderr } = await denali(["check", config.path]);
  assert.equal(code, 2);
  assert.match(stderr, /no meter model "Eastron_SDM630".*Eastron_SDM/);
});
