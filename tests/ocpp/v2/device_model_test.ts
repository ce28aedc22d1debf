import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { Ocpp } from "../../../src/contracts/ocpp.ts";
import { nameOf } from "../../../src/ocpp/v2/device_model/names.ts";
import { Bench, gaps, MINUTE, SECOND } from "../bench.ts";
import { at, bench201, component, get, set, statusOf, variable, withComponents } from "./device_model_support.ts";

const FAN = component("custom/Fan", [
  variable("Speed", "integer", { mutability: "ReadOnly", value: 0, persistent: false }, {
    maxLimit: 3000,
    attributes: [{ type: "Target", mutability: "ReadWrite", value: 1200 }],
  }),
  variable("Pin", "string", { mutability: "WriteOnly", value: "4711" }),
  variable("Active", "boolean", { value: false, constant: true }),
]);

async function report(bench: Bench, action: string, request: object) {
  const before = bench.sent("NotifyReport").length;
  const status = await statusOf(bench, action, { requestId: 7, ...request });
  const pages = bench.sent("NotifyReport").slice(before).map(({ payload }) =>
    payload as object as V2.NotifyReportRequest
  );
  const data = pages.flatMap(({ reportData }) => reportData!);
  return { status, pages, data, names: data.map(nameOf) };
}

Deno.test("B05, B06: a variable takes what its mutability and characteristics allow, and nothing else", async () => {
  const bench = await bench201(withComponents(FAN));
  const cases = [
    ["TxCtrlr.StopTxOnInvalidId", "FALSE", "Accepted", "false"],
    ["txctrlr.stoptxoninvalidid", "1", "Rejected", "false"],
    ["OCPPCommCtrlr.MessageAttempts[TransactionEvent]", "7", "Accepted", "7"],
    ["OCPPCommCtrlr.MessageAttempts[TransactionEvent]", "-1", "Rejected", "7"],
    ["OCPPCommCtrlr.MessageAttempts[TransactionEvent]", "1.5", "Rejected", "7"],
    ["OCPPCommCtrlr.MessageAttempts", "7", "UnknownVariable", "UnknownVariable"],
    ["SampledDataCtrlr.TxUpdatedMeasurands", "Voltage, SoC", "Accepted", "Voltage,SoC"],
    ["SampledDataCtrlr.TxUpdatedMeasurands", "Temperature", "Rejected", "Voltage,SoC"],
    ["SampledDataCtrlr.TxUpdatedMeasurands", "", "Accepted", ""],
    ["TxCtrlr.TxStartPoint", "EVConnected", "Accepted", "EVConnected"],
    ["TxCtrlr.StopTxOnEVSideDisconnect", "false", "Rejected", "true"],
    ["SecurityCtrlr.SecurityProfile", "2", "Rejected", "0"],
    ["SecurityCtrlr.Identity", "other", "Rejected", "cp1"],
    ["SecurityCtrlr.BasicAuthPassword", "fifteen letters", "Rejected", "Rejected"],
    ["SecurityCtrlr.BasicAuthPassword", "sixteen letters!", "Accepted", "Rejected"],
    ["OCPPCommCtrlr.NetworkConfigurationPriority", "1", "RebootRequired", "1"],
    ["EVSE.AvailabilityState@1", "Faulted", "Rejected", "Available"],
    ["EVSE.AvailabilityState@3", "Faulted", "UnknownComponent", "UnknownComponent"],
    ["Fan.Speed", "5", "Rejected", "0"],
    ["Fan.Speed", "3001", "Rejected", "1200", "Target"],
    ["Fan.Speed", "3000", "Accepted", "3000", "Target"],
    ["Fan.Speed", "5", "NotSupportedAttributeType", "NotSupportedAttributeType", "MaxSet"],
    ["Fan.Pin", "a secret of the fan", "Accepted", "Rejected"],
  ];
  for (const [name, value, status, shown, type] of cases) {
    assert.deepEqual([await set(bench, name, value, type), await get(bench, name, type)], [status, shown], name);
  }
  await report(bench, "GetBaseReport", { reportBase: "FullInventory" });
  assert.doesNotMatch(JSON.stringify([[...bench.logFiles], bench.calls, bench.rig.logs]), /letters|secret of/);
});

Deno.test("B05, B06, B08: a request over the limits of a message gets a CALLERROR, and changes nothing", async () => {
  const bench = await bench201({
    keys: { DeviceDataCtrlr: { ItemsPerMessageSetVariables: 1, BytesPerMessageGetVariables: 50 } },
  });
  const item = { ...at("TxCtrlr.StopTxOnInvalidId"), attributeValue: "false" };
  await assert.rejects(bench.call("SetVariables", { setVariableData: [item, item] }), /OccurrenceConstraintViolation/);
  await assert.rejects(get(bench, "TxCtrlr.StopTxOnInvalidId"), /FormatViolation/);
  const { data } = await report(bench, "GetReport", { componentVariable: [at("TxCtrlr.StopTxOnInvalidId")] });
  assert.equal(data[0].variableAttribute[0].value, "true");
});

