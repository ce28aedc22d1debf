import assert from "node:assert/strict";
import type { Charger, Limit } from "../../../src/ocpp/library/charger.ts";
import { hostLink, type LinkOptions } from "../../../src/ocpp/library/host.ts";
import { temporaryDirectory } from "../../../src/platform/files.ts";
import { inlineStorage } from "../../../src/platform/storage/mod.ts";
import { virtualTime } from "../../../src/platform/time.ts";
import { seededRandom } from "../../../src/runtime/random.ts";
import { SimulatedCsms } from "../../../src/sim/csms/csms.ts";
import { logsIn, MINUTE } from "../bench.ts";
import { eventsOf, storyOf, token } from "./station.ts";

/** A backend whose `subprotocols` can be changed, and a charger that can be started again and again. */
function site(subprotocols: string[], directory?: string, more: Partial<Charger> = {}) {
  const [time, asked, errors] = [virtualTime(), [] as string[], [] as string[]];
  const csms = new SimulatedCsms(time, { subprotocols });
  const note = (...args: unknown[]) => asked.push(args.join(" "));
  const charger: Charger = { start: note, stop: note, setAvailable: note, ...more };
  let starts = 0;
  const start = async (version: LinkOptions["version"]) => {
    const seed = ++starts;
    const link = await time.resolve(hostLink({ url: "ws://csms.invalid/cp1", outlets: 1, version }, charger, {
      time,
      random: (id) => seededRandom(seed, id),
      ports: [
        csms.binding,
        inlineStorage((path) => directory ? `${directory}/${path}` : ":memory:", { durable: false }),
        logsIn(),
      ],
      log: ({ message }) => errors.push(message),
      logLevel: "error",
    }));
    await time.advance(MINUTE);
    return link;
  };
  const reconnect = async (...spoken: string[]) => {
    csms.setOnline(false);
    subprotocols.splice(0, 2, ...spoken);
    csms.setOnline(true);
    await time.advance(2 * MINUTE);
  };
  const bills = () => csms.bills.map((bill) => `${typeof bill.transactionId} ${bill.meterStopWh! - bill.meterStartWh}`);
  return { time, csms, asked, errors, start, reconnect, bills };
}

Deno.test("the library's callbacks and events serve 2.0.1 as they are", async () => {
  const { time, csms, asked, start } = site(["ocpp2.0.1"]);
  const link = await start("2.0.1");
  link.pluggedIn(1);
  await time.resolve(csms.call("RequestStartTransaction", { idToken: token("APP", "eMAID"), remoteStartId: 3 }));
  link.started(1, "APP", { energyWh: 10 });
  link.paused(1, "station");
  await time.resolve(
    csms.call("RequestStopTransaction", { transactionId: (await time.advance(1000), csms.bills[0].transactionId) }),
  );
  link.stopped(1, "Remote", { energyWh: 30 });
  await time.advance(1000);
  assert.deepEqual(asked, ["1 APP", "1 Remote"]);
  assert.deepEqual(storyOf(csms), [
    "Started RemoteStart EVConnected APP",
    "Updated ChargingStateChanged Charging",
    "Updated ChargingStateChanged SuspendedEVSE",
    "Ended RemoteStop EVConnected Remote",
  ]);
  const [{ idToken, transactionInfo }] = eventsOf(csms);
  assert.deepEqual([idToken?.type, transactionInfo.remoteStartId, csms.breaches], ["eMAID", 3, []]);
});

Deno.test("in 2.1 the library passes a setpoint on, and a limit stops a charger that cannot pause", async () => {
  const limits: Limit[] = [];
  const { time, csms, asked, start } = site(["ocpp2.1"], undefined, {
    limit: (outlet, limit) => outlet && limits.push(limit),
  });
  const link = await start(["2.0.1", "2.1"]);
  const chargingSchedulePeriod = [{
    startPeriod: 0,
    operationMode: "CentralSetpoint",
    setpoint: -5000,
    dischargeLimit: -7000,
  }];
  const chargingSchedule = [{ id: 1, chargingRateUnit: "W", chargingSchedulePeriod }];
  const heading = { id: 1, stackLevel: 0, chargingProfilePurpose: "TxDefaultProfile", chargingProfileKind: "Dynamic" };
  await time.resolve(csms.call("SetChargingProfile", { evseId: 1, chargingProfile: { ...heading, chargingSchedule } }));
  assert.partialDeepStrictEqual(limits.at(-1), { setpoint: { watts: -5000 }, discharge: { watts: 7000 } });
  csms.answer("TransactionEvent", () => ({ transactionLimit: { maxTime: 30 } }));
  link.started(1, "CARD", { energyWh: 0 });
  await time.advance(MINUTE);
  assert.deepEqual([link.version, asked], ["2.1", ["1 TimeLimitReached"]]);
});

Deno.test("the backend chooses the version, and bills that are queued stay with the one that began them", async () => {
  using directory = temporaryDirectory();
  const { time, csms, start, reconnect, bills } = site(["ocpp1.6"], directory.path);
  let link = await start(["2.0.1", "1.6"]);
  assert.deepEqual([link.version, link.online], ["1.6", true]);
  csms.setOnline(false);
  await time.resolve(link.close());
  link = await start(["2.0.1", "1.6"]);
  link.started(1, "CARD", { energyWh: 0 });
  link.stopped(1, "Local", { energyWh: 5 });
  await reconnect("ocpp2.0.1", "ocpp1.6");
  assert.deepEqual([link.version, bills()], ["1.6", ["number 5"]]);
  await reconnect("ocpp2.0.1", "ocpp1.6");
  assert.deepEqual([link.version, csms.statuses.get(1)], ["2.0.1", "Occupied"]);
  link.started(1, "CARD", { energyWh: 5 });
  link.stopped(1, "Local", { energyWh: 12 });
  await time.resolve(link.close());
  assert.deepEqual([bills(), csms.breaches], [["number 5", "string 7"], []]);
});

Deno.test("a backend that drops a version gets the other once the charge is over, and no bill is lost", async () => {
  const { time, csms, asked, errors, start, reconnect, bills } = site(["ocpp2.0.1"]);
  const link = await start(["2.0.1", "1.6"]);
  link.started(1, "CARD", { energyWh: 0 });
  await time.resolve(csms.call("ChangeAvailability", { operationalStatus: "Inoperative" }));
  await reconnect("ocpp1.6");
  assert.deepEqual([link.version, link.online], ["2.0.1", false]);
  link.stopped(1, "Local", { energyWh: 5 });
  await time.advance(2 * MINUTE);
  assert.deepEqual([link.version, link.online, asked], ["1.6", true, ["1 false", "1 true"]]);
  assert.deepEqual(errors, ["Bills stay in the journal until the backend chooses ocpp2.0.1 again."]);
  await reconnect("ocpp2.0.1");
  assert.deepEqual([bills(), csms.breaches], [["string 5"], []]);
});
