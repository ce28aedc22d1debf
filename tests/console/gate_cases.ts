import assert from "node:assert/strict";
import { MAX_ACTION_BYTES, REQUEST_RATE } from "../../src/console/limits.ts";
import { planOf } from "../support/simulated_station.ts";
import { bareConsole, requestFor } from "./bench.ts";

const TOKEN = "sixteen-letters-";
/** With no station to show, this is what a request that has been let in is told. */
const LET_IN = 503;

function statusesAt(settings?: Parameters<typeof bareConsole>[0]) {
  const { web, time } = bareConsole(settings);
  const status = async (headers = {}, target = "/api/station", body?: unknown) =>
    (await web.answer(requestFor(target, body, headers))).status;
  return Object.assign(status, { time, web });
}

Deno.test("the console answers to addresses and to its own names, and to no other Host", async () => {
  const status = statusesAt({ access_token: "", host_names: "Charger.lan, other" });
  for (const host of ["localhost:1", "[::1]:8849", "192.0.2.7", "charger.LAN:8849"]) {
    assert.equal(await status({ host }), LET_IN, host);
  }
  for (
    const host of [undefined, "", "site.example", "localhost.site.example", "127.0.0.1.site.example", "a@localhost"]
  ) {
    assert.deepEqual([await status({ host }), await status({ host }, "/")], [421, 421], host);
  }
});

Deno.test("no other site's page is answered", async () => {
  const status = statusesAt();
  assert.equal(await status({ "origin": "http://127.0.0.1:8849", "sec-fetch-site": "same-origin" }), LET_IN);
  for (const origin of ["null", "http://site.example", "http://127.0.0.1:8850"]) {
    assert.equal(await status({ origin }), 403);
  }
  for (const site of ["cross-site", "same-site"]) assert.equal(await status({ "sec-fetch-site": site }), 403);
  assert.equal(await status({ "content-type": "text/plain" }, "/api/simulator", { do: "link", online: false }), 415);
});

Deno.test("with a token, only the pages come without it, under a policy that allows nothing inline", async () => {
  const status = statusesAt({ access_token: TOKEN, host_names: "" });
  assert.equal(await status({ authorization: `Bearer ${TOKEN}` }), LET_IN);
  for (const authorization of [undefined, "Bearer ", `Bearer ${TOKEN}x`, TOKEN]) {
    for (const path of ["station", "charges.csv", "trace/link.pcap", "editor/listing"]) {
      assert.equal(await status({ authorization }, `/api/${path}`), 401);
    }
  }
  const { status: code, headers } = await status.web.answer(requestFor("/"));
  assert.equal(code, 200);
  assert.match(headers["content-security-policy"], /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  assert.doesNotMatch(headers["content-security-policy"], /unsafe|\*/);
});

Deno.test("a request that is too large, too deep, too frequent or for nothing known is refused", async () => {
  const status = statusesAt();
  assert.equal(await status({}, "/api/simulator", " ".repeat(MAX_ACTION_BYTES + 1)), 413);
  for (const body of ["{", "[".repeat(30_000) + "]".repeat(30_000), { do: "explode" }]) {
    assert.equal(await status({}, "/api/simulator", body), 400);
  }
  for (const target of ["/../deno.json", "/constructor", "/api/editor/listing"]) {
    assert.equal(await status({}, target), 404);
  }

  await status.time.advance(60_000);
  const burst = await Promise.all(Array.from({ length: REQUEST_RATE.atOnce + 10 }, () => status()));
  assert.ok(Math.abs(burst.indexOf(429) - REQUEST_RATE.atOnce) <= 1);
  assert.equal(await status({ peer: "127.0.0.2" }), LET_IN);
  await status.time.advance(1000);
  assert.equal(await status(), LET_IN);
});

Deno.test("a config that opens the console beyond loopback, or its editor, must give it a good token", async () => {
  const plan = (config: Record<string, unknown>) => planOf({ console: { module: "Console", config } });
  assert.equal((await plan({}))[0].config.address, "127.0.0.1");
  await plan({ address: "::", access_token: TOKEN });
  await assert.rejects(plan({ address: "0.0.0.0" }), /needs a token/);
  await assert.rejects(plan({ address: "0.0.0.0", access_token: "short" }), /too short/);
  await assert.rejects(plan({ config_editor: true }), /needs a token/);
  await assert.rejects(plan({ address: "localhost" }), /Write an IP address/);
  await assert.rejects(plan({ access_token: 1234567890123456 }), ({ message }) => !message.includes("12345"));
});
