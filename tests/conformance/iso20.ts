/** EVerest's configs for ISO 15118-20, unchanged, and the recorded requests of that protocol. */

import assert from "node:assert/strict";
import { decode } from "../../src/exi/mod.ts";
import { schemaOfMessage } from "../../src/v2g/iso20.ts";
import { DC_STEPS, type Name } from "../iso20/requests.ts";
import { iso20Stand } from "../iso20/stand.ts";
import { denali } from "../support/cli.ts";
import { corpusFiles, corpusPath } from "../support/corpus.ts";

const talk = (current: string, draw: string) =>
  `sleep 3;iso_wait_slac_matched;iso_start_v2g_session ${current};iso_wait_pwr_ready;${draw};iso_wait_for_stop 20;` +
  "iso_wait_v2g_session_stopped;unplug";
const [AC, DC] = [talk("AC", "iso_draw_power_regulated 16,3"), talk("DC", "iso_dc_power_on")];

Deno.test("all 17 configs pass check", async () => {
  const paths = corpusFiles("everest/config").map((file) => corpusPath("everest/config", file));
  const { code, stderr } = await denali(["check", ...paths]);
  assert.deepEqual([paths.length, code], [17, 0], stderr);
});

for (
  const [name, script, protocol, service, tls13] of [
    ["ac-d20", AC, "ISO15118-20:AC", "AC_BPT", true],
    ["dc-d20", DC, "ISO15118-20:DC", "DC", true],
    ["dc-isomux", DC, "ISO15118-20:DC", "DC", false],
    ["dc-isomux-tls", DC, "ISO15118-20:DC", "DC", false],
    ["dc-tls", DC, "ISO15118-2-2013", undefined, false],
  ] as const
) {
  Deno.test(`config-sil-${name} charges a car in ${protocol}`, async () => {
    const config = corpusPath("everest/config", `config-sil-${name}.yaml`);
    const { code, stdout, stderr } = await denali(["sil", "--json", "--config", config, "--car", script]);
    assert.equal(code, 0, stderr);
    const lines = stdout.trim().split("\n").map((line) => JSON.parse(line));
    const values = (impl: string, name: string) =>
      lines.filter((line) => line.impl === impl && line.var === name).map(({ value }) => value);
    assert.deepEqual(values("charger", "selected_protocol"), [protocol]);
    assert.equal(values("charger", "selected_service_parameters")[0]?.energy_transfer, service);
    assert.equal(values("extensions", "ev_info")[0].tls_leaf_certificate !== undefined, tls13);
    const bill = values("evse", "session_event").find((event) => event.transaction_finished).transaction_finished;
    assert.ok(bill.meter_value.energy_Wh_import.total > 20);
  });
}

Deno.test("each recorded request gets a valid response at its step of a DC charge", async () => {
  const { plugIn } = await iso20Stand();
  const requests = ["common", "dc", "ac"]
    .flatMap((part) => Deno.readTextFileSync(corpusPath("v2g/messages", `iso20-${part}.jsonl`)).trim().split("\n"))
    .map((line) => JSON.parse(line)).filter(({ name }) => name.endsWith("Req"));
  assert.ok(requests.length > 50);
  for (const { name, hex } of requests) {
    const step = name.replace(/Req$/, "") as Name;
    const { Header: _, ...fields } = Object.values(decode(schemaOfMessage(name), Uint8Array.fromHex(hex)))[0];
    const car = await plugIn();
    if (step !== "SessionSetup") await car.reach(DC_STEPS[DC_STEPS.indexOf(step) - 1] ?? "DC_ChargeLoop");
    await car.ask(step, fields, {});
    await car.wire.hangUp();
  }
});
