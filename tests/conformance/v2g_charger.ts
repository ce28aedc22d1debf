import assert from "node:assert/strict";
import { corpusFiles, corpusLines } from "../support/corpus.ts";
import { testStand } from "../v2g/charger/test_stand.ts";
import { type Line, replay } from "../v2g/charger/recording.ts";
import { PROTOCOLS } from "../v2g/charger/scripted_car.ts";
import { decode } from "../../src/exi/mod.ts";

const sessions = corpusFiles("v2g/sessions");

Deno.test("the corpus holds at least twelve recorded cars", () => assert.ok(sessions.length >= 12));

for (const file of sessions) {
  Deno.test(`EvseV2G serves ${file} to its end`, async () => {
    const { failures, seen, signals } = await replay(corpusLines<Line>(`v2g/sessions/${file}`));
    assert.deepEqual([failures, seen("hlc_session_failed")], [[], []]);
    assert.equal(seen("evcc_id").length, 1);
    assert.ok(signals().includes(file.includes("-ac") ? "ac_close_contactor" : "current_demand_started"));
    assert.match(signals().at(-1)!, /^dlink_(terminate|pause)$/);
  });
}

Deno.test("EvseV2G agrees on a protocol with every recorded handshake that offers one of its own", async () => {
  const { plugIn } = await testStand();
  for (const { name, hex } of corpusLines<Line>("v2g/messages/app.jsonl")) {
    if (name !== "supportedAppProtocolReq") continue;
    const request = Uint8Array.fromHex(hex);
    const car = await plugIn();
    const { SchemaID } = decode("app", await car.exchange(request)).supportedAppProtocolRes!;
    const known = decode("app", request).supportedAppProtocolReq!.AppProtocol
      .filter((offer) => /70121:2012|15118:2:2013/.test(offer.ProtocolNamespace) && offer.VersionNumberMajor === 2);
    assert.equal(SchemaID, known.toSorted((one, other) => one.Priority - other.Priority)[0]?.SchemaID, hex);
    await car.hangUp();
  }
});

for (const protocol of PROTOCOLS) {
  Deno.test(`EvseV2G gives every recorded ${protocol} request of a foreign session a schema-valid refusal`, async () => {
    const { carAt } = await testStand();
    const requests = corpusLines<Line>(`v2g/messages/${protocol}.jsonl`).filter(({ name }) => name.endsWith("Req"));
    assert.ok(requests.length > 500);
    for (const { name, hex } of requests) {
      const car = await carAt("SessionSetup", protocol);
      const body = car.read(await car.exchange(Uint8Array.fromHex(hex)));
      assert.deepEqual(Object.keys(body), [name.replace(/Req$/, "Res")]);
      assert.match(Object.values(body)[0].ResponseCode, /^FAILED_(SequenceError|UnknownSession)$/);
      await car.hangUp();
    }
  });
}
