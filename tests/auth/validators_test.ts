import assert from "node:assert/strict";
import { answer, byName, card, hangs, Site, slow } from "./site.ts";

const contract = { authorization_type: "PlugAndCharge" as const, connectors: [1] };

Deno.test("validators are asked in order, and none after the one that accepts", async () => {
  const site = await Site.start({ validators: [() => answer("Unknown"), () => answer("Invalid"), byName, byName] });
  await site.swipe("anna");
  await site.wait(10);
  assert.deepEqual(site.holders, ["anna", undefined]);
  assert.deepEqual([0, 1, 2, 3].map((index) => site.asked(index)), [1, 1, 1, 0]);
});

Deno.test("a validator that throws does not block the next, nor fail Auth", async () => {
  const site = await Site.start({ validators: [() => assert.fail("broken"), byName] });
  site.readers[0].publish("provided_token", card("anna"));
  await site.rig.time.advance(0);
  assert.deepEqual(site.holders, ["anna", undefined]);
  assert.deepEqual(site.rig.station.failedModules, ["validator0"]);
});

Deno.test("a validator that hangs holds the next up for 3 s", async () => {
  const site = await Site.start({ validators: [hangs, byName] });
  await site.swipe("anna");
  await site.wait(2.999);
  assert.equal(site.asked(1), 0);
  await site.wait(0.001);
  assert.deepEqual(site.holders, ["anna", undefined]);
});

Deno.test("a slow backend's Accepted still counts after the local list has refused", async () => {
  const site = await Site.start({ validators: [slow(8000), () => answer("Invalid")] });
  await site.swipe("anna");
  await site.wait(8);
  assert.deepEqual(site.statuses("anna"), ["Processing", "Accepted", "UsedToStart"]);
});

Deno.test("a car hears the first definite refusal, once every validator has answered or timed out", async () => {
  const site = await Site.start({ validators: [hangs, () => answer("NoCredit"), () => answer("Invalid")] });
  await site.plug(1);
  await site.swipe("contract", contract);
  await site.wait(125);
  assert.deepEqual(site.outlets[0].refusals, [answer("NoCredit")]);
});

Deno.test("a validator that faults a certificate has the last word, unless it only lacks the root", async () => {
  const holders = [];
  for (const status of ["Accepted", "Invalid"] as const) {
    for (const certificate_status of ["CertificateRevoked", "ContractCancelled", "NoCertificateAvailable"] as const) {
      const site = await Site.start({ validators: [() => answer(status, { certificate_status }), byName] });
      await site.plug(1);
      await site.swipe("contract", { ...contract, certificate: "PEM" });
      holders.push(site.holders[0] ?? site.outlets[0].refusals[0].certificate_status);
    }
  }
  const each = ["CertificateRevoked", "ContractCancelled", "contract"];
  assert.deepEqual(holders, [...each, ...each]);
});

Deno.test("an unverified contract passes by a validator that knows only its eMAID, to one that checks it", async () => {
  const site = await Site.start({ validators: [byName, () => answer("Accepted", { certificate_status: "Accepted" })] });
  await site.plug(1);
  await site.swipe("contract", { ...contract, certificate: "PEM", certificate_unverified: true });
  assert.equal(site.outlets[0].result?.certificate_status, "Accepted");
});

Deno.test("a token goes only where both its connectors and the validator's evse_ids allow", async () => {
  const site = await Site.start({ outlets: 3, validators: [() => answer("Accepted", { evse_ids: [2, 3] })] });
  await site.plug(1);
  await site.swipe("anna", { connectors: [1, 3, 9] });
  await site.swipe("contract", contract);
  await site.swipe("ben", { connectors: [9] });
  assert.deepEqual(site.holders, [undefined, undefined, "anna"]);
  assert.deepEqual(site.outlets[0].refusals.map((each) => each.authorization_status), ["NotAtThisLocation"]);
  assert.deepEqual(site.statuses("ben"), ["Processing", "Rejected"]);
});

