import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { AcRcd } from "../../../src/contracts/board_support.ts";
import { nextAligned } from "../../../src/ocpp/v2/device_model/monitor.ts";
import { nameOf } from "../../../src/ocpp/v2/device_model/names.ts";
import type { Provided } from "../../../src/runtime/interface.ts";
import { type Bench, HOUR, MINUTE, SECOND } from "../bench.ts";
import { ask, at, bench201, component, set, statusOf, variable, withComponents } from "./device_model_support.ts";

const POWER = "EVSE.Power@1";

const FACTORY = withComponents(component("custom/EVSE", [variable("Power", "decimal", {}, {
  maxLimit: 22_000,
  monitors: [
    { type: "UpperThreshold", value: 21_000, severity: 1, config_type: "HardWiredMonitor" },
    { type: "UpperThreshold", value: 15_000, severity: 4, config_type: "PreconfiguredMonitor" },
  ],
})], { evse_id: 1 }));

async function monitor(bench: Bench, name: string, type: string, value: number, more: object = {}) {
  const setMonitoringData = [{ ...at(name), type, value, severity: 5, ...more }];
  const [{ id, status }] = await ask(bench, "SetVariableMonitoring", { setMonitoringData }, "setMonitoringResult");
  return id ?? status;
}

function events(bench: Bench) {
  return bench.sent("NotifyEvent").flatMap(({ payload }) => payload.eventData as V2.EventDataType[]);
}

function told(bench: Bench) {
  return events(bench).map(({ actualValue, cleared }) => cleared ? `${actualValue} cleared` : actualValue);
}

async function draw(bench: Bench, ...watts: number[]) {
  for (const total of watts) {
    bench.outlet.meter(0, { power_W: { total } });
    await bench.advance(SECOND);
  }
}

async function reported(bench: Bench, request: object = {}) {
  if (await statusOf(bench, "GetMonitoringReport", { requestId: 1, ...request }) === "EmptyResultSet") return [];
  const data = bench.sent("NotifyMonitoringReport").at(-1)!.payload.monitor as V2.MonitoringDataType[];
  return data.flatMap(({ variableMonitoring }) => variableMonitoring.map(({ id }) => id));
}

Deno.test("N04: a monitor is set only where it makes sense", async () => {
  const bench = await bench201(FACTORY);
  const cases: [string, string, number, object, unknown][] = [
    [POWER, "Delta", 100, {}, 1001],
    [POWER, "Delta", 200, {}, "Duplicate"],
    [POWER, "Delta", 200, { id: 1001 }, 1001],
    [POWER, "Delta", 200, { severity: 6 }, 1002],
    [POWER, "Delta", -1, { severity: 7 }, "Rejected"],
    [POWER, "Delta", 1, { severity: 10 }, "Rejected"],
    [POWER, "Delta", 1, { id: 77 }, "Rejected"],
    [POWER, "UpperThreshold", 22_001, {}, "Rejected"],
    [POWER, "UpperThreshold", 1, { id: 1 }, "Rejected"],
    [POWER, "Periodic", 0, {}, "Rejected"],
    ["EVSE.Power@2", "Delta", 1, { id: 1001 }, "Rejected"],
    ["EVSE.AvailabilityState@1", "UpperThreshold", 1, {}, "UnsupportedMonitorType"],
    ["EVSE.Colour@1", "Delta", 1, {}, "UnknownVariable"],
    ["Fan.Speed", "Delta", 1, {}, "UnknownComponent"],
  ];
  for (const [name, type, value, more, expected] of cases) {
    assert.equal(await monitor(bench, name, type, value, more), expected, `${name} ${type} ${value}`);
  }
});

