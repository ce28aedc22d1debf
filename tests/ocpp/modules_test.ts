import assert from "node:assert/strict";
import { Ocpp, OcppDataTransfer } from "../../src/contracts/ocpp.ts";
import { Ocpp16ChargePoint } from "../../src/contracts/ocpp_1_6.ts";
import { Bench, HOUR, SECOND } from "./bench.ts";

const variable = (name: string) => ({ component_variable: { component: { name: "" }, variable: { name } } });

Deno.test("a module can take the station offline and back, and no bill is lost meanwhile", async () => {
  const bench = await new Bench().boot();
  const [ocpp, ask] = [bench.rig.connect("ocpp.ocpp_generic", Ocpp), bench.time.resolve.bind(bench.time)];
  assert.deepEqual([await ask(ocpp.restart()), await ask(ocpp.stop()), await ask(ocpp.stop())], [false, true, false]);
  await bench.charge(2);
  await bench.advance(HOUR);
  assert.deepEqual([bench.dials.length, await ask(ocpp.restart())], [1, true]);
  await bench.advance(SECOND);
  assert.deepEqual(bench.billed(), [[200, "EVDisconnected"]]);
  assert.deepEqual(bench.rig.seen("ocpp.main.is_connected"), [false, true, false, true]);
});

Deno.test("modules read, change and watch the same keys as the backend", async () => {
  const bench = await new Bench({ keys: { Custom: { Colour: "red" } } }).boot();
  const ask = bench.time.resolve.bind(bench.time);
  const [main, generic] = [bench.rig.connect("ocpp", Ocpp16ChargePoint), bench.rig.connect("ocpp.ocpp_generic", Ocpp)];
  await ask(main.monitor_configuration_keys({ keys: ["Colour"] }));
  await ask(generic.monitor_variables({ component_variables: [variable("colour").component_variable] }));
  await bench.call("ChangeConfiguration", { key: "Colour", value: "green" });
  assert.equal(await ask(main.set_configuration_key({ key: "HeartbeatInterval", value: "7" })), "Accepted");
  const requests = ["Colour", "NumberOfConnectors", "Nothing"].map((name) => ({ ...variable(name), value: "blue" }));
  const set = await ask(generic.set_variables({ requests, source: "test" }));
  assert.deepEqual(set.map(({ status }) => status), ["Accepted", "Rejected", "UnknownVariable"]);
  const got = await ask(
    generic.get_variables({ requests: ["HeartbeatInterval", "AuthorizationKey", "Nothing"].map(variable) }),
  );
  assert.deepEqual(got.map(({ status, value }) => value ?? status), ["7", "Rejected", "UnknownVariable"]);
  assert.deepEqual(await ask(main.get_configuration_key({ keys: ["Colour", "Nothing"] })), {
    configuration_keys: [{ key: "Colour", read_only: false, value: "blue" }],
    unknown_keys: ["Nothing"],
  });
  assert.deepEqual(bench.rig.seen<{ value: string }>("ocpp.main.configuration_key").map(({ value }) => value), [
    "green",
    "blue",
  ]);
  assert.deepEqual(
    bench.rig.seen<{ actual_value: string }>("ocpp.ocpp_generic.event_data").map((event) => event.actual_value),
    ["green", "blue"],
  );
});

Deno.test("a module changes availability as the backend would", async () => {
  const bench = await new Bench().boot();
  const generic = bench.rig.connect("ocpp.ocpp_generic", Ocpp);
  const change = async (evse?: { id: number; connector_id?: number }) =>
    (await bench.time.resolve(generic.change_availability({ request: { operational_status: "Inoperative", evse } })))
      .status;
  bench.outlet.start();
  assert.deepEqual([await change({ id: 3 }), await change({ id: 2, connector_id: 2 })], ["Rejected", "Rejected"]);
  assert.deepEqual([await change({ id: 2, connector_id: 1 }), await change()], ["Accepted", "Scheduled"]);
  await bench.advance(SECOND);
  assert.deepEqual([...bench.csms.statuses.values()], ["Unavailable", "Charging", "Unavailable"]);
});

Deno.test("DataTransfer passes between the backend and a vendor's module, both ways", async () => {
  assert.deepEqual(await (await new Bench().boot()).call("DataTransfer", { vendorId: "acme" }), {
    status: "UnknownVendorId",
  });
  const bench = await new Bench({
    equip(rig) {
      rig.fake("vendor", OcppDataTransfer, {
        data_transfer: ({ request }) => ({ status: "Accepted", data: Object.values(request).join() }),
      });
      return { data_transfer: ["vendor"] };
    },
  }).boot();
  assert.deepEqual(await bench.call("DataTransfer", { vendorId: "acme", messageId: "m", data: "d" }), {
    status: "Accepted",
    data: "acme,m,d",
  });
  bench.csms.answer("DataTransfer", ({ vendorId, data }) => ({ status: "Accepted", data: `${vendorId} ${data}` }));
  const send = () =>
    bench.time.resolve(
      bench.rig.connect("ocpp.data_transfer", OcppDataTransfer).data_transfer({
        request: { vendor_id: "acme", data: "up" },
      }),
    );
  assert.deepEqual(await send(), { status: "Accepted", data: "acme up" });
  bench.csms.setOnline(false);
  assert.deepEqual(await send(), { status: "Offline" });
});

Deno.test("messages are logged as text, as HTML and for each charge, and the backend's text can do no harm there", async () => {
  const bench = await new Bench().boot();
  bench.outlet.start();
  await bench.advance(SECOND);
  await bench.call("DataTransfer", { vendorId: "<script>\n\u001b[2J\u009b" });
  bench.outlet.finish();
  await bench.call("ClearCache");
  await bench.call("GetLocalListVersion");
  const log = (name: RegExp) => [...bench.logFiles].find(([path]) => name.test(path))![1].join("\n");
  const [text, html, charge] = [log(/Z\.log$/), log(/Z\.html$/), log(/charges\/.*session-1-1\.html$/)];
  assert.ok(text.includes(String.raw`received [2,"csms-1","DataTransfer",{"vendorId":"<script>\n\u001b[2J\u009b"}]`));
  assert.match(html, /BootNotification[^]*&#60;script&#62;[^]*GetLocalListVersion/);
  assert.match(charge, /StartTransaction[^]*&#60;script&#62;[^]*StopTransaction[^]*\(closed\)$/);
  assert.doesNotMatch(charge, /<script|BootNotification|GetLocalListVersion/);
  assert.equal((await new Bench({ keys: { Internal: { LogMessages: false } } }).boot()).logFiles.size, 0);
});

Deno.test("a vendor's module that hangs holds back no bill for long", async () => {
  const data_transfer = () => new Promise<never>(() => {});
  const bench = await new Bench({
    equip: (rig) => (rig.fake("vendor", OcppDataTransfer, { data_transfer }), { data_transfer: ["vendor"] }),
  }).boot();
  bench.csms.call("DataTransfer", { vendorId: "acme" }).catch(() => {});
  await bench.advance(SECOND);
  await bench.charge(0);
  await bench.advance(5 * SECOND);
  assert.deepEqual(bench.billed(), [[0, "EVDisconnected"]]);
});

Deno.test("a module's security event is passed on to the other modules", async () => {
  const bench = await new Bench().boot();
  const event = { type: "TamperDetectionActivated", info: "door" };
  await bench.time.resolve(bench.rig.connect("ocpp", Ocpp16ChargePoint).security_event(event));
  await bench.advance(SECOND);
  assert.partialDeepStrictEqual(bench.rig.seen("ocpp.ocpp_generic.security_event").at(-1), event);
});