Deno.test("the tariff reaches the display and the outlet", async () => {
  const tariff_messages = [{ content: "0.49 EUR/kWh" }];
  const site = await Site.start({ validators: [() => answer("Accepted", { tariff_messages })] });
  await site.swipe("anna");
  assert.deepEqual(site.reports[1].messages, tariff_messages);
  assert.deepEqual(site.outlets[0].result?.tariff_messages, tariff_messages);
});

Deno.test("case 38: a slow Accepted authorises neither the next car nor another outlet", async () => {
  for (const more of [{}, contract]) {
    for (const swipeFirst of more === contract ? [false] : [false, true]) {
      const site = await Site.start({ validators: [slow(5000)] });
      if (!swipeFirst) await site.plug(1);
      await site.swipe("anna", more);
      await site.plug(1);
      await site.unplug(1);
      await site.plug(1);
      await site.wait(6);
      assert.deepEqual(site.holders, [undefined, undefined]);
      assert.deepEqual(site.statuses("anna"), ["Processing", "Withdrawn"]);
    }
  }
});

Deno.test("case 38: a slow Accepted does not revive a session that was stopped remotely", async () => {
  const site = await Site.start({ validators: [slow(5000)] });
  await site.plug(1);
  await site.swipe("contract", contract);
  await site.swipe("app", { authorization_type: "OCPP", prevalidated: true });
  site.outlets[0].stop("Remote");
  site.outlets[0].tell("AuthRequired");
  await site.wait(6);
  assert.deepEqual(site.holders, [undefined, undefined]);
});

Deno.test("case 38: a contract's Accepted is dropped after TCP teardown, and it may be presented again", async () => {
  const site = await Site.start({ validators: [slow(5000)] });
  await site.plug(1);
  await site.swipe("contract", contract);
  site.outlets[0].handle.publish("hlc_session_failed", { uuid: "", reason: "UnexpectedSessionEnd" });
  await site.wait(3);
  await site.swipe("contract", contract);
  await site.wait(3);
  assert.deepEqual(site.holders, [undefined, undefined]);
  await site.wait(2);
  assert.deepEqual(site.holders, ["contract", undefined]);
});

Deno.test("case 38: an Accepted that outlasts the connection timeout is only for a car that came in time", async () => {
  for (const [plugAfterS, holder] of [[29, "anna"], [31, undefined]] as const) {
    const site = await Site.start({ validators: [slow(60_000)] });
    await site.swipe("anna");
    await site.wait(plugAfterS);
    await site.plug(2);
    await site.wait(40);
    assert.deepEqual(site.holders, [undefined, holder]);
  }
});

Deno.test("case 38: an authorisation that crosses the unplug is taken back from the empty outlet", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.plug(1);
  site.readers[0].publish("provided_token", card("anna", { prevalidated: true }));
  await site.unplug(1);
  assert.equal(site.rig.seen("outlet1.main.authorize_response").length, 1);
  await site.plug(1);
  assert.deepEqual(site.holders, [undefined]);
});

Deno.test("a flood of tokens leaves few calls open, and a driver can still stop or start remotely", async () => {
  const site = await Site.start({ validators: [hangs] });
  await site.charge(1, "anna");
  for (let n = 0; n < 2000; n++) site.readers[0].publish("provided_token", card(`flood${n}`));
  await site.swipe("anna");
  await site.swipe("app", { prevalidated: true });
  assert.equal(site.asked(), 34);
  assert.equal(site.reports.filter(({ status }) => status === "Rejected").length, 2000 - 34);
  assert.deepEqual(site.holders, [undefined, "app"]);
  assert.ok(site.rig.logs.length < 5);
});

Deno.test("of a flood of accepted tokens, only the newest wait for a plug", async () => {
  const site = await Site.start({ config: { selection_algorithm: "PlugEvents" } });
  for (let n = 0; n < 500; n++) await site.swipe(`flood${n}`);
  assert.equal(site.reports.filter(({ status }) => status === "TimedOut").length, 490);
  await site.plug(2);
  assert.deepEqual(site.holders, [undefined, "flood490"]);
});
