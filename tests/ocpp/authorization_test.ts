import assert from "node:assert/strict";
import { Bench, card, eachVersion, MINUTE, SECOND } from "./bench.ts";

const statusOf = async (bench: Bench, token = card()) => (await bench.validate(token)).authorization_status;

Deno.test("a card gets the backend's verdict, with its group and expiry", async () => {
  const bench = await new Bench({ blockedTokens: ["stolen"] }).boot();
  assert.equal(await statusOf(bench), "Accepted");
  assert.equal(await statusOf(bench, card("STOLEN")), "Blocked");
  const idTagInfo = { status: "Accepted", parentIdTag: "FLEET", expiryDate: "2027-01-01T01:00:00+0100" };
  bench.meddle = () => ({ result: { idTagInfo } });
  assert.deepEqual(await bench.validate(), {
    authorization_status: "Accepted",
    tariff_messages: [],
    expiry_time: "2027-01-01T00:00:00.000Z",
    parent_id_token: { value: "FLEET", type: "Central" },
  });
});

Deno.test("a token that Authorize cannot carry is not accepted, and not sent in part", async () => {
  const bench = await new Bench({ keys: { Core: { AllowOfflineTxForUnknownId: true } } }).boot();
  assert.equal(await statusOf(bench, card("x".repeat(21))), "Unknown");
  assert.equal(await statusOf(bench, { ...card(), authorization_type: "PlugAndCharge" }), "Unknown");
  assert.deepEqual(bench.sent("Authorize"), []);
});

for (const allowed of [false, true]) {
  Deno.test(`out of the backend's reach, a card is ${allowed ? "accepted if the config allows" : "not accepted"}`, async () => {
    const bench = await new Bench({ keys: { Core: allowed ? { AllowOfflineTxForUnknownId: true } : {} } }).boot();
    for (const meddling of [{ error: "InternalError" }, { result: { idTagInfo: { status: "Yes" } } }]) {
      bench.meddle = () => meddling;
      assert.equal(await statusOf(bench), "Unknown", "a backend that answers is not out of reach");
    }
    bench.meddle = () => "swallow";
    assert.equal(await statusOf(bench), allowed ? "Accepted" : "Unknown");
    bench.csms.setOnline(false);
    assert.equal(await statusOf(bench), allowed ? "Accepted" : "Unknown");
  });
}

eachVersion("case 53: a card shown during start-up waits for the boot", async (version) => {
  const bench = await new Bench({ version, latencyMs: 1000 }).boot(0);
  assert.equal(await statusOf(bench), "Accepted");
  assert.deepEqual(bench.csms.breaches, []);
});

Deno.test("a transaction whose start the backend does not accept is stopped as DeAuthorized", async () => {
  const bench = await new Bench({ blockedTokens: ["CARD1"] }).boot();
  bench.outlets[1].start();
  await bench.advance(SECOND);
  assert.deepEqual(bench.rig.seen("ocpp.auth_validator.validate_result_update"), [
    { validation_result: { authorization_status: "Blocked", tariff_messages: [] }, connector_id: 2 },
  ]);
  assert.deepEqual(bench.billed(), [[0, "DeAuthorized"]]);
});

Deno.test("without StopTransactionOnInvalidId it stays open, but gets no more energy", async () => {
  const keys = { Core: { StopTransactionOnInvalidId: false } };
  const bench = await new Bench({ blockedTokens: ["CARD1"], keys }).boot();
  bench.outlet.start();
  await bench.advance(SECOND);
  assert.equal(bench.csms.statuses.get(1), "SuspendedEVSE");
  assert.deepEqual(bench.sent("StopTransaction"), []);
});

Deno.test("a late verdict on a car that has left does not stop the next one", async () => {
  const bench = await new Bench({ blockedTokens: ["CARD1"] }).boot();
  bench.csms.setOnline(false);
  await bench.charge(1);
  bench.outlet.start(card("CARD2"));
  bench.csms.setOnline(true);
  await bench.advance(MINUTE);
  assert.deepEqual(bench.csms.bills.map(({ reason }) => reason), ["EVDisconnected", undefined]);
  assert.doesNotMatch(JSON.stringify(bench.rig.seen("ocpp.auth_validator.validate_result_update")), /Blocked/);
});