Deno.test("a variable is the store's key: it acts at once, and lasts until its file is edited", async () => {
  const interval = (value: number) =>
    component("standardized/SampledDataCtrlr", [
      variable("TxUpdatedInterval", "integer", { mutability: "ReadWrite", value }, { minLimit: 10 }),
    ]);
  const options = withComponents(interval(120));
  const bench = await bench201(options);
  const name = "SampledDataCtrlr.TxUpdatedInterval";
  assert.deepEqual([await get(bench, name), await set(bench, name, "5")], ["120", "Rejected"]);
  assert.equal(await set(bench, name, "20"), "Accepted");
  await bench.charge(1);
  const samples = bench.sent("TransactionEvent").filter(({ payload }) =>
    payload.triggerReason === "MeterValuePeriodic"
  );
  assert.equal(gaps(samples)[0], 20);
  for (const [inFile, expected] of [[120, "20"], [90, "90"]] as const) {
    await bench.powerCut();
    Object.assign(options.files!, interval(inFile));
    assert.equal(await get(await bench.boot(), name), expected);
  }
});

Deno.test("each outlet is an EVSE with a connector, whose variables are live", async () => {
  const bench = await bench201();
  bench.outlet.start();
  bench.outlet.meter(1, { power_W: { total: 7360.123 } });
  bench.outlets[1].evse.errors.raise({ type: "evse_manager/Inoperative", message: "ac_rcd/DC" });
  const expected = {
    "EVSE.Power@1": "7360.12",
    "EVSE.Power@2": "",
    "Connector.AvailabilityState@1/1": "Occupied",
    "EVSE.AvailabilityState@2": "Faulted",
    "ChargingStation.AvailabilityState": "Available",
    "ReservationCtrlr.Available": "false",
    "AuthCacheCtrlr.Available": "true",
  };
  for (const [name, value] of Object.entries(expected)) assert.equal(await get(bench, name), value, name);
  const { names } = await report(bench, "GetBaseReport", { reportBase: "SummaryInventory" });
  assert.deepEqual(names.filter((name) => !name.endsWith("AvailabilityState")), [
    "Connector(2/1).Problem",
    "EVSE(2).Problem",
  ]);
  assert.equal(names.length, 7);
});

Deno.test("B07: a base report follows its answer in numbered pages, also while the station is Pending", async () => {
  const bench = new Bench({ version: "2.0.1", keys: { DeviceDataCtrlr: { ItemsPerMessageGetReport: 40 } } });
  const result = { status: "Pending", interval: 300, currentTime: "2026-01-01T00:00:00Z" };
  bench.meddle = ({ action }) =>
    action === "BootNotification" ? { result } : action === "NotifyReport" ? { result: {} } : undefined;
  await bench.boot();
  const { pages, names, data } = await report(bench, "GetBaseReport", { reportBase: "FullInventory" });
  assert.ok(pages.length > 2 && pages.every(({ reportData }) => reportData!.length <= 40));
  assert.deepEqual(
    pages.map(({ requestId, seqNo, tbc }) => [requestId, seqNo, tbc]),
    pages.map((_, index) => [7, index, index < pages.length - 1]),
  );
  assert.equal(new Set(names).size, names.length);
  const lists = data.map((entry) => entry.variableCharacteristics!).filter(({ dataType }) => dataType.endsWith("List"));
  assert.ok(lists.every(({ valuesList }) => valuesList));
  const settable = await report(bench, "GetBaseReport", { reportBase: "ConfigurationInventory" });
  assert.deepEqual(settable.data, data.filter(({ variableAttribute: [{ mutability }] }) => mutability !== "ReadOnly"));
});

Deno.test("B07: no page is longer than libocpp's MaxMessageSize, which does not bound what is received", async () => {
  const size = variable("MaxMessageSize", "integer", { value: 2048 });
  const bench = await bench201(withComponents(component("standardized/InternalCtrlr", [size])));
  await report(bench, "GetBaseReport", { reportBase: "FullInventory" });
  const bytes = bench.sent("NotifyReport").map(({ id, action, payload }) =>
    JSON.stringify([2, id, action, payload]).length
  );
  assert.ok(bytes.length > 10 && Math.max(...bytes) <= 2048);
  assert.equal(bench.dials[0].address.maxMessageBytes, 2 << 20);
});

Deno.test("B08: a custom report has what fits both its criteria and its names, of which parts may be left out", async () => {
  const bench = await bench201(withComponents(FAN));
  await set(bench, "AuthCacheCtrlr.Enabled", "false");
  const [state, fan] = [at("EVSE.AvailabilityState"), { component: { name: "fan" } }];
  const limits = ["GetReport", "GetVariables", "SetVariables"].map((of) => `DeviceDataCtrlr.ItemsPerMessage[${of}]`);
  const cases: [object[], string[] | undefined, string[]][] = [
    [[state], undefined, ["EVSE(1).AvailabilityState", "EVSE(2).AvailabilityState"]],
    [[at("EVSE.AvailabilityState@2")], ["Available"], ["EVSE(2).AvailabilityState"]],
    [[state], ["Problem"], []],
    [[at("DeviceDataCtrlr.ItemsPerMessage")], undefined, limits],
    [[at(limits[0])], ["Active"], [limits[0]]],
    [[fan], ["Active"], []],
    [[fan], ["Active", "Enabled"], ["Fan.Active", "Fan.Pin", "Fan.Speed"]],
    [[at("AuthCacheCtrlr.Enabled")], ["Enabled"], []],
  ];
  for (const [componentVariable, componentCriteria, expected] of cases) {
    const { status, names } = await report(bench, "GetReport", { componentVariable, componentCriteria });
    assert.deepEqual([status, names], [expected.length > 0 ? "Accepted" : "EmptyResultSet", expected]);
  }
});

