/** EVerest's own station configs, unchanged, through the real command. */

import assert from "node:assert/strict";
import type { MeterReading } from "../../src/contracts/powermeter.ts";
import type { SessionEvent } from "../../src/contracts/session.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { corpusPath } from "../support/corpus.ts";
import { assertNear } from "../support/simulated_station.ts";

const configPath = (name: string) => corpusPath("everest/config", `config-${name}.yaml`);

async function sil(path: string, ...flags: string[]) {
  const { code, stdout, stderr } = await denali(["sil", "--json", "--config", path, ...flags]);
  assert.equal(code, 0, stderr);
  const lines = stdout.trim().split("\n").map((line) => JSON.parse(line));
  const values = <T>(name: string) =>
    lines.filter((line) => line.impl === "evse" && line.var === name).map(({ value }) => value as T);
  const bills = values<SessionEvent>("session_event").flatMap(({ transaction_finished }) =>
    transaction_finished?.meter_value ?? []
  );
  return { stdout, stderr, values, bills };
}

Deno.test("config-sil meters 11.04 kWh in an hour at 16 A on three phases, and names what it skips", async () => {
  const { bills, stderr } = await sil(
    configPath("sil"),
    "--car",
    "sleep 1;iec_wait_pwr_ready;sleep 1;draw_power_regulated 16,3;sleep 3600;unplug",
  );
  assertNear(bills[0].energy_Wh_import.total, 11_040, 1);
  assert.deepEqual(stderr.match(/\(\w+\) is skipped/g), ["(Setup) is skipped"]);
});

for (const name of ["sil-two-evse", "sil-two-evse-dc"]) {
  Deno.test(`config-${name} charges a car at each outlet`, async () => {
    const { bills } = await sil(configPath(name));
    assert.equal(bills.filter(({ energy_Wh_import }) => energy_Wh_import.total > 1000).length, 2);
  });
}

Deno.test("config-sil charges a car that speaks ISO 15118-2", async () => {
  const script =
    "sleep 3;iso_wait_slac_matched;iso_start_v2g_session AC;iso_wait_pwr_ready;iso_draw_power_regulated 16,3;iso_wait_for_stop 20;iso_wait_v2g_session_stopped;unplug";
  const { bills, values } = await sil(configPath("sil"), "--car", script);
  assert.ok(values("selected_protocol").includes("ISO15118-2-2013") && bills[0].energy_Wh_import.total > 40);
});

Deno.test("config-sil-energy-management shares its 20 A between two cars, and gives one alone all it wants", async () => {
  const { values } = await sil(configPath("sil-energy-management"));
  const currents = new Set(values<MeterReading>("powermeter").map(({ current_A }) => current_A?.L1));
  assert.deepEqual(currents, new Set([0, 10, 16]));
});

for (const name of ["sil-dc-sae-v2g", "sil-dc-sae-v2h"]) {
  Deno.test(`config-${name} takes energy back from the car`, async () => {
    const { bills } = await sil(configPath(name));
    assert.ok(bills[0].energy_Wh_export!.total > 400);
  });
}

Deno.test("a config saved with a BOM, with CRLF or as UTF-16 gives the very same run", async () => {
  const text = Deno.readTextFileSync(configPath("sil-dc"));
  const windows = `\ufeff${text.replaceAll("\n", "\r\n")}`;
  const run = async (contents: string | Uint8Array) => {
    using file = temporaryFile(contents, ".yaml");
    return (await sil(file.path, "--car", "iso_wait_slac_matched;iso_start_v2g_session DC;iso_wait_for_stop 20;unplug"))
      .stdout;
  };
  const clean = await run(text);
  assert.ok(await run(windows) === clean);
  assert.ok(await run(new Uint8Array(Uint16Array.from(windows, (c) => c.charCodeAt(0)).buffer)) === clean);
});
