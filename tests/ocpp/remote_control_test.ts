import assert from "node:assert/strict";
import { System } from "../../src/contracts/system.ts";
import { Bench, first, MINUTE, SECOND } from "./bench.ts";
import { STAY, wholeStation } from "./whole_station.ts";

for (const AuthorizeRemoteTxRequests of [false, true]) {
  for (const cableFirst of [false, true]) {
    const name = `a remote start ${cableFirst ? "after" : "before"} the plug-in, ${
      AuthorizeRemoteTxRequests ? "with" : "without"
    } Authorize`;
    Deno.test(`${name}, charges until the remote stop`, async () => {
      await using station = await wholeStation({ AuthorizeRemoteTxRequests });
      if (cableFirst) await station.step({ car: STAY }).then(() => station.reaches("Preparing"));
      assert.equal(
        await station.ask("RemoteStartTransaction", { idTag: "APP", connectorId: cableFirst ? 1 : undefined }),
        "Accepted",
      );
      if (!cableFirst) await station.step({ car: STAY });
      await station.reaches("Charging");
      assert.equal(await station.ask("RemoteStartTransaction", { idTag: "OTHER" }), "Rejected");
      assert.equal(await station.ask("RemoteStopTransaction", { transactionId: 2 }), "Rejected");
      assert.equal(await station.ask("RemoteStopTransaction", { transactionId: 1 }), "Accepted");
      await station.reaches("Finishing");
      await station.wait(1);
      assert.deepEqual(station.csms.bills.map(({ idTag, reason }) => [idTag, reason]), [["APP", "Remote"]]);
      assert.equal(station.csms.payloads("Authorize").length, AuthorizeRemoteTxRequests ? 1 : 0);
    });
  }
}

Deno.test("a remote start that no car follows ends after ConnectionTimeOut, and holds the connector until then", async () => {
  await using station = await wholeStation({ ConnectionTimeOut: 12 });
  await station.ask("RemoteStartTransaction", { idTag: "APP", connectorId: 1 });
  assert.equal(await station.ask("RemoteStartTransaction", { idTag: "OTHER", connectorId: 1 }), "Rejected");
  assert.equal(Math.round(await station.reaches("Available")), 10);
  assert.deepEqual([station.statuses(), station.csms.bills], [["Available", "Preparing", "Available"], []]);
  assert.equal(await station.ask("RemoteStartTransaction", { idTag: "OTHER", connectorId: 1 }), "Accepted");
});

Deno.test("a remote start goes only to connectors that can take it", async () => {
  const bench = await new Bench().boot();
  const start = async (connectorId?: number) =>
    (await bench.call("RemoteStartTransaction", { idTag: "A", connectorId })).status;
  assert.deepEqual([await start(0), await start(-1), await start(3)], ["Rejected", "Rejected", "Rejected"]);
  bench.outlet.evse.errors.raise({ type: "evse_manager/Inoperative", message: "ac_rcd/DC" });
  assert.deepEqual([await start(1), await start()], ["Rejected", "Accepted"]);
  await bench.call("ChangeAvailability", { connectorId: 2, type: "Inoperative" });
  assert.equal(await start(), "Rejected");
  assert.deepEqual(bench.rig.seen("ocpp.auth_provider.provided_token"), [
    { id_token: { value: "A", type: "Central" }, authorization_type: "OCPP", connectors: [2], prevalidated: true },
  ]);
});

Deno.test("while Pending, remote starts and stops are rejected, and only what is triggered goes out", async () => {
  const bench = new Bench();
  const pending = { status: "Pending", interval: 3600, currentTime: new Date(bench.time.wallTime()).toISOString() };
  bench.meddle = (call) =>
    call.action === "BootNotification" && bench.calls.length === 1
      ? { result: pending }
      : call.action === "StatusNotification"
      ? { result: {} }
      : undefined;
  await bench.boot();
  assert.equal((await bench.call("RemoteStartTransaction", { idTag: "A" })).status, "Rejected");
  assert.equal((await bench.call("RemoteStopTransaction", { transactionId: 1 })).status, "Rejected");
  await bench.call("TriggerMessage", { requestedMessage: "StatusNotification", connectorId: 2 });
  assert.deepEqual(bench.calls.map(({ action }) => action), ["BootNotification", "StatusNotification"]);
  await bench.call("TriggerMessage", { requestedMessage: "BootNotification" });
  assert.equal((await bench.call("RemoteStartTransaction", { idTag: "A" })).status, "Accepted");
});

