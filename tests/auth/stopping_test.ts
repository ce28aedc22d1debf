import assert from "node:assert/strict";
import { answer, card, Site, slow } from "./site.ts";

const stops = (site: Site) => site.outlets.map((outlet) => outlet.stops.join());

function withdraw(site: Site, evse_id?: number, value?: string) {
  const id_token = value === undefined ? undefined : card(value).id_token;
  return site.call(site.auth.withdraw_authorization({ request: { evse_id, id_token } }));
}

Deno.test("a card of the same group starts a free outlet, and stops the charge when none is free", async () => {
  const site = await Site.start();
  await site.charge(1, "fleet/anna");
  await site.swipe("fleet/ben");
  assert.deepEqual(site.holders, ["fleet/anna", "fleet/ben"]);
  await site.swipe("other/cleo");
  await site.swipe("dora");
  assert.deepEqual(stops(site), ["", ""]);
  await site.swipe("FLEET/emil");
  assert.deepEqual(stops(site), ["Local", ""]);
});

Deno.test("without priority for starting, a group's card or its parent card stops first", async () => {
  for (const stopper of ["fleet/ben", "fleet"]) {
    const site = await Site.start({ config: { prioritize_authorization_over_stopping_transaction: false } });
    await site.charge(2, "fleet/anna");
    await site.swipe(stopper);
    assert.deepEqual(stops(site), ["", "Local"]);
    assert.deepEqual(site.reports.at(-1)?.token.connectors, [2]);
  }
});

Deno.test("case 39: a rejected card of the same group does not stop the charge", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.charge(1, "fleet/anna");
  await site.swipe("fleet/bad");
  assert.ok(site.outlets[0].charging);
  assert.deepEqual(site.statuses("fleet/bad"), ["Processing", "Rejected"]);
});

Deno.test("neither a group that only the reader claims nor a remote start of the group stops a charge", async () => {
  const site = await Site.start({ outlets: 1 });
  await site.charge(1, "fleet/anna");
  await site.swipe("ben", { parent_id_token: { value: "fleet", type: "Central" } });
  await site.swipe("fleet/app", { authorization_type: "OCPP" });
  assert.ok(site.outlets[0].charging);
});

Deno.test("case 38: a slow group card does not stop a charge that began after its swipe", async () => {
  const site = await Site.start({ outlets: 1, validators: [slow(5000)] });
  await site.swipe("fleet/ben");
  await site.charge(1, "fleet/anna");
  await site.wait(6);
  assert.ok(site.outlets[0].charging);
});

Deno.test("a master pass stops every charge, also with an outlet free, and starts none", async () => {
  const site = await Site.start({ outlets: 3, config: { master_pass_group_id: "POLICE" } });
  await site.charge(1, "anna");
  await site.charge(3, "ben");
  await site.swipe("police/bad");
  assert.deepEqual(stops(site), ["", "", ""]);
  await site.swipe("police/1");
  assert.deepEqual(stops(site), ["MasterPass", "", "MasterPass"]);
  await site.swipe("police/2");
  assert.equal(site.statuses("police/2").at(-1), "Rejected");
  await site.call(site.auth.set_master_pass_group_id({ master_pass_group_id: "" }));
  await site.swipe("police/2");
  assert.deepEqual(site.holders, [undefined, "police/2", undefined]);
});

Deno.test("a card stops its charge at an outlet that is faulted and disabled", async () => {
  const site = await Site.start();
  await site.charge(1, "anna");
  site.outlets[0].tell("Disabled");
  await site.fault(1);
  await site.swipe("anna");
  assert.deepEqual(stops(site), ["Local", ""]);
});

Deno.test("a later result gives a charge its group, and a later refusal takes it away", async () => {
  const parent_id_token = { value: "fleet", type: "Central" } as const;
  for (const [status, reported, stop] of [["Accepted", "Accepted", "Local"], ["Blocked", "Rejected", ""]] as const) {
    const site = await Site.start({ outlets: 1 });
    await site.charge(1, "anna");
    for (const connector_id of [1, 9]) {
      const validation_result = answer(status, { parent_id_token });
      site.validators[0].publish("validate_result_update", { connector_id, validation_result });
    }
    await site.swipe("fleet/ben");
    assert.deepEqual(site.statuses("anna").slice(3), [reported]);
    assert.deepEqual(stops(site), [stop]);
  }
});

Deno.test("a withdrawal picks by outlet, by token, by both or takes all", async () => {
  const site = await Site.start({ outlets: 4 });
  for (const [index, name] of ["anna", "anna", "ben"].entries()) await site.charge(index + 1, name);
  await site.swipe("cleo");
  assert.equal(await withdraw(site, 9), "EvseNotFound");
  assert.equal(await withdraw(site, 3, "anna"), "AuthorizationNotFound");
  assert.equal(await withdraw(site, undefined, "ANNA"), "Accepted");
  assert.deepEqual(site.holders, [undefined, undefined, "ben", "cleo"]);
  assert.equal(await withdraw(site, 4), "Accepted");
  assert.deepEqual(site.holders, [undefined, undefined, "ben", undefined]);
  assert.equal(await withdraw(site), "Accepted");
  assert.deepEqual(stops(site), ["DeAuthorized", "DeAuthorized", "DeAuthorized", ""]);
  assert.equal(await withdraw(site), "AuthorizationNotFound");
});

Deno.test("case 38: a withdrawal reaches a token in validation or waiting for a plug, but no later one", async () => {
  const site = await Site.start({ config: { selection_algorithm: "PlugEvents" }, validators: [slow(5000)] });
  await site.swipe("anna");
  await site.swipe("ben", { prevalidated: true });
  assert.equal(await withdraw(site), "Accepted");
  await site.plug(1);
  await site.wait(6);
  assert.deepEqual(site.holders, [undefined, undefined]);
  assert.deepEqual(["anna", "ben"].map((name) => site.statuses(name).at(-1)), ["Withdrawn", "Withdrawn"]);
  await site.swipe("ben", { prevalidated: true });
  assert.deepEqual(site.holders, ["ben", undefined]);
});

Deno.test("a withdrawal that crosses the plug-in stops the transaction", async () => {
  const site = await Site.start();
  await site.swipe("anna");
  site.auth.withdraw_authorization({ request: {} });
  await site.plug(1);
  assert.deepEqual(stops(site), ["DeAuthorized", ""]);
});

Deno.test("a plug-in that crosses the connection timeout charges, and its card can stop it", async () => {
  const site = await Site.start();
  await site.swipe("anna");
  await site.wait(29.999);
  const { outlets: [outlet] } = site;
  outlet.charging = true; // It has begun, so it ignores the withdrawal, but its event is still to come.
  await site.wait(0.001);
  outlet.charging = false;
  await site.plug(1);
  await site.swipe("anna");
  assert.deepEqual(site.statuses("anna").slice(3), ["TimedOut", "Processing", "UsedToStop"]);
});

Deno.test("a car that has lost its authorisation gets another only when the outlet asks for one", async () => {
  const site = await Site.start({ outlets: 1 });
  site.outlets[0].blocked = true;
  await site.charge(1, "anna");
  await withdraw(site);
  await site.swipe("ben");
  assert.equal(site.statuses("ben").at(-1), "Rejected");
  site.outlets[0].tell("AuthRequired");
  await site.swipe("ben");
  assert.deepEqual(site.holders, ["ben"]);
});
