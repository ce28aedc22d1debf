import assert from "node:assert/strict";
import { PROTOCOLS } from "./scripted_car.ts";
import { AC, testStand } from "./test_stand.ts";

const PAUSE = { ChargingSession: "Pause" };

for (const protocol of PROTOCOLS) {
  Deno.test(`${protocol}: case 34: only external payment is offered without TLS`, async () => {
    const { carAt, newSession } = await testStand();
    await newSession("Contract", "ExternalPayment");
    const offer = JSON.stringify(await (await carAt("SessionSetup", protocol)).ask("ServiceDiscovery"));
    assert.match(offer, /"PaymentOption":\["ExternalPayment"\]/);
    assert.doesNotMatch(offer, /ServiceList/);
  });

  Deno.test(`${protocol}: authorisation is asked for once, and is Ongoing until it comes`, async () => {
    const { carAt, grants, authorize, seen } = await testStand();
    grants.authorization = false;
    const car = await carAt("PaymentServiceSelection", protocol);
    await authorize(); // Not asked for yet, so it was meant for another car.
    for (const _ of [1, 2, 3]) assert.match((await car.ask("Authorization")).EVSEProcessing, /^Ongoing/);
    await authorize();
    assert.deepEqual(await car.ask("Authorization"), { ResponseCode: "OK", EVSEProcessing: "Finished" });
    assert.equal(seen("require_auth_eim").length, 1);
  });

  Deno.test(`${protocol}: a stop is told to the car, which is refused if it goes on for 10 s`, async () => {
    const { carAt, outlet, rig, signals } = await testStand();
    const car = await carAt("CurrentDemand", protocol);
    await outlet.stop_charging({ stop: true });
    const told = { EVSEStatusCode: "EVSE_Shutdown", EVSENotification: "StopCharging", NotificationMaxDelay: 0 };
    for (const waitMs of [9900, 100]) {
      assert.partialDeepStrictEqual(await car.ask("CurrentDemand"), { ResponseCode: "OK", DC_EVSEStatus: told });
      await rig.advance(waitMs);
    }
    assert.equal(await car.code("CurrentDemand"), "FAILED");
    assert.deepEqual(signals().slice(-2), ["current_demand_finished", "dc_open_contactor"]);
  });

  Deno.test(`${protocol}: a car that heeds a stop may take its time over welding detection`, async () => {
    const { carAt, outlet, rig, seen } = await testStand();
    const car = await carAt("CurrentDemand", protocol);
    await outlet.stop_charging({ stop: true });
    await car.reach("WeldingDetection");
    await rig.advance(15_000);
    await car.reach("SessionStop", "WeldingDetection");
    assert.deepEqual(seen("hlc_session_failed"), []);
  });
}

Deno.test("an outlet that asks for contracts alone is told that external payment is offered", async () => {
  const { newSession, carAt, rig } = await testStand();
  await newSession("Contract");
  await carAt("PaymentServiceSelection");
  assert.match(rig.logs.at(-1)!.message, /needs TLS/);
});

Deno.test("a rejected car is refused", async () => {
  const { carAt, grants, authorize, seen } = await testStand();
  grants.authorization = false;
  const car = await carAt("PaymentServiceSelection");
  await car.ask("Authorization");
  await authorize("Invalid");
  assert.equal(await car.code("Authorization"), "FAILED");
  assert.deepEqual(seen("hlc_session_failed"), ["AuthorizationFailed"]);
});

Deno.test("the wait for authorisation ends after auth_timeout_eim, or never with 0", async () => {
  for (
    const [config, refusedAfterS] of [[{}, 300], [{ auth_timeout_eim: 50 }, 50], [
      { auth_timeout_eim: 0 },
      1000,
    ]] as const
  ) {
    const { carAt, grants, rig } = await testStand({ config });
    grants.authorization = false;
    const car = await carAt("PaymentServiceSelection");
    let waitedS = 0;
    for (; waitedS < 1000 && await car.code("Authorization") === "OK"; waitedS += 10) await rig.advance(10_000);
    assert.equal(waitedS, refusedAfterS);
  }
});

