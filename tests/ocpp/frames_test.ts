import assert from "node:assert/strict";
import * as fc from "fast-check";
import { FRAME_RATE, MAX_OPEN_FRAMES, MAX_WAITING_FRAMES } from "../../src/ocpp/core/rpc/inbox.ts";
import { parseInPieces } from "../../src/ocpp/core/rpc/long_frame.ts";
import { parseTime } from "../../src/ocpp/core/timestamps.ts";
import { Clock } from "../../src/runtime/clock.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { MAX_JSON_DEPTH } from "../../src/runtime/json.ts";
import { Bench, eachVersion, SECOND } from "./bench.ts";

const CODES: Record<string, Record<string, string | undefined>> = {
  "1.6": {
    '[2,"a","Reset",{"type":"Hard"}]': "NotSupported",
    '[2,"a","Heartbeat",{}]': "NotSupported",
    '[2,"a","UnlockConnector",null]': "ProtocolError",
    '[2,"a","UnlockConnector",{"connectorId":"1"}]': "TypeConstraintViolation",
    '[2,"a","UnlockConnector",{"connectorId":1.5}]': "TypeConstraintViolation",
    '[2,"a","UnlockConnector",{"connectorId":1e30}]': "PropertyConstraintViolation",
    '[2,"a","UnlockConnector",{"connectorId":1,"force":true}]': "FormationViolation",
    '[2,"a","RemoteStartTransaction",{"idTag":"123456789012345678901"}]': "TypeConstraintViolation",
    '[2,"a","ChangeAvailability",{"connectorId":1,"type":"Off"}]': "PropertyConstraintViolation",
    [`[2,"a","GetConfiguration",{"key":[${Array(201).fill('"k"')}]}]`]: "OccurenceConstraintViolation",
    [`[2,"a","GetConfiguration",{"key":[${Array(900).fill('"k"')},7]}]`]: "TypeConstraintViolation",
    '[2,"a","SetVariables",{}]': "NotImplemented",
    '[2,"a","constructor",{}]': "NotImplemented",
    '[2,"a","Reset"]': "FormationViolation",
    '[2,"a",7,{}]': "FormationViolation",
    '[2,"a","Reset",[]]': "FormationViolation",
    '[2,"a","Reset",{"type":': "FormationViolation",
    '[2,7,"Reset",{}]': undefined,
    '[9,"a","Reset",{}]': undefined,
    '[3,"a",{}]': undefined,
    '[4,"a"]': undefined,
    "{}": undefined,
    "": undefined,
  },
  "2.0.1": {
    '[2,"a","Reset",{"type":"Immediate"}]': "NotSupported",
    '[2,"a","UnlockConnector",{"evseId":1}]': "ProtocolError",
    '[2,"a","UnlockConnector",{"evseId":1,"connectorId":"1"}]': "TypeConstraintViolation",
    '[2,"a","RequestStartTransaction",{"remoteStartId":1e30,"idToken":{"idToken":"A","type":"Local"}}]':
      "PropertyConstraintViolation",
    '[2,"a","ClearCache",{"force":true}]': "FormatViolation",
    '[2,"a","ChangeAvailability",{"operationalStatus":"Off"}]': "PropertyConstraintViolation",
    '[2,"a","SendLocalList",{"versionNumber":1,"updateType":"Full","localAuthorizationList":[]}]':
      "OccurrenceConstraintViolation",
    '[2,"a","ChangeConfiguration",{}]': "NotImplemented",
    '[2,"a","Reset"]': "RpcFrameworkError",
    '[2,"a","Reset",{"type":': "RpcFrameworkError",
    '[9,"a"]': "MessageTypeNotSupported",
    "[2]": "RpcFrameworkError",
    "[]": "RpcFrameworkError",
    "": "RpcFrameworkError",
    '[3,"a",{}]': undefined,
    "[4,7]": undefined,
    '[4,"a",': undefined,
    '[5,"a","GenericError","",{}]': "MessageTypeNotSupported",
  },
};
CODES["2.1"] = {
  ...CODES["2.0.1"],
  '[9,"a"]': undefined,
  '[5,"a","GenericError","",{}]': undefined,
  '[6,"a","NotifyPeriodicEventStream",{}]': undefined,
  '[2,"a","NotifyPeriodicEventStream",{}]': "NotImplemented",
  '[2,"a","GetDERControl",{"requestId":1}]': "NotSupported",
  '[2,"a","RequestBatterySwap",{}]': "NotSupported",
};

