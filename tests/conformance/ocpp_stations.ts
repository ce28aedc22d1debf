/** EVerest's stations with OCPP, unchanged, against the built-in backend. */

import assert from "node:assert/strict";
import { DEV_EMAID } from "../../src/security/mod.ts";
import { denali } from "../support/cli.ts";
import { corpusPath } from "../support/corpus.ts";

/** The calls that the station made, with the messageId of a DataTransfer as its name. */
async function callsOf(name: string, ...flags: string[]) {
  const config = corpusPath("everest/config", `config-${name}.yaml`);
  const { code, stdout, stderr } = await denali(["sil", "--json", "--config", config, ...flags]);
  assert.equal(code, 0, stderr);
  assert.doesNotMatch(stderr, /\(Terminal\w+\) is skipped|extensions_15118|display_message|has failed/);
  const calls = stdout.trim().split("\n").map((line) => JSON.parse(line))
    .filter((line) => line.var === "ocpp_message").map(({ value }) => JSON.parse(value.message))
    .filter(([type]) => type === 2);
  return (wanted: string) =>
    calls.filter(([, , action, { messageId = action }]) => messageId === wanted).map((call) => call[3]);
}

Deno.test("config-sil-ocpp charges and bills a car at each outlet", async () => {
  const sent = await callsOf("sil-ocpp");
  assert.deepEqual(sent("StartTransaction").map(({ idTag }) => idTag), ["DEMO1", "DEMO2"]);
  assert.deepEqual(sent("StopTransaction").map(({ meterStop }) => meterStop > 1800), [true, true]);
});

Deno.test("config-sil-ocpp-pnc installs a contract over TLS, and bills the charge to it", async () => {
  const sent = await callsOf("sil-ocpp-pnc");
  assert.deepEqual([sent("Get15118EVCertificate").length, sent("GetCertificateStatus").length], [1, 3]);
  const [{ data }] = sent("Authorize").filter(({ vendorId }) => vendorId !== undefined);
  assert.equal(JSON.parse(data).iso15118CertificateHashData.length, 3);
  assert.equal(sent("StartTransaction").find(({ connectorId }) => connectorId === 1).idTag, DEV_EMAID);
  assert.deepEqual(sent("StopTransaction").map(({ meterStop }) => meterStop > 1500), [true, true]);
});

Deno.test("config-sil-ocpp-pnc also takes a card from a car that asks for external payment", async () => {
  const script = "iso_wait_slac_matched;iso_start_v2g_session AC ExternalPayment;iso_wait_pwr_ready;" +
    "iso_draw_power_regulated 16,3;iso_wait_for_stop 20;iso_wait_v2g_session_stopped;unplug";
  const sent = await callsOf("sil-ocpp-pnc", "--token", "CARD", "--car", script);
  assert.deepEqual([sent("Authorize"), sent("StopTransaction").length], [[{ idTag: "CARD" }], 1]);
});

Deno.test("config-sil-ocpp201 charges and bills a car at each outlet", async () => {
  const events = (await callsOf("sil-ocpp201"))("TransactionEvent");
  assert.deepEqual(events.flatMap(({ idToken }) => idToken?.idToken ?? []), ["DEMO1", "DEMO2"]);
  const ends = events.filter(({ eventType }) => eventType === "Ended");
  assert.deepEqual(ends.map(({ meterValue }) => meterValue.at(-1).sampledValue[0].value > 1800), [true, true]);
});

Deno.test("config-sil-ocpp201-pnc installs a contract over TLS, and bills the charge to it", async () => {
  const sent = await callsOf("sil-ocpp201-pnc");
  assert.deepEqual([sent("Get15118EVCertificate").length, sent("GetCertificateStatus").length], [1, 3]);
  const contract = { idToken: DEV_EMAID, type: "eMAID" };
  const [question] = sent("Authorize").filter(({ idToken }) => idToken.type === "eMAID");
  assert.deepEqual([question.idToken, question.iso15118CertificateHashData.length], [contract, 3]);
  const events = sent("TransactionEvent").filter(({ evse }) => evse.id === 1);
  assert.deepEqual(events.find(({ idToken }) => idToken).idToken, contract);
  assert.equal(events.at(-1).eventType, "Ended");
  assert.ok(events.at(-1).meterValue.at(-1).sampledValue[0].value > 1500);
});