Deno.test("an authorisation does not outlive its connection", async () => {
  const { carAt, grants } = await testStand();
  await (await carAt("Authorization")).hangUp();
  grants.authorization = false;
  const car = await carAt("PaymentServiceSelection");
  for (const _ of [1, 2]) assert.match((await car.ask("Authorization")).EVSEProcessing, /^Ongoing/);
});

Deno.test("while the outlet says stop, no step towards power is started", async () => {
  const steps = [
    [{}, "ChargeParameterDiscovery", "CableCheck", "OK"],
    [{}, "CableCheck", "PreCharge", "OK"],
    [{}, "PreCharge", "PowerDelivery", "FAILED_PowerDeliveryNotApplied"],
    [{}, "PowerDelivery", "CurrentDemand", "OK"],
    [AC, "ChargeParameterDiscovery", "PowerDelivery", "FAILED_PowerDeliveryNotApplied"],
  ] as const;
  for (const [options, after, request, code] of steps) {
    const { carAt, outlet, signals } = await testStand(options);
    const car = await carAt(after);
    const before = signals().length;
    await outlet.stop_charging({ stop: true });
    assert.equal(await car.code(request), code);
    assert.deepEqual(signals().slice(before).filter((signal) => signal !== "dc_open_contactor"), [], request);
  }
});

Deno.test("a stop that is withdrawn lets the charge go on", async () => {
  const { carAt, outlet, rig, seen } = await testStand();
  const car = await carAt("ChargeParameterDiscovery");
  await outlet.stop_charging({ stop: true });
  await car.ask("CableCheck");
  await outlet.stop_charging({ stop: false });
  await rig.advance(20_000);
  await outlet.stop_charging({ stop: true });
  assert.equal(await car.code("CableCheck"), "OK");
  await outlet.stop_charging({ stop: false });
  await car.reach("CurrentDemand");
  assert.equal(seen("current_demand_started").length, 1);
});

Deno.test("each error has its DC status code until it is reset, and an emergency refuses at once", async () => {
  const { carAt, outlet } = await testStand();
  const car = await carAt("CurrentDemand");
  const demand = async () => {
    const { ResponseCode, DC_EVSEStatus } = await car.ask("CurrentDemand");
    return `${ResponseCode} ${DC_EVSEStatus.EVSEStatusCode} ${DC_EVSEStatus.EVSENotification}`;
  };
  for (const error of ["Error_Malfunction", "Error_Contactor", "Error_RCD"] as const) {
    await outlet.send_error({ error });
    assert.equal(await demand(), "OK EVSE_Malfunction StopCharging");
    await outlet.reset_error();
    assert.equal(await demand(), "OK EVSE_Ready None");
  }
  await outlet.send_error({ error: "Error_UtilityInterruptEvent" });
  assert.equal(await demand(), "OK EVSE_UtilityInterruptEvent StopCharging");
  await outlet.send_error({ error: "Error_EmergencyShutdown" });
  assert.equal(await demand(), "FAILED EVSE_EmergencyShutdown StopCharging");
});

Deno.test("an AC car is told of a tripped RCD", async () => {
  const { carAt, outlet } = await testStand(AC);
  const car = await carAt("ChargingStatus");
  await outlet.send_error({ error: "Error_RCD" });
  const status = { RCD: true, EVSENotification: "StopCharging", NotificationMaxDelay: 0 };
  assert.deepEqual((await car.ask("ChargingStatus")).AC_EVSEStatus, status);
});

Deno.test("a contactor error ends the wait for the contactor at once", async () => {
  const { carAt, outlet, grants, rig } = await testStand(AC);
  grants.contactor = false;
  const car = await carAt("ChargeParameterDiscovery");
  const askedAtMs = rig.time.now();
  rig.time.after(100, () => outlet.send_error({ error: "Error_Contactor" }));
  assert.equal(await car.code("PowerDelivery"), "FAILED_ContactorError");
  assert.equal(rig.time.now() - askedAtMs, 102);
});

Deno.test("a paused session is joined again, also after the link has slept", async () => {
  const { carAt, outlet, signals } = await testStand(AC);
  const first = await carAt("Stop");
  await first.ask("SessionStop", PAUSE);
  await first.hangUp();
  assert.equal(signals().at(-1), "dlink_pause");
  for (const value of [false, true]) await outlet.dlink_ready({ value });

  const second = await carAt("Handshake");
  second.sessionId = first.sessionId;
  assert.equal(await second.code("SessionSetup"), "OK_OldSessionJoined");
  assert.equal(second.sessionId, first.sessionId);
  await second.reach("ChargingStatus", "ServiceDiscovery");
  assert.equal(signals().at(-1), "ac_close_contactor");
});