Deno.test("a module gets, sets and monitors variables, a maker's read-only ones included", async () => {
  const bench = await bench201(withComponents(FAN));
  const ocpp = bench.rig.connect("ocpp.ocpp_generic", Ocpp);
  const [speed, state, pin] = [at("Fan.Speed"), at("EVSE.AvailabilityState@1"), at("Fan.Pin")];
  const requests = [speed, state, pin].map((component_variable) => ({ component_variable, value: "900" }));
  await bench.time.resolve(ocpp.monitor_variables({ component_variables: [speed, state, pin] }));
  const results = await bench.time.resolve(ocpp.set_variables({ requests, source: "fan" }));
  assert.deepEqual(results.map(({ status }) => status), ["Accepted", "Rejected", "Accepted"]);
  bench.outlet.start();
  await bench.advance(SECOND);
  const read = await bench.time.resolve(ocpp.get_variables({ requests }));
  assert.deepEqual(read.map(({ value }) => value), ["900", "Occupied", undefined]);
  const events = bench.rig.seen("ocpp.ocpp_generic.event_data") as { actual_value: string }[];
  assert.deepEqual(events.map(({ actual_value }) => actual_value), ["900", "", "Occupied"]);
  await bench.powerCut(MINUTE);
  assert.equal(await get(await bench.boot(), "Fan.Speed"), "0");
});

Deno.test("a variable without effect is left out or read-only, and is named in one warning", async () => {
  const writable = (value: unknown) => ({ mutability: "ReadWrite", value });
  const bench = await bench201(withComponents(
    component("standardized/ClockCtrlr", [variable("NtpSource", "string", writable("DHCP"))]),
    component("standardized/OCPPCommCtrlr", [variable("UnlockOnEVSideDisconnect", "boolean", writable(false))]),
    component("custom/EVSE", [variable("Power", "decimal")], { evse_id: 9 }),
  ));
  assert.equal(await get(bench, "ClockCtrlr.NtpSource"), "UnknownVariable");
  assert.equal(await set(bench, "OCPPCommCtrlr.UnlockOnEVSideDisconnect", "false"), "Rejected");
  assert.deepEqual(bench.logged(/honoured|left out/).map(({ message }) => message.split(": ")[1]), [
    "ClockCtrlr.NtpSource, OCPPCommCtrlr.UnlockOnEVSideDisconnect.",
    "EVSE(9).",
  ]);
});

Deno.test("a bad component config is refused with its file, line and cause", async () => {
  const tx = (...variables: ReturnType<typeof variable>[]) => component("standardized/TxCtrlr", variables);
  const fan = (...variables: ReturnType<typeof variable>[]) => component("custom/Fan", variables);
  const monitors = [{ type: "UpperThreshold", value: 1, severity: 1, config_type: "HardWiredMonitor" }];
  const password = variable("BasicAuthPassword", "string", { value: "hunter2" });
  const cases: [Record<string, string>, RegExp][] = [
    [{ "component_config/custom/Fan.json": '{\n"name": "Fan"\n"properties": {}}' }, /Fan.json:\d: error: broken/],
    [{ "component_config/custom/Fan.json": "" }, /Fan.json:1: error: .*name/],
    [fan(variable("Speed", "float")), /Fan.json:7: error: .*float/],
    [fan(variable("Speed", "integer", { mutabilty: "ReadOnly" })), /Fan.json:13: .*mutabilty[^]*mutability/],
    [fan(variable("Speed", "integer", { value: 9 }, { maxLimit: 5 })), /Fan.json:14: .*at most 5/],
    [fan(variable("Speed", "integer"), variable("speed", "integer")), /Fan.json:16: .*Fan.speed is also in/],
    [fan(variable("Name", "string", {}, { monitors })), /Fan.json:16: .*needs a number/],
    [tx(variable("StopTxOnInvalidId", "boolean", { value: "yes" })), /TxCtrlr.json:13: .*type boolean/],
    [tx(variable("MaxEnergyOnInvalidId", "integer", { value: -1 })), /TxCtrlr.json:13: .*too small/],
    [tx(variable("TxStartPoint", "MemberList", { value: "Authorised" })), /TxCtrlr.json:13: [^]*Authorized/],
    [component("standardized/SecurityCtrlr", [password]), /^(?![^]*hunter2)[^]*SecurityCtrlr.json:13: .*at least/],
  ];
  for (const [files, message] of cases) await assert.rejects(bench201(withComponents(files)), message);
  await assert.rejects(bench201({ files: {} }), /component_config: there are no component configs/);
});