eachVersion(
  "each call from the backend gets the right CALLERROR, and what cannot be answered is dropped",
  async (version) => {
    const bench = await new Bench({ version }).boot();
    for (const [frame, code] of Object.entries(CODES[version])) {
      bench.listener.received(frame);
      await bench.advance(SECOND);
      assert.deepEqual(bench.replies.splice(0), code ? [[4, frame.includes('"a"') ? "a" : "-1", code]] : [], frame);
    }
  },
);

eachVersion("no frame, however bad, disturbs a charge or its bill", async (version) => {
  const bench = await new Bench({ version }).boot();
  bench.outlet.start();
  const frame = fc.tuple(
    fc.constantFrom(2, 3, 4, 5, 6),
    fc.string(),
    fc.array(fc.jsonValue({ maxDepth: 2 }), { maxLength: 3 }),
  )
    .map(([type, id, rest]) => JSON.stringify([type, id, ...rest]));
  const deep = `[2,"a","Reset",{"a":${"[".repeat(50_000)}${"]".repeat(50_000)}}]`;
  for (
    const text of [
      deep,
      ...await fc.sample(fc.oneof(frame, fc.json({ maxDepth: 2 }), fc.string()), { seed: 1, numRuns: 300 }),
    ]
  ) {
    bench.listener.received(text);
    bench.outlet.meter(1);
    await bench.advance(7);
  }
  bench.outlet.finish();
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[301, "EVDisconnected"]]);
  assert.equal(bench.dials.length, 1);
});

Deno.test("no password reaches the log or a variable", async () => {
  const bench = await new Bench({ config: { CentralSystemUrl: "ws://cp1:SECRET1@csms.invalid/cp1?key=SECRET2" } })
    .boot();
  bench.listener.received('[2,"a","ChangeConfiguration",{"value":"SECRET3","key":"authorization\\u004bey"}]');
  bench.listener.received('[2,"b","GetDiagnostics",{"location":"ftp://logs:SECRET4@host.invalid/"}]');
  bench.listener.received('[2,"c","ChangeConfiguration",{"key":"AuthorizationKey","value":"SECRET5"');
  bench.listener.received('[2,"e","ChangeConfiguration",{"key":"WifiPassword","value":"SECRET7"}]');
  bench.listener.received('[2,"d","UpdateFirmware",{"location":"https://host.invalid/image?signature=SECRET6"}]');
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  assert.doesNotMatch(JSON.stringify([bench.rig.logs, bench.rig.traffic, [...bench.logFiles]]), /SECRET/);
  assert.deepEqual(
    bench.rig.seen<{ message: string }>("ocpp.ocpp_generic.ocpp_message").find(({ message }) =>
      message.startsWith('[2,"b"')
    ),
    {
      message: '[2,"b","GetDiagnostics",{"location":"ftp://***@host.invalid/"}]',
      direction: "CSMSToChargingStation",
      version: "1.6",
    },
  );
});

Deno.test("a backend's time is read in each form of its zone, and not at all without one", () => {
  for (const text of ["T08:00:00Z", "t08:00:00.000000z", "T10:00:00+02:00", "T10:00:00+0200", "T06:00:00-02"]) {
    assert.equal(parseTime(`2026-01-01${text}`), Date.UTC(2026, 0, 1, 8), text);
  }
  for (const text of ["2026-01-01T08:00:00", "2026-13-01T08:00:00Z", "1"]) assert.equal(parseTime(text), NaN);
});

