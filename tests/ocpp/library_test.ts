import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import type { Charger } from "../../src/ocpp/library/charger.ts";
import { hostLink, type LinkOptions } from "../../src/ocpp/library/host.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { virtualTime } from "../../src/platform/time.ts";
import type { LogEntry } from "../../src/runtime/log.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { SimulatedCsms } from "../../src/sim/csms/csms.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { logsIn } from "./bench.ts";

async function linked(
  callbacks: Partial<Charger> = {},
  options: Partial<LinkOptions> = {},
  place = (_file: string) => ":memory:",
  time = virtualTime(),
) {
  const [logs, asked] = [[] as LogEntry[], [] as unknown[][]];
  const csms = new SimulatedCsms(time);
  const charger = {
    start: (...args) => asked.push(args),
    stop: (...args) => asked.push(args),
    ...callbacks,
  } satisfies Charger;
  const link = await time.resolve(hostLink({ url: "ws://csms.invalid/cp1", outlets: 2, ...options }, charger, {
    time,
    random: (id) => seededRandom(1, id),
    ports: [csms.binding, inlineStorage(place, { durable: false }), logsIn()],
    log: (entry) => logs.push(entry),
    logLevel: "error",
  }));
  const call = async (action: string, payload: object) => {
    const { status } = await time.resolve(csms.call(action, payload));
    await time.advance(1000);
    return status;
  };
  await time.advance(1000);
  return { time, logs, asked, csms, link, call };
}

Deno.test("the example bills a charge to ocpp-rpc in strict mode, in under 40 lines", async () => {
  using directory = temporaryDirectory();
  await using csms = await startStrictCsms();
  const example = fileURLToPath(new URL("../../examples/ocpp_charger.ts", import.meta.url));
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", example, csms.url, directory.path],
    stderr: "piped",
  }).spawn();
  try {
    await csms.received("StartTransaction", 30_000);
    await csms.call("TriggerMessage", { requestedMessage: "MeterValues" });
    await csms.received("MeterValues");
    assert.deepEqual(await csms.call("RemoteStopTransaction", { transactionId: 4711 }), { status: "Accepted" });
  } catch (failure) {
    child.kill();
    throw failure;
  }
  const { code, stderr } = await child.output();
  assert.equal(code, 0, new TextDecoder().decode(stderr));
  assert.deepEqual([csms.payloads("StopTransaction")[0].reason, csms.faults], ["Remote", []]);
  assert.ok(Deno.readTextFileSync(example).trimEnd().split("\n").length < 40);
});

Deno.test("a charger's events make statuses and a bill, also without the backend", async () => {
  const { link, csms, time } = await linked();
  link.pluggedIn(2);
  link.started(2, "CARD", { energyWh: 100 });
  link.paused(2, "car");
  link.resumed(2);
  link.faulted(2, "MREC5OverVoltage");
  link.recovered(2);
  await time.advance(1000);
  csms.setOnline(false);
  link.metered(2, { energyWh: 600 });
  link.unplugged(2);
  await time.advance(1000);
  assert.equal(link.online, false);
  csms.setOnline(true);
  await time.advance(60_000);
  const told = csms.payloads("StatusNotification").filter(({ connectorId }) => connectorId === 2);
  assert.equal(
    told.map(({ status }) => status).join(" "),
    "Available Preparing Charging SuspendedEV Charging Faulted Charging Available",
  );
  assert.deepEqual(csms.bills.map((bill) => [bill.meterStopWh! - bill.meterStartWh, bill.reason]), [[
    500,
    "EVDisconnected",
  ]]);
  assert.throws(() => link.pluggedIn(3), /no outlet 3: they count from 1 to 2/);
  assert.throws(() => link.started(1, "CARD", { energyWh: NaN }), /energyWh must be a number/);
});

Deno.test("the backend's wishes reach the callbacks, and one without a callback is not supported", async () => {
  const limits = new Map<number, number | undefined>();
  const { link, call, asked, time } = await linked({
    limit: (outlet, { amps }) => limits.set(outlet, amps),
    setAvailable: (...args) => asked.push(args),
  });
  link.pluggedIn(2);
  await call("RemoteStartTransaction", { idTag: "APP" });
  await call("ChangeAvailability", { connectorId: 1, type: "Inoperative" });
  assert.deepEqual(asked, [[2, "APP"], [1, false]]);
  const chargingSchedule = {
    chargingRateUnit: "A",
    startSchedule: new Date(time.wallTime()).toISOString(),
    chargingSchedulePeriod: [{ startPeriod: 0, limit: 10 }, { startPeriod: 60, limit: 6.1 }],
  };
  const kind = { chargingProfilePurpose: "ChargePointMaxProfile", chargingProfileKind: "Absolute" };
  await call("SetChargingProfile", {
    connectorId: 0,
    csChargingProfiles: { chargingProfileId: 1, stackLevel: 0, ...kind, chargingSchedule },
  });
  assert.equal(limits.get(0), 10);
  await time.advance(60_000);
  assert.equal(limits.get(0), 6.1);
  assert.equal(await call("UnlockConnector", { connectorId: 1 }), "NotSupported");
  await assert.rejects(call("Reset", { type: "Soft" }), { code: "NotSupported" });
});

Deno.test("a callback that throws is logged, and the link goes on", async () => {
  const fail = () => assert.fail("the relay driver is gone");
  const { call, logs, link } = await linked({ start: fail, dataTransfer: fail });
  await call("RemoteStartTransaction", { idTag: "APP" });
  await assert.rejects(call("DataTransfer", { vendorId: "acme" }), { code: "InternalError" });
  assert.deepEqual([logs.filter(({ message }) => /relay driver is gone/.test(message)).length, link.online], [2, true]);
});

Deno.test("a bad option is refused with its cause", async () => {
  const cases: [object, RegExp][] = [
    [{ url: "http://csms.invalid/cp1" }, /"url": the URL must begin with ws:/],
    [{ outlets: 0 }, /"outlets" must be a whole number/],
    [{ version: "1.5" }, /OCPP 1.5 is not spoken/],
    [{ keys: { HeartbeatIntervall: 5 } }, /no key "HeartbeatIntervall".*"HeartbeatInterval"/],
    [{ keys: { HeartbeatInterval: "5" } }, /"HeartbeatInterval" is wrong/],
    [{ keys: { SecurityProfile: 1 } }, /needs a password/],
  ];
  for (const [options, message] of cases) await assert.rejects(linked({}, options), { name: "InputError", message });
});

Deno.test("2.1 resumes a transaction only for a car that is the first word of its outlet", async () => {
  for (const foundEmpty of [false, true]) {
    using directory = temporaryDirectory();
    const start = (time = virtualTime()) =>
      linked({ pause() {}, resume() {} }, { version: "2.1" }, (file) => `${directory.path}/${file}`, time);
    const before = await start();
    const setVariableData = [{
      component: { name: "TxCtrlr" },
      variable: { name: "ResumptionTimeout" },
      attributeValue: "600",
    }];
    await before.call("SetVariables", { setVariableData });
    await before.time.resolve(before.link.started(1, "CARD", { energyWh: 100 }));
    await before.time.resolve(before.link.close());
    const { link, time, csms } = await start(before.time);
    if (foundEmpty) link.unplugged(1);
    link.metered(1, { energyWh: 200 });
    link.pluggedIn(1);
    await time.advance(1000);
    assert.equal(csms.payloads("TransactionEvent")[0].triggerReason, foundEmpty ? "AbnormalCondition" : "TxResumed");
    await time.resolve(link.close());
  }
});
