import assert from "node:assert/strict";
import { EvseManager } from "../../src/contracts/evse_manager.ts";
import { answer, card, Site, slow } from "./site.ts";

Deno.test("plug, then card: the charge starts, and a second swipe in any case stops it unvalidated", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.plug(1);
  await site.swipe("04a2ff");
  assert.ok(site.outlets[0].charging);
  assert.deepEqual(site.statuses("04a2ff"), ["Processing", "Accepted", "UsedToStart"]);
  await site.swipe("04A2FF", {}, 1);
  assert.deepEqual(site.outlets[0].stops, ["Local"]);
  assert.deepEqual(site.statuses("04A2FF"), ["Processing", "UsedToStop"]);
  assert.equal(site.asked(), 1);
});

Deno.test("card, then plug: the charge starts and outlasts the connection timeout", async () => {
  const site = await Site.start();
  await site.swipe("anna");
  await site.wait(29);
  await site.plug(1);
  await site.wait(100);
  assert.ok(site.outlets[0].charging);
  assert.equal(site.statuses("anna").at(-1), "UsedToStart");
});

Deno.test("a card with no car times out, and the outlet takes the next card", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.call(site.auth.set_connection_timeout({ connection_timeout: 10 }));
  await site.swipe("anna");
  await site.wait(9.999);
  assert.deepEqual(site.holders, ["anna"]);
  await site.wait(0.001);
  assert.deepEqual(site.holders, [undefined]);
  assert.equal(site.statuses("anna").at(-1), "TimedOut");
  await site.swipe("ben");
  assert.deepEqual(site.holders, ["ben"]);
});

Deno.test("one token, sent for each outlet at its own plug-in, starts them all, at every plug-in", async () => {
  for (const selection_algorithm of ["FindFirst", "PlugEvents", "UserInput"]) {
    const site = await Site.start({ outlets: 3, config: { selection_algorithm }, validators: [slow(250)] });
    for (const { id } of site.outlets) {
      const outlet = site.rig.connect(`outlet${id}`, EvseManager);
      outlet.on("session_event", ({ session_started }) => {
        if (session_started?.reason !== "EVConnected") return;
        site.readers[0].publish("provided_token", card("DEADBEEF", { connectors: [id] }));
      });
    }
    for (const id of [2, 1]) await site.plug(id);
    await site.wait(1);
    await site.plug(3);
    site.outlets[0].unplug();
    await site.plug(1);
    await site.wait(1);
    assert.deepEqual(site.outlets.map(({ charging }) => charging), [true, true, true]);
  }
});

Deno.test("swipes repeated during validation, or before the plug-in, count once", async () => {
  const site = await Site.start({ validators: [slow(2000)] });
  await site.swipe("anna");
  await site.swipe("ANNA", {}, 1);
  await site.wait(3);
  await site.swipe("anna");
  await site.wait(3);
  assert.deepEqual(site.holders, ["anna", undefined]);
  assert.equal(site.asked(), 1);
});

Deno.test("a remote start is not validated again, keeps its request id, and never stops a charge", async () => {
  const site = await Site.start({ outlets: 1 });
  const remote = { authorization_type: "OCPP", prevalidated: true, request_id: 7 } as const;
  await site.plug(1);
  await site.swipe("app", remote);
  await site.swipe("app", remote);
  assert.equal(site.asked(), 0);
  assert.equal(site.outlets[0].token?.request_id, 7);
  assert.ok(site.outlets[0].charging);
});

Deno.test("a wrong card does not end a car's wait, but the car hears of its own refused contract", async () => {
  const refusal = answer("Blocked", { certificate_status: "CertificateRevoked" });
  const site = await Site.start({ validators: [() => refusal] });
  await site.plug(1);
  await site.plug(2);
  await site.swipe("card", { connectors: [1] });
  await site.swipe("contract", { authorization_type: "PlugAndCharge", connectors: [2] });
  assert.deepEqual(site.outlets.map(({ refusals }) => refusals), [[], [refusal]]);
  assert.deepEqual(site.statuses("card"), ["Processing", "Rejected"]);
});

Deno.test("a car's own token never authorises an empty outlet", async () => {
  const site = await Site.start();
  await site.swipe("VID:0011", { authorization_type: "Autocharge", connectors: [1] });
  assert.deepEqual(site.holders, [undefined, undefined]);
  assert.deepEqual(site.outlets[0].refusals, []);
});

Deno.test("a car's refused token is not reported once a card has authorised the outlet", async () => {
  const site = await Site.start({ validators: [slow(2000)] });
  await site.plug(1);
  await site.swipe("VID:bad", { authorization_type: "Autocharge", connectors: [1] });
  await site.swipe("anna", { prevalidated: true });
  await site.wait(3);
  assert.deepEqual(site.outlets[0].refusals, []);
  assert.ok(site.outlets[0].charging);
});

Deno.test("after its charge has stopped, a car must be plugged in again", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.charge(1, "anna");
  await site.swipe("anna");
  await site.swipe("ben");
  assert.deepEqual(site.statuses("ben"), ["Processing", "Rejected"]);
  await site.unplug(1);
  await site.charge(1, "ben");
  assert.deepEqual(site.holders, ["ben"]);
});

Deno.test("case 53: a plug-in and a card from before Auth is ready are served in order", async () => {
  const site = await Site.start({ store: new Map(), storeDelayMs: 5000 });
  await site.plug(1);
  await site.plug(2);
  await site.unplug(1);
  await site.swipe("anna");
  assert.deepEqual(site.reports, []);
  await site.wait(5);
  assert.deepEqual(site.holders, [undefined, "anna"]);
});

Deno.test("case 53: a card waits for an outlet that is still starting", async () => {
  const site = await Site.start({ outlets: 1, starting: true });
  await site.swipe("anna");
  assert.deepEqual(site.holders, [undefined]);
  site.outlets[0].tell("Enabled");
  await site.wait(0);
  assert.deepEqual(site.holders, ["anna"]);
});