Deno.test("a long frame reads the same in pieces as in one go, whole or damaged", async () => {
  const time = virtualTime();
  const outcome = (parse: () => unknown) => Promise.try(parse).then(JSON.stringify, () => "refused");
  const item = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom('"],[', "\\", '\\"}'));
  const cases = fc.tuple(fc.array(item, { minLength: 4 }), fc.nat(), fc.constantFrom("", "", ",", "]", "}", '"'));
  for (const [items, place, damage] of await fc.sample(cases, { seed: 1, numRuns: 30 })) {
    const list = Array(Math.ceil(80_000 / JSON.stringify(items).length)).fill(items).flat();
    const whole = JSON.stringify([2, "a", "SendLocalList", { short: [0], zero: 0, list, after: items }]);
    const text = whole.slice(0, place % whole.length) + damage + whole.slice(place % whole.length);
    const inPieces = await time.resolve(outcome(() => parseInPieces(text, new Clock(time))));
    assert.equal(inPieces, await outcome(() => JSON.parse(text)));
  }
});

const listVersion = (id: number, padding = "") => `[2,"${id}","GetLocalListVersion",{${padding}}]`;

Deno.test("a burst of calls is answered in full and in order, and a bill does not wait behind it", async () => {
  const bench = await new Bench().boot();
  const ids = Array.from({ length: 3 * FRAME_RATE.perS }, (_, id) => id);
  for (const id of ids) bench.listener.received(listVersion(id));
  await bench.charge(0, bench.outlets[1]);
  assert.deepEqual([bench.billed().length, bench.replies.length], [1, FRAME_RATE.atOnce + FRAME_RATE.perS]);
  await bench.advance(2 * SECOND);
  assert.deepEqual(bench.replies.map(([type, id]) => [type, Number(id)]), ids.map((id) => [3, id]));
  assert.equal(bench.dials.length, 1);
});

Deno.test("a backend that floods, with short frames or long, is hung up on and dialled again", async () => {
  for (const [frame, count] of [["[]", MAX_WAITING_FRAMES + 100], [listVersion(0, " ".repeat(2e6)), 13]] as const) {
    const bench = await new Bench().boot();
    for (let sent = 0; sent < count; sent++) bench.listener.received(frame);
    assert.equal(bench.logged(/No connection .* more than 5000 of its frames were waiting/).length, 1);
    await bench.charge(1);
    assert.deepEqual([bench.billed().length, bench.dials.length], [1, 2]);
  }
});

Deno.test("calls that take their time are not all begun at once", async () => {
  const bench = await new Bench().boot();
  bench.outlet.unlock = () => new Promise(() => {}) as never;
  const begun = () => JSON.stringify(bench.rig.seen("ocpp.ocpp_generic.ocpp_message")).split("UnlockConn").length - 1;
  for (let id = 0; id < 150; id++) bench.listener.received(`[2,"${id}","UnlockConnector",{"connectorId":1}]`);
  await bench.advance(4 * SECOND);
  assert.equal(begun(), MAX_OPEN_FRAMES);
  await bench.advance(2 * SECOND);
  assert.equal(begun(), 150);
});

Deno.test("a call that nests too deeply is refused, also behind a long list", async () => {
  const bench = await new Bench({ version: "2.0.1" }).boot();
  const deep = "[".repeat(MAX_JSON_DEPTH) + "]".repeat(MAX_JSON_DEPTH);
  for (const before of ["", `"list":[${"1,".repeat(40_000)}1],`]) {
    bench.listener.received(`[2,"a","DataTransfer",{${before}"vendorId":"v","data":${deep}}]`);
    await bench.advance(SECOND);
    assert.deepEqual(bench.replies.splice(0), [[4, "a", "RpcFrameworkError"]]);
  }
});
