/** EVerest's meter models, and its config for a Modbus meter, unchanged; and the DC charger that Denali ships. */

import assert from "node:assert/strict";
import { parse } from "yaml";
import { parseModel } from "../../src/drivers/meter_models/model.ts";
import { assetPath } from "../../src/platform/files.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";
import { assertNear, CHARGE_DC } from "../support/simulated_station.ts";

const modelAt = (path: string) => parseModel(Deno.readTextFileSync(path), path, 30_001);
const configPath = (name: string) => corpusPath("everest/config", `config-${name}.yaml`);

for (const file of corpusFiles("everest/meters").filter((file) => file !== "template.yaml")) {
  Deno.test(`${file} loads, and our model of that name reads the same registers`, () => {
    const [theirs, ours] = [corpusPath("everest/meters", file), assetPath(`meters/${file}`)].map(modelAt);
    // That file takes the meter's kWh for mWh.
    const isMisscaled = file === "Eastron_SDM230.yaml";
    assert.equal(theirs.warnings.length, isMisscaled ? 2 : 0);
    for (const field of theirs.fields) {
      const multiplier = isMisscaled && field.quantity.startsWith("energy") ? 1000 : field.multiplier;
      const twin = ours.fields.find(({ quantity, phase }) => quantity === field.quantity && phase === field.phase);
      assert.deepEqual(twin, { ...field, multiplier });
    }
  });
}

Deno.test("EVerest's template, which has no register filled in, is refused for just that", () => {
  assert.throws(
    () => modelAt(corpusPath("everest/meters/template.yaml")),
    /^FileError: [^\n]*no register for energy_Wh_import\n[^\n]*$/,
  );
});

Deno.test("config-sil-gen-pm passes check, and its meter bills a charge at the outlet of config-sil", async () => {
  const { code, stderr } = await denali(["check", configPath("sil-gen-pm")]);
  assert.deepEqual([code, stderr], [0, ""]);

  // It has a hub and a meter, and no outlet of its own.
  const [station, meter] = ["sil", "sil-gen-pm"].map((name) =>
    parse(Deno.readTextFileSync(configPath(name))).active_modules
  );
  const outlet = Object.values<{ module: string; connections: object }>(station).find(({ module }) =>
    module === "EvseManager"
  )!;
  const powermeter = [{ module_id: "PowerMeter", implementation_id: "main" }];
  Object.assign(outlet.connections, { powermeter_grid_side: powermeter, powermeter_car_side: [] });
  using config = temporaryFile(JSON.stringify({ active_modules: { ...station, ...meter } }), ".yaml");
  const script = "sleep 1;iec_wait_pwr_ready;sleep 1;draw_power_regulated 16,3;sleep 600;unplug";
  const run = await denali(["sil", "--json", "--config", config.path, "--car", script]);
  assert.equal(run.code, 0, run.stderr);
  const [bill] = run.stdout.trim().split("\n").flatMap((line) => JSON.parse(line).value?.transaction_finished ?? []);
  assert.equal(bill.meter_value.meter_id, "PowerMeter");
  assertNear(bill.meter_value.energy_Wh_import.total, 1840, 1);
});

Deno.test("the shipped DC charger charges and bills two cars at once, through its real drivers", async () => {
  const car = `${CHARGE_DC};iso_wait_for_stop 20;iso_wait_v2g_session_stopped;unplug`;
  const timeline = [1, 2].flatMap((outlet) => [
    { at: 5 * outlet, outlet, car },
    { at: 5 * outlet + 1, token: `04DE000${outlet}` },
  ]);
  using scenario = temporaryFile(JSON.stringify({ timeline }), ".yaml");
  const config = assetPath("stations/phyverso_dc.yaml");
  const { code, stdout, stderr } = await denali(["sil", "--config", config, "--scenario", scenario.path]);
  assert.equal(code, 0, stderr);
  assert.equal(stdout.match(/billed +0\.1\d\d kWh over OCPP/g)?.length, 2, stdout);
});