Deno.test("N07: thresholds tell each crossing and its end, and a delta each move from the last value told", async () => {
  const cases: [string, number, string[]][] = [
    ["UpperThreshold", 1000, ["1001", "1000 cleared"]],
    ["LowerThreshold", 600, ["500", "900 cleared", "0"]],
    ["Delta", 500, ["1001", "1600", "1000", "0"]],
  ];
  for (const [type, value, expected] of cases) {
    const bench = await bench201();
    await draw(bench, 500);
    await monitor(bench, POWER, type, value);
    await draw(bench, 900, 1001, 1400, 1600, 1000, 0);
    assert.deepEqual(told(bench), expected, type);
    const [{ trigger, variableMonitoringId: id, eventNotificationType: origin }] = events(bench);
    assert.deepEqual([trigger, id, origin], [type === "Delta" ? type : "Alerting", 1001, "CustomMonitor"]);
  }
});

Deno.test("N07: a delta tells any change of a state, and of a password without its value", async () => {
  const bench = await bench201();
  await monitor(bench, "Connector.AvailabilityState@1/1", "Delta", 1);
  await monitor(bench, "SecurityCtrlr.BasicAuthPassword", "Delta", 1);
  await bench.charge(1);
  await set(bench, "SecurityCtrlr.BasicAuthPassword", "sixteen letters!");
  assert.deepEqual(told(bench), ["Occupied", "Available", ""]);
});

Deno.test("N07: a monitor and its alarm outlast a power cut, and a replaced threshold is judged anew", async () => {
  const bench = await bench201();
  const id = await monitor(bench, POWER, "UpperThreshold", 1000);
  await draw(bench, 2000);
  await bench.powerCut();
  await draw(await bench.boot(), 2100, 900, 3000);
  await monitor(bench, POWER, "UpperThreshold", 5000, { id });
  assert.deepEqual(told(bench), ["2000", "900 cleared", "3000", "3000 cleared"]);
  assert.equal(new Set(events(bench).map(({ eventId }) => eventId)).size, 4);
});

Deno.test("N08: periodic monitors keep their period or the clock's, and may be held to transactions", async () => {
  const bench = await bench201();
  await bench.advance(7 * SECOND);
  const aligned = await monitor(bench, POWER, "PeriodicClockAligned", 900);
  await monitor(bench, POWER, "Periodic", 60, { transaction: true });
  await bench.advance(30 * MINUTE);
  await bench.charge(3);
  const [ofClock, ofCharge] = [true, false].map((wanted) =>
    events(bench).filter(({ variableMonitoringId }) => (variableMonitoringId === aligned) === wanted)
  );
  assert.deepEqual(ofClock.map(({ timestamp }) => Date.parse(timestamp) % (15 * MINUTE)), [0, 0]);
  const { transactionId } = bench.sent("TransactionEvent")[0].payload.transactionInfo as V2.TransactionType;
  assert.deepEqual(ofCharge.map((event) => event.transactionId), Array(3).fill(transactionId));
  const sevenHours = { type: "PeriodicClockAligned", value: 7 * 3600, severity: 5, transaction: false } as const;
  assert.deepEqual([6, 7, 22].map((hour) => nextAligned(sevenHours, hour * HOUR) / HOUR), [7, 14, 24]);
});

Deno.test("N05: monitors beyond the level are silent, and so are all while monitoring is off", async () => {
  const bench = await bench201(FACTORY);
  assert.equal(await statusOf(bench, "SetMonitoringLevel", { severity: 10 }), "Rejected");
  assert.equal(await statusOf(bench, "SetMonitoringLevel", { severity: 3 }), "Accepted");
  await draw(bench, 21_500, 0);
  await set(bench, "MonitoringCtrlr.Enabled", "false");
  await draw(bench, 21_500, 0);
  assert.deepEqual(events(bench).map((event) => event.eventNotificationType), ["HardWiredMonitor", "HardWiredMonitor"]);
});

