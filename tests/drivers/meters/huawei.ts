import assert from "node:assert/strict";
import { PowerSupplyDc, type SupplyCapabilities } from "../../../src/contracts/dc_hardware.ts";
import { FORGOTTEN_AFTER_MS } from "../../../src/drivers/huawei/rack.ts";
import { type HuaweiModules, WATCHDOG_MS } from "../../../src/sim/emulators/huawei_modules.ts";
import { assertNear, CHARGE_DC, DC, merged, planOf } from "../../support/simulated_station.ts";
import { deviceOf, errorsOf, HUAWEI, onBench } from "./stations.ts";

async function charging(config: Record<string, unknown>, dc_target_current = 100) {
  const station = await onBench(DC, HUAWEI, { supply: { config }, car: { config: { dc_target_current } } });
  await station.charge(`${CHARGE_DC};sleep 600`);
  await station.wait(12);
  const capabilities = () => station.seen<SupplyCapabilities>("supply.main.capabilities").at(-1)!;
  return { station, capabilities, modules: deviceOf<HuaweiModules>(station, "supply").modules };
}

Deno.test("three modules share the current evenly, and report its sum", async () => {
  const { station, modules, capabilities } = await charging({ module_addresses: "120, 121,122" }, 180);
  await using _ = station;
  assert.deepEqual(modules.map(({ currentA }) => currentA), [60, 60, 60]);
  assert.deepEqual([capabilities().max_export_current_A, capabilities().max_export_power_W], [399, 120_000]);
  assert.equal(station.seen<{ current_A: number }>("supply.main.voltage_current").at(-1)!.current_A, 180);
});

Deno.test("the ceilings of the config hold, whatever is ordered", async () => {
  const { station, modules } = await charging({ max_export_current_A: 80, max_export_power_W: 50_000 });
  await using _ = station;
  const supply = station.connect("supply", PowerSupplyDc);
  const order = async (voltage: number) => {
    supply.setExportVoltageCurrent({ voltage, current: 500 });
    await station.wait(0.002);
    return modules.map(({ on, voltageV, currentA }) => on && [voltageV, currentA]);
  };
  assert.deepEqual(await order(400), [[400, 40], [400, 40]]);
  assert.deepEqual(await order(1200), [[1000, 25], [1000, 25]]);
  assert.deepEqual(await order(100), [false, false]);
});

Deno.test("the modules' own loss is within the budget", async () => {
  const { station } = await charging({});
  await using _ = station;
  await station.limit({ watts: 16_000 });
  await station.wait(5);
  assertNear(station.bay.flow.gridPowerW, 15_900, 100);
});

Deno.test("a module that overheats leaves its share to the other, and the last to do so stops the charge", async () => {
  const { station, modules, capabilities } = await charging({}, 80);
  await using _ = station;
  modules[0].overheated = true;
  await station.wait(8);
  assertNear(station.bay.flow.dcCurrentA, 80, 0.1);
  assert.deepEqual([errorsOf(station, "supply"), capabilities().max_export_power_W], [
    ["VendorWarning Module1"],
    40_000,
  ]);
  modules[1].overheated = true;
  await station.until(() => !station.bay.charger.relaysClosed, 4);
  assert.deepEqual(errorsOf(station, "supply"), ["OverTemperature Module1", "OverTemperature Module2"]);
  for (const module of modules) module.overheated = false;
  await station.wait(3);
  assert.deepEqual([errorsOf(station, "supply"), capabilities().max_export_power_W], [[], 80_000]);
  assert.ok(modules.every(({ on }) => !on));
});

for (const module_addresses of ["", "1,2"]) {
  const fate = module_addresses === "" ? "given up if it was only found" : "waited for if it is configured";
  Deno.test(`one silent module stops them all, and is ${fate}`, async () => {
    const { station, modules, capabilities } = await charging({ module_addresses });
    await using _ = station;
    modules[1].deadUntilMs = Infinity;
    await station.until(() => !modules[0].on, 1.5);
    assert.equal(station.errors[0].message, "Power module 2 is silent on can0.");
    await station.wait(FORGOTTEN_AFTER_MS / 1000 + 4);
    const expected = module_addresses === "" ? [[], 40_000] : [["CommunicationFault"], 80_000];
    assert.deepEqual([errorsOf(station, "supply"), capabilities().max_export_power_W], expected);
    modules[1].deadUntilMs = 0;
    await station.wait(7);
    assert.deepEqual([errorsOf(station, "supply"), capabilities().max_export_power_W], [[], 80_000]);
  });
}

Deno.test("the modules switch themselves off when the station falls silent", async () => {
  const { station } = await charging({});
  await using _ = station;
  await station.cutPower();
  await station.wait(WATCHDOG_MS / 1000 + 0.5);
  assert.equal(station.bay.charger.supply.mode, "Off");
});

Deno.test("HuaweiSimulator plays the modules at the other end of the CAN port", async () => {
  await using station = await onBench(DC, HUAWEI, {
    supply: { config: { can_device: "vcan0" } },
    modules: { module: "HuaweiSimulator", config: { module_count: 3 }, connections: { power_supply: "supply" } },
  });
  await station.charge(`${CHARGE_DC};sleep 600`);
  assert.equal(station.bay.charger.supply.maxPowerW, 120_000);
});

Deno.test("two outlets on one bus must name different modules", async () => {
  const plan = (first: unknown, second: unknown) =>
    planOf(merged(DC, HUAWEI, {
      supply: { config: { module_addresses: first } },
      other: { module: "Huawei_R100040Gx", config: { module_addresses: second } },
    }));
  await plan("1,2", 3);
  for (const second of ["", "2,3"]) await assert.rejects(plan("1,2", second), /supply would drive some of the same/);
  for (const list of ["0", "1,1", "128", "1-3"]) {
    await assert.rejects(plan(list, "9"), /different addresses from 1 to 127/);
  }
});
