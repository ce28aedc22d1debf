/** Every one of EVerest's configs, unchanged, through the real commands. */

import assert from "node:assert/strict";
import { parse } from "yaml";
import { denali } from "../support/cli.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";

/** What a config's name promises of its conversation: protocol, service, and a vehicle's certificate in TLS 1.3. */
const CONVERSATIONS: Record<string, [protocol: string, service: string | undefined, tls13: boolean]> = {
  "config-sil-ac-d20.yaml": ["ISO15118-20:AC", "AC_BPT", true],
  "config-sil-dc-d20.yaml": ["ISO15118-20:DC", "DC", true],
  "config-sil-dc-isomux.yaml": ["ISO15118-20:DC", "DC", false],
  "config-sil-dc-isomux-tls.yaml": ["ISO15118-20:DC", "DC", false],
  "config-sil-dc-tls.yaml": ["ISO15118-2-2013", undefined, false],
};

const talk = (current: string, draw: string) =>
  `sleep 3;iso_wait_slac_matched;iso_start_v2g_session ${current} ExternalPayment;iso_wait_pwr_ready;${draw};` +
  "iso_wait_for_stop 20;iso_wait_v2g_session_stopped;unplug";
const [AC, DC] = [talk("AC", "iso_draw_power_regulated 16,3"), talk("DC", "iso_dc_power_on")];
const BASIC = "sleep 1;iec_wait_pwr_ready;sleep 1;draw_power_regulated 16,3;sleep 20;unplug";

const pathOf = (file: string) => corpusPath("everest/config", file);

function firstOutletOf(file: string) {
  const { active_modules } = parse(Deno.readTextFileSync(pathOf(file)));
  return Object.values<{ module: string; config_module: { charge_mode?: string } }>(active_modules)
    .find(({ module }) => module === "EvseManager");
}

async function assertCharges(file: string) {
  const script = firstOutletOf(file)!.config_module.charge_mode === "DC" ? DC : file in CONVERSATIONS ? AC : BASIC;
  const card = /ocpp|two-evse/.test(file) ? ["--token", "CARD"] : [];
  const { code, stdout, stderr } = await denali(["sil", "--json", "--config", pathOf(file), "--car", script, ...card]);
  assert.equal(code, 0, stderr);
  const lines = stdout.trim().split("\n").map((line) => JSON.parse(line));
  const { meter_value } = lines.find(({ value }) => value?.transaction_finished).value.transaction_finished;
  // The cars of the two SAE configs give energy back.
  const movedWh = meter_value.energy_Wh_import.total + (file.includes("sae") ? meter_value.energy_Wh_export.total : 0);
  assert.ok(movedWh > 20, `${movedWh} Wh are billed.`);
  if (!(file in CONVERSATIONS)) return;
  const first = (impl: string, name: string) => lines.find((line) => line.impl === impl && line.var === name)?.value;
  assert.deepEqual([
    first("charger", "selected_protocol"),
    first("charger", "selected_service_parameters")?.energy_transfer,
    first("extensions", "ev_info").tls_leaf_certificate !== undefined,
  ], CONVERSATIONS[file]);
}

Deno.test("all 17 configs pass check, and the 16 with an outlet charge a car", async (test) => {
  const files = corpusFiles("everest/config");
  const { code, stderr } = await denali(["check", ...files.map(pathOf)]);
  assert.equal(code, 0, stderr);
  const stations = files.filter((file) => firstOutletOf(file));
  assert.deepEqual([files.length, stations.length], [17, 16]);
  for (const file of stations) await test.step(file, () => assertCharges(file));
});