Deno.test("UnlockConnector ends the charge, and answers once the cable is free", async () => {
  await using station = await wholeStation();
  assert.equal(await station.ask("UnlockConnector", { connectorId: 1 }), "Unlocked");
  assert.equal(await station.ask("UnlockConnector", { connectorId: 7 }), "NotSupported");
  await station.charge(STAY);
  assert.equal(await station.ask("UnlockConnector", { connectorId: 1 }), "Unlocked");
  assert.equal(station.bay.flow.carPowerW, 0);
  assert.equal(station.csms.bills[0].reason, "UnlockCommand");
});

Deno.test("a fixed cable cannot be unlocked, and its charge ends only if StopTransactionIfUnlockNotSupported", async () => {
  await using station = await wholeStation({}, { outlet: { connections: { connector_lock: undefined } } });
  await station.charge(STAY);
  assert.equal(await station.ask("UnlockConnector", { connectorId: 1 }), "NotSupported");
  assert.notEqual(station.bay.flow.carPowerW, 0);
  await station.ask("ChangeConfiguration", { key: "StopTransactionIfUnlockNotSupported", value: "true" });
  assert.equal(await station.ask("UnlockConnector", { connectorId: 1 }), "NotSupported");
  await station.until(() => station.csms.bills[0].reason === "UnlockCommand");
});

Deno.test("a lock that sticks, or a charge that will not end, is UnlockFailed", async () => {
  const bench = await new Bench().boot();
  bench.outlet.evse.errors.raise({
    type: "evse_manager/Inoperative",
    message: "connector_lock/ConnectorLockFailedUnlock",
  });
  assert.equal((await bench.call("UnlockConnector", { connectorId: 1 })).status, "UnlockFailed");
  bench.outlets[1].start();
  bench.outlets[1].unlock = () => true;
  assert.equal((await bench.call("UnlockConnector", { connectorId: 2 })).status, "UnlockFailed");
});

for (const type of ["Soft", "Hard"]) {
  Deno.test(`a ${type} reset follows the bill of the charge that it ends`, async () => {
    await using station = await wholeStation();
    await station.charge(STAY);
    assert.equal(await station.ask("Reset", { type }), "Accepted");
    await station.until(() => station.seen("system.main.reset").length > 0, 10);
    assert.equal(station.csms.bills[0].reason, `${type}Reset`);
    assert.deepEqual(station.seen("system.main.reset"), [{ type, scheduled: false }]);
  });
}

async function resettable({ allowed = true, works = true, config = {} }) {
  const bench = new Bench({
    config,
    keys: { Core: { ResetRetries: 2 } },
    equip(rig) {
      rig.fake("system", System, {
        is_reset_allowed: () => allowed,
        get_boot_reason: () => "PowerUp",
        reset: () => works ? undefined : new Promise(() => {}),
      });
      return { system: ["system"] };
    },
  });
  return Object.assign(await bench.boot(), { resets: () => bench.rig.seen("system.main.reset").length });
}

Deno.test("an idle station resets after ResetStopDelay, unless its system objects", async () => {
  const [bench, unwilling] = [
    await resettable({ config: { ResetStopDelay: 2 } }),
    await resettable({ allowed: false }),
  ];
  assert.deepEqual([await bench.call("Reset", { type: "Hard" }), bench.resets()], [{ status: "Accepted" }, 0]);
  await bench.advance(2 * SECOND);
  assert.equal(bench.resets(), 1);
  assert.deepEqual([await unwilling.call("Reset", { type: "Hard" }), unwilling.resets()], [{ status: "Rejected" }, 0]);
});

Deno.test("a reset waits only so long for its bills, and stops a charge that begins meanwhile", async () => {
  const bench = await resettable({});
  bench.meddle = first(99, "StopTransaction", "swallow");
  bench.outlet.start();
  await bench.call("Reset", { type: "Soft" });
  bench.outlets[1].start();
  await bench.advance(55 * SECOND);
  assert.deepEqual([bench.resets(), bench.outlets[1].charging], [0, false]);
  await bench.advance(5 * SECOND);
  assert.equal(bench.resets(), 1);
});

Deno.test("a reset that fails is tried ResetRetries more times", async () => {
  const bench = await resettable({ works: false });
  await bench.call("Reset", { type: "Soft" });
  await bench.advance(5 * MINUTE);
  assert.equal(bench.resets(), 3);
});
