/** `denali replay` on every recorded production car. */

import assert from "node:assert/strict";
import { denali } from "../support/cli.ts";
import { corpusFiles, corpusLines, corpusPath } from "../support/corpus.ts";

/** These are sent as often as the live charger needs. All others go out as they were recorded. */
const POLLED = /^(Authorization|ContractAuthentication|ChargeParameterDiscovery|CableCheck|PreCharge)Req$/;

const linesOf = (text: string) => text.trim().split("\n").map((line) => JSON.parse(line));
const steps = (names: string[]) => names.filter((name, index) => !POLLED.test(name) || name !== names[index - 1]);

async function assertReplays(path: string, recorded: { name: string }[]) {
  const [json, readable] = await Promise.all([denali(["replay", path, "--json"]), denali(["replay", path])]);
  assert.deepEqual([json.code, json.stderr], [0, ""]);
  const exchanges = linesOf(json.stdout);
  for (const { request, response, code } of exchanges) {
    assert.equal(response, request.replace(/Req$/, "Res"));
    assert.match(code, /^OK/);
  }
  const requests = recorded.map(({ name }) => name).filter((name) => name.endsWith("Req"));
  assert.deepEqual(steps(exchanges.map(({ request }) => request)), steps(requests));
  assert.ok(Number(readable.stdout.match(/received ([\d.]+) kWh/)![1]) > 0, "the car got no current");
  return exchanges;
}

Deno.test("the corpus has twelve sessions and four captures", () => {
  assert.deepEqual([corpusFiles("v2g/sessions").length, corpusFiles("v2g/captures").length], [12, 4]);
});

for (const name of corpusFiles("v2g/sessions")) {
  Deno.test(`${name} replays to its end, and the car is charged`, async () => {
    await assertReplays(corpusPath("v2g/sessions", name), corpusLines(`v2g/sessions/${name}`));
  });
}

for (const name of corpusFiles("v2g/captures")) {
  Deno.test(`${name} replays to its end, and each resumed session is joined`, async () => {
    const path = corpusPath("v2g/captures", name);
    const recorded = linesOf((await denali(["trace", path, "--json"])).stdout).filter(({ kind }) => kind === "v2g");
    const setups = (await assertReplays(path, recorded)).filter(({ request }) => request === "SessionSetupReq");
    const resumed = Array(name.includes("pause-resume") ? 4 : 0).fill("OK_OldSessionJoined");
    assert.deepEqual(setups.map(({ code }) => code), ["OK_NewSessionEstablished", ...resumed]);
  });
}
