import assert from "node:assert/strict";
import { AuthTokenValidator } from "../../src/contracts/authorization.ts";
import { EvseManager } from "../../src/contracts/evse_manager.ts";
import { MEASURANDS } from "../../src/ocpp/core/billing/samples.ts";
import { OCPP } from "../../src/ocpp/v16/ocpp_module.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { workerStorage } from "../../src/platform/storage/mod.ts";
import { systemTime } from "../../src/platform/time.ts";
import { webSocketBackend } from "../../src/platform/websocket.ts";
import { Station } from "../../src/runtime/station.ts";
import { Rig } from "../support/rig.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { card, configText, FakeOutlet, filesOf, logsIn } from "./bench.ts";
import { exchangeEveryCall } from "./every_call.ts";

Deno.test("a whole transaction passes against ocpp-rpc in strict mode, over a real socket and a real disk", async () => {
  using directory = temporaryDirectory();
  await using csms = await startStrictCsms({ stationId: "cp1", password: "p@ss:word/1" });
  const config = configText({
    Internal: { CentralSystemURI: csms.url.replace("ws://", "") },
    Core: { MeterValueSampleInterval: 1, MeterValuesSampledData: MEASURANDS.join() },
    Security: { SecurityProfile: 1, AuthorizationKey: "p@ss:word/1" },
  });
  const rig = new Rig();
  const outlet = new FakeOutlet(1);
  outlet.evse = rig.fake("evse", EvseManager, {
    get_evse: () => ({ id: 1, connectors: [{ id: 1 }] }),
    external_ready_to_start_charging: () => (outlet.emit("Enabled"), true),
  });
  const station = new Station(rig.add("ocpp", OCPP, { connections: { evse_manager: "evse" } }).plan, {
    time: systemTime(),
    random: () => systemRandom,
    ports: [
      filesOf({ "ocpp-config.json": config }),
      logsIn(),
      webSocketBackend(),
      workerStorage((p) => directory.path + p),
    ],
    log: (entry) => rig.logs.push(entry),
    logLevel: "warning",
    checkValues: true,
  });
  try {
    await station.start();
    const validator = station.connect({ module_id: "ocpp", implementation_id: "auth_validator" }, AuthTokenValidator);
    assert.equal((await validator.validate_token({ provided_token: card() })).authorization_status, "Accepted");
    outlet.start();
    outlet.evse.publish("ev_info", { soc: 50 });
    const phases = { L1: 1, L2: 2, L3: 3 };
    outlet.meter(11_040, {
      power_W: { total: 6, ...phases },
      voltage_V: phases,
      current_A: phases,
      frequency_Hz: phases,
    });
    await csms.received("MeterValues");
    await assert.rejects(csms.call("Reset", { type: "Soft" }), { rpcErrorCode: "NotSupported" });
    outlet.evse.errors.raise({ type: "evse_manager/Inoperative", message: "ac_rcd/DC" });
    outlet.finish("EmergencyStop");
    await csms.received("StopTransaction");
  } finally {
    await station.stop();
  }

  const [[start], [stop]] = [csms.payloads("StartTransaction"), csms.payloads("StopTransaction")];
  assert.equal(Number(stop.meterStop) - Number(start.meterStart), 11_040);
  assert.deepEqual([stop.transactionId, csms.payloads("MeterValues")[0].transactionId], [4711, 4711]);
  assert.equal(csms.calls[0].action, "BootNotification");
  assert.equal(csms.payloads("StatusNotification").at(-1)?.status, "Faulted");
  assert.deepEqual([csms.faults, rig.logs], [[], []]);
});

Deno.test("every message of the everyday profiles passes against ocpp-rpc in strict mode", async () => {
  await using csms = await startStrictCsms();
  await exchangeEveryCall(csms);
  assert.match(JSON.stringify(csms.payloads("StopTransaction")), /Temperature.*SignedData/);
  assert.deepEqual(csms.faults, []);
});
