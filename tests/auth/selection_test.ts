import assert from "node:assert/strict";
import { Site } from "./site.ts";

Deno.test("FindFirst takes the car that has waited longest, and then the first free outlet", async () => {
  const site = await Site.start({ outlets: 4 });
  await site.plug(4);
  await site.wait(1);
  await site.plug(2);
  for (const name of ["anna", "ben", "cleo"]) await site.swipe(name);
  assert.deepEqual(site.holders, ["cleo", "ben", undefined, "anna"]);
});

Deno.test("PlugEvents gives each plug-in to the oldest card, and a card with no plug-in times out", async () => {
  const site = await Site.start({ config: { selection_algorithm: "PlugEvents" } });
  await site.swipe("anna");
  await site.swipe("ben");
  await site.plug(2);
  assert.deepEqual(site.holders, [undefined, "anna"]);
  await site.wait(30);
  await site.plug(1);
  assert.deepEqual(site.holders, [undefined, "anna"]);
  assert.deepEqual(site.statuses("ben"), ["Processing", "Accepted", "TimedOut"]);
});

Deno.test("UserInput waits until the token comes again naming an outlet, and validates it once", async () => {
  const site = await Site.start({ config: { selection_algorithm: "UserInput" } });
  await site.plug(1);
  await site.plug(2);
  await site.swipe("fleet/anna");
  await site.swipe("ben");
  assert.deepEqual(site.holders, [undefined, undefined]);
  await site.swipe("fleet/anna", { connectors: [2] }, 1);
  assert.deepEqual(site.holders, [undefined, "fleet/anna"]);
  assert.equal(site.outlets[1].token?.parent_id_token?.value, "fleet");
  assert.equal(site.asked(), 2);
});

Deno.test("case 40: a car that has left gets no later swipe", async () => {
  const site = await Site.start({ config: { selection_algorithm: "PlugEvents" } });
  await site.plug(1);
  await site.unplug(1);
  await site.swipe("anna");
  await site.plug(2);
  assert.deepEqual(site.holders, [undefined, "anna"]);
});

Deno.test("case 40: a car that was never authorised gets no later swipe until it is plugged in again", async () => {
  const site = await Site.start({ config: { plug_in_timeout_enabled: true } });
  await site.plug(1);
  await site.wait(30);
  assert.ok(site.outlets[0].timedOut);
  await site.swipe("anna");
  await site.swipe("ben", { connectors: [1] });
  assert.deepEqual(site.holders, [undefined, "anna"]);
  await site.unplug(1);
  await site.plug(1);
  await site.swipe("ben");
  assert.deepEqual(site.holders, ["ben", "anna"]);
});

Deno.test("a car waits without limit at a lone outlet, or when the plug-in timeout is off", async () => {
  for (const options of [{ outlets: 1, config: { plug_in_timeout_enabled: true } }, {}]) {
    const site = await Site.start(options);
    await site.plug(1);
    await site.wait(3600);
    await site.swipe("anna");
    assert.ok(site.outlets[0].charging);
  }
});

Deno.test("faulted and disabled outlets are passed over until they are back", async () => {
  const site = await Site.start({ outlets: 3 });
  await site.fault(1);
  site.outlets[1].tell("Disabled");
  await site.swipe("anna");
  await site.swipe("ben");
  assert.deepEqual(site.holders, [undefined, undefined, "anna"]);
  assert.equal(site.asked(), 1);
  await site.fault(1, false);
  site.outlets[1].tell("Enabled");
  await site.swipe("ben");
  await site.swipe("cleo");
  assert.deepEqual(site.holders, ["ben", "cleo", "anna"]);
});

Deno.test("with ignore_connector_faults, a car is authorised at a hot outlet and charges an hour later", async () => {
  const site = await Site.start({ outlets: 1, config: { ignore_connector_faults: true } });
  site.outlets[0].blocked = true;
  await site.fault(1);
  await site.plug(1);
  await site.swipe("anna");
  await site.wait(3600);
  site.outlets[0].blocked = false;
  site.outlets[0].begin();
  assert.ok(site.outlets[0].charging);
});
