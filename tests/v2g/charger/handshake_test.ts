import assert from "node:assert/strict";
import type { App } from "../../../src/exi/mod.ts";
import { offer } from "./scripted_car.ts";
import { AC, type StandOptions, testStand } from "./test_stand.ts";

const din = offer("din", { SchemaID: 10 });
const iso = offer("iso2", { SchemaID: 20 });
const foreign = offer("din", { ProtocolNamespace: "urn:maker:own:2018:MsgDef", SchemaID: 30 });
const second = (first: App.AppProtocolType) => ({ ...first, Priority: 2 });
const agreed = (SchemaID: number) => ({ ResponseCode: "OK_SuccessfulNegotiation", SchemaID });
const FAILED = { ResponseCode: "Failed_NoNegotiation" };

const CASES: [string, StandOptions, App.AppProtocolType[], object][] = [
  ["the car's priority decides, not its order", {}, [second(din), iso], agreed(20)],
  ["DIN is chosen when the car prefers it", {}, [second(iso), din], agreed(10)],
  ["a foreign namespace is passed over", {}, [foreign, second(din)], agreed(10)],
  ["another major version is passed over", {}, [{ ...iso, VersionNumberMajor: 1 }, second(din)], agreed(10)],
  ["another minor version is a minor deviation", {}, [{ ...iso, VersionNumberMinor: 1 }], {
    ResponseCode: "OK_SuccessfulNegotiationWithMinorDeviation",
    SchemaID: 20,
  }],
  ["an AC outlet passes DIN over", AC, [din, second(iso)], agreed(20)],
  ["an AC outlet has nothing for a car with DIN alone", AC, [din], FAILED],
  ["DIN can be switched off", { config: { supported_DIN70121: false } }, [din, second(iso)], agreed(20)],
  ["ISO 15118-2 can be switched off", { config: { supported_ISO15118_2: false } }, [iso], FAILED],
];

for (const [name, options, offers, response] of CASES) {
  Deno.test(`handshake: ${name}`, async () => {
    const { plugIn } = await testStand(options);
    assert.deepEqual(await (await plugIn()).handshake(offers), response);
  });
}

Deno.test("a failed handshake reports the car's offers, and ends the connection", async () => {
  const { plugIn, seen, signals, rig } = await testStand();
  await (await plugIn()).handshake([foreign]);
  await rig.advance(5000);
  assert.partialDeepStrictEqual(seen("ev_app_protocol"), [
    { Protocols: [{ protocol_namespace: foreign.ProtocolNamespace, schema_id: 30 }] },
  ]);
  assert.deepEqual([seen("hlc_session_failed"), signals()], [["ProtocolNegotiationFailed"], ["dlink_error"]]);
});

Deno.test("the outlet can narrow the protocols, and learns of one that cannot be had", async () => {
  const { outlet, plugIn, seen } = await testStand();
  const support = (...app_protocols: ("DIN70121" | "ISO15118D2" | "ISO15118D20")[]) =>
    outlet.update_supported_app_protocols({ supported_app_protocols: { app_protocols } });
  assert.equal(await support("DIN70121"), true);
  assert.equal(await support("ISO15118D2", "ISO15118D20"), false);
  assert.deepEqual(seen<{ app_protocols: string[] }>("supported_app_protocols_secc").map((one) => one.app_protocols), [
    ["DIN70121", "ISO15118D2"],
    ["DIN70121"],
    ["ISO15118D2"],
  ]);
  assert.deepEqual(await (await plugIn()).handshake([din, second(iso)]), agreed(20));
});