for (const reason of ["it was terminated", "a new car has been plugged in", "another car names it"]) {
  Deno.test(`a session is not joined when ${reason}`, async () => {
    const { carAt, newSession } = await testStand();
    const first = await carAt("WeldingDetection");
    await first.ask("SessionStop", reason.includes("terminated") ? {} : PAUSE);
    await first.hangUp();
    if (reason.includes("plugged")) await newSession("ExternalPayment");
    const second = await carAt("Handshake");
    second.sessionId = first.sessionId;
    const code = await second.code("SessionSetup", reason.includes("another") ? { EVCCID: "020000000009" } : {});
    assert.equal(code, "OK_NewSessionEstablished");
    assert.notEqual(second.sessionId, first.sessionId);
  });
}

Deno.test("with no energy the car is asked to pause, and gets as far as the mode allows", async () => {
  const modes = [
    ["PauseBeforeCableCheck", 0, "ChargeParameterDiscovery", "CableCheck", "FAILED"],
    ["PauseAfterPrecharge", 300, "PreCharge", "PowerDelivery", "FAILED_PowerDeliveryNotApplied"],
    ["AllowEvToIgnorePause", 300, "PowerDelivery", "CurrentDemand", "OK"],
  ] as const;
  for (const [mode, NotificationMaxDelay, furthest, next, code] of modes) {
    const { carAt, outlet, limit } = await testStand();
    const car = await carAt("Authorization");
    await outlet.no_energy_pause_charging({ mode });
    await limit(0, 0);
    assert.partialDeepStrictEqual(await car.ask("ChargeParameterDiscovery"), {
      DC_EVSEChargeParameter: { DC_EVSEStatus: { EVSENotification: "StopCharging", NotificationMaxDelay } },
    });
    await car.reach(furthest, "CableCheck");
    assert.equal(await car.code(next), code);
  }
});

Deno.test("a car that pauses for want of energy has not failed, and charges once there is a limit", async () => {
  const { carAt, outlet, limit, signals, seen } = await testStand();
  await outlet.no_energy_pause_charging({ mode: "PauseBeforeCableCheck" });
  const car = await carAt("ChargeParameterDiscovery");
  await car.stop();
  await car.ask("SessionStop", PAUSE);
  await car.hangUp();
  assert.deepEqual([signals(), seen("hlc_session_failed")], [["require_auth_eim", "dlink_pause"], []]);
  await limit(50);
  await carAt("CurrentDemand");
  assert.equal(signals().at(-1), "current_demand_started");
});

Deno.test("a car that gives up is reported with the stage that it had reached", async () => {
  const { carAt, seen } = await testStand();
  for (
    const step of [
      "SessionSetup",
      "PaymentServiceSelection",
      "ChargeParameterDiscovery",
      "PreCharge",
      "CurrentDemand",
    ] as const
  ) {
    await (await carAt(step)).hangUp();
  }
  assert.deepEqual(seen("hlc_session_failed"), [
    "UnexpectedSessionEnd",
    "AuthorizationFailed",
    "ChargingParametersNotAccepted",
    "EnergyTransferSetupFailed",
    "ChargingInterrupted",
  ]);
});

Deno.test("each dialect gets its own EVSE id, and one that breaks the schema is replaced with a warning", async () => {
  const { carAt, outlet, rig } = await testStand();
  const ids = async () => {
    const told = [];
    for (const protocol of PROTOCOLS) {
      const car = await carAt("Handshake", protocol);
      told.push((await car.ask("SessionSetup")).EVSEID);
      await car.hangUp();
    }
    return told;
  };
  assert.deepEqual(await ids(), ["49A80737A45678", "DE*PNX*E12345*1"]);
  await outlet.setup({ evse_id: { evse_id: "1", evse_id_din: "DE*1" }, sae_j2847_mode: "None", debug_mode: false });
  assert.match(rig.logs.at(-1)!.message, /"DE\*1" is not up to 32 bytes in hex/);
  assert.deepEqual(await ids(), ["00", "ZZ00000"]);
});