Deno.test("N02, N03, N06: bases and clearing spare the hard-wired monitors, and the report shows what is left", async () => {
  const bench = await bench201(FACTORY);
  const base = async (monitoringBase: string) => {
    assert.equal(await statusOf(bench, "SetMonitoringBase", { monitoringBase }), "Accepted");
    return reported(bench);
  };
  await monitor(bench, "EVSE.Power@2", "Periodic", 3600);
  assert.deepEqual(await reported(bench, { monitoringCriteria: ["PeriodicMonitoring"] }), [1001]);
  assert.deepEqual(await reported(bench, { monitoringCriteria: ["DeltaMonitoring"] }), []);
  assert.deepEqual(await reported(bench, { componentVariable: [at(POWER)] }), [1, 2]);
  const cleared = await ask(bench, "ClearVariableMonitoring", { id: [1, 2, 3] }, "clearMonitoringResult");
  assert.deepEqual(cleared.map(({ status }) => status), ["Rejected", "Accepted", "NotFound"]);
  await bench.powerCut();
  assert.deepEqual(await reported(await bench.boot()), [1, 1001]);
  assert.deepEqual(await base("All"), [1, 2, 1001]);
  assert.deepEqual(await base("HardWiredOnly"), [1]);
  await monitor(bench, POWER, "Delta", 1);
  assert.deepEqual(await base("FactoryDefault"), [1, 2]);
  await draw(bench, 16_000);
  assert.deepEqual(events(bench).map((event) => event.eventNotificationType), ["PreconfiguredMonitor"]);
});

Deno.test("N07: an outage keeps the events that are severe enough, in order and across a power cut", async () => {
  const bench = await bench201({ keys: { MonitoringCtrlr: { OfflineQueuingSeverity: 4 } } });
  await draw(bench, 0);
  await monitor(bench, POWER, "Delta", 1000, { severity: 4 });
  await monitor(bench, POWER, "Delta", 1, { severity: 5 });
  bench.csms.setOnline(false);
  await bench.advance(SECOND);
  await draw(bench, 10, 2000, 2010, 4000);
  await bench.powerCut();
  bench.csms.setOnline(true);
  assert.deepEqual(told(await bench.boot()), ["2000", "4000"]);
});

Deno.test("an error is told as the Problem of the station, EVSE or connector that its module is mapped to", async () => {
  const mappings = [undefined, { evse: 2 }, { evse: 2, connector: 1 }];
  const sources: Provided<typeof AcRcd>[] = [];
  const bench = await bench201({
    equip(rig) {
      for (const [index, module] of mappings.entries()) {
        sources.push(rig.fake(`rcd${index}`, AcRcd));
        rig.plan.push({ ...rig.plan.pop()!, mapping: { module } });
      }
      return {};
    },
  });
  for (const { errors } of sources) errors.raise({ type: "ac_rcd/MREC2GroundFailure", message: "9 mA" });
  bench.outlet.evse.errors.raise({ type: "evse_manager/Inoperative", message: "ac_rcd/DC" });
  sources[0].errors.clearAll();
  await bench.advance(SECOND);
  assert.deepEqual(events(bench).map((event) => [nameOf(event), event.actualValue, event.techCode]), [
    ["ChargingStation.Problem", "true", "CX002"],
    ["EVSE(2).Problem", "true", "CX002"],
    ["Connector(2/1).Problem", "true", "CX002"],
    ["EVSE(1).Problem", "true", "evse_manager/Inoperative"],
    ["ChargingStation.Problem", "false", "CX002"],
  ]);
});

Deno.test("a Problem stays true until the last of its errors is cleared", async () => {
  let rcd!: Provided<typeof AcRcd>;
  const bench = await bench201({ equip: (rig) => (rcd = rig.fake("rcd", AcRcd), {}) });
  for (const type of ["ac_rcd/AC", "ac_rcd/DC"] as const) rcd.errors.raise({ type, message: "9 mA" });
  rcd.errors.clearAll();
  await bench.advance(SECOND);
  assert.deepEqual(events(bench).map(({ actualValue, cleared }) => [actualValue, cleared]), [
    ["true", false],
    ["true", false],
    ["true", true],
    ["false", true],
  ]);
});
