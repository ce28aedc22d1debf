import assert from "node:assert/strict";
import { bench } from "./bench.ts";
import { acStatus, chargeService, dcParameters, dcStatus, schedule, volts } from "./stand_in_charger.ts";

/** What may come just before each request that ends something. */
const MAY_FOLLOW: Record<string, RegExp> = {
  WeldingDetection: /^PowerDelivery$/,
  SessionStop: /^(?!supportedAppProtocol|PreCharge|CurrentDemand|ChargingStatus)/,
};

for (const kind of ["din", "dc", "ac"] as const) {
  for (const plugged of [true, false]) {
    Deno.test(`${kind}: stop_charging ends the conversation at any instant, ${plugged ? "in order" : "with the cable pulled"}`, async () => {
      for (let atMs = 0; atMs < 2400; atMs += atMs < 20 ? 5 : atMs < 350 ? 25 : 99) {
        const { charger, car, rig, start, end, seen, violations, faults } = await bench(kind);
        await start();
        await rig.advance(atMs);
        charger.plugged = plugged;
        car.stop_charging();
        await end(plugged ? 2000 : 6000);
        await rig.advance(30_000);
        assert.deepEqual([seen("v2g_session_finished"), violations()], [[null], []]);
        assert.notEqual(seen("ev_power_ready").at(-1), true);
        if (!plugged) continue;
        const sequence = charger.sequence();
        assert.deepEqual(faults(), []);
        if (sequence.includes("SessionSetup")) assert.equal(sequence.at(-1), "SessionStop");
        sequence.forEach((name, index) => assert.match(sequence[index - 1] ?? "", MAY_FOLLOW[name] ?? /^/));
        const starts = charger.all("PowerDeliveryReq").length === 2;
        assert.equal(sequence.some((name) => name === "CurrentDemand" || name === "ChargingStatus"), starts);
      }
    });
  }
}

for (
  const [kind, what, status] of [
    ["dc", "StopCharging", dcStatus({ EVSENotification: "StopCharging" })],
    ["din", "EVSE_Shutdown", dcStatus({ EVSEStatusCode: "EVSE_Shutdown" })],
    ["dc", "EVSE_EmergencyShutdown", dcStatus({ EVSEStatusCode: "EVSE_EmergencyShutdown" })],
    ["dc", "an isolation fault", dcStatus({ EVSEIsolationStatus: "Fault" })],
    ["ac", "StopCharging", acStatus({ EVSENotification: "StopCharging" })],
    ["ac", "a residual current", acStatus({ RCD: true })],
  ] as const
) {
  Deno.test(`${kind}: the car winds down by itself on ${what}`, async () => {
    const { charger, charge, end, loop, seen, rig } = await bench(kind);
    await charge();
    charger.twists[loop] = charger.twists.PowerDeliveryReq = () => status;
    await end(3000);
    assert.equal(charger.times(loop).length, 4);
    assert.ok(charger.times("PowerDeliveryReq")[1] - charger.times(loop)[3] <= 250);
    assert.deepEqual([seen("stop_from_charger"), charger.sequence().at(-1), rig.errors], [[null], "SessionStop", []]);
  });
}

Deno.test("a paused session is resumed under its id, and a stopped one is not", async () => {
  const { charger, car, charge, end, stop, rig } = await bench("ac");
  await charge();
  const paused = charger.sessionId;
  car.pause_charging();
  await end();
  await charge();
  await stop();
  await charge();
  assert.deepEqual(charger.all("SessionStopReq").map((sent) => sent.ChargingSession), ["Pause", "Terminate"]);
  const opened = charger.heard.filter(({ name }) => name === "SessionSetupReq").map(({ sessionId }) => sessionId);
  assert.deepEqual([opened, rig.errors], [["0000000000000000", paused, "0000000000000000"], []]);
});

Deno.test("stop_charging during a pause forgets the session, and so does DIN, which has no pause", async () => {
  for (const kind of ["dc", "din"] as const) {
    const { charger, car, charge, end } = await bench(kind);
    await charge();
    car.pause_charging();
    await end();
    if (kind === "dc") car.stop_charging();
    await charge();
    assert.equal(charger.heard.findLast(({ name }) => name === "SessionSetupReq")!.sessionId, "0000000000000000");
  }
});

Deno.test("a charger without energy gets a pause before the cable check", async () => {
  const { charger, start, end, seen } = await bench();
  charger.twists.ChargeParameterDiscoveryReq = () => ({
    ...schedule([0, 0], [1800, 50_000]),
    ...dcParameters(dcStatus({ EVSENotification: "StopCharging" })),
  });
  await start();
  await end();
  assert.deepEqual(charger.sequence().slice(-2), ["ChargeParameterDiscovery", "SessionStop"]);
  assert.deepEqual([charger.last("SessionStopReq").ChargingSession, seen("ev_power_ready")], ["Pause", []]);
});

Deno.test("a battery fault reaches the charger before the car stops, and is not carried into the next charge", async () => {
  for (const [during, told] of [["CableCheckReq", "CableCheckReq"], ["CurrentDemandReq", "PowerDeliveryReq"]]) {
    const { charger, car, start, reach, end, charge } = await bench();
    if (during === "CableCheckReq") charger.twists.CableCheckReq = () => ({ EVSEProcessing: "Ongoing" });
    await start();
    await reach(during);
    car.set_fault();
    await end();
    const report = JSON.stringify(charger.heard.findLast(({ name }) => name === told)!.body);
    assert.match(report, /"EVReady":false,"EVErrorCode":"FAILED_EVRESSMalfunction"/);
    delete charger.twists.CableCheckReq;
    await charge();
    assert.equal(charger.last("CurrentDemandReq").DC_EVStatus.EVErrorCode, "NO_ERROR");
  }
});

for (
  const [kind, request, timeoutMs] of [
    ["dc", "supportedAppProtocolReq", 2000],
    ["dc", "CableCheckReq", 2000],
    ["dc", "PowerDeliveryReq", 5000],
    ["din", "PowerDeliveryReq", 2000],
    ["dc", "CurrentDemandReq", 250],
    ["din", "CurrentDemandReq", 250],
    ["ac", "ChargingStatusReq", 2000],
  ] as const
) {
  Deno.test(`${kind}: the car waits ${timeoutMs} ms for the answer to ${request}`, async () => {
    const { charger, start, end, when, faults, violations, seen } = await bench(kind);
    charger.twists[request] = () => "silence";
    await start();
    await end();
    assert.equal(when("v2g_session_finished")[0] - charger.times(request)[0] + charger.link.delayMs, timeoutMs);
    assert.deepEqual([faults().length, violations()], [1, []]);
    assert.notEqual(seen("ev_power_ready").at(-1), true);
  });
}

Deno.test("extra_response_time_ms lets a slow charger finish", async () => {
  const { charger, charge, stop, rig } = await bench("dc", { extra_response_time_ms: 400 });
  charger.link.delayMs = 300;
  await charge();
  await stop();
  assert.deepEqual(rig.errors, []);
});

for (
  const [kind, request, twist, fault] of [
    ["dc", "supportedAppProtocolReq", { ResponseCode: "Failed_NoNegotiation" }, /does not speak ISO 15118-2 or DIN/],
    ["dc", "CurrentDemandReq", { ResponseCode: "FAILED" }, /CurrentDemandRes says FAILED/],
    ["dc", "CurrentDemandReq", "close", /closed the connection/],
    ["dc", "ServiceDiscoveryReq", chargeService(["AC_single_phase_core"]), /does not offer DC_extended/],
    ["dc", "ServiceDiscoveryReq", { PaymentOptionList: { PaymentOption: ["Contract"] } }, /external payment/],
    ["dc", "AuthorizationReq", { EVSEProcessing: "Ongoing_WaitingForCustomerInteraction" }, /authorised.* 600 s/],
    ["din", "ContractAuthenticationReq", { EVSEProcessing: "Ongoing" }, /not ready to charge within 150 s/],
  ] as const
) {
  Deno.test(`a failure (${fault.source}) is a communication fault until the next charge, and no violation`, async () => {
    const { charger, car, start, end, charge, faults, violations } = await bench(kind);
    charger.twists[request] = () => twist;
    await start();
    await end();
    assert.match(faults().join(), fault);
    assert.deepEqual(violations(), []);
    delete charger.twists[request];
    await charge();
    assert.deepEqual(car.errors.active(), []);
  });
}

Deno.test("a battery beyond the charger's range never closes its contactor, and the charger is not blamed", async () => {
  const { charger, start, end, seen, faults, violations } = await bench();
  charger.twists.ChargeParameterDiscoveryReq = () => dcParameters({ EVSEMaximumVoltageLimit: volts(300) });
  charger.twists.PreChargeReq = () => ({ EVSEPresentVoltage: volts(300) });
  await start();
  await end(10_000);
  assert.match(faults()[0], /300 V for a battery of 400 V/);
  assert.deepEqual([seen("dc_power_on"), violations()], [[], []]);
});

Deno.test("SDP is repeated until it leads to a connection", async () => {
  const { charger, charge } = await bench();
  charger.answersSdp = () => charger.sdpRequests < 10 ? undefined : charger.sdpRequests < 12 ? { port: 1 } : {};
  await charge();
  assert.equal(charger.sdpRequests, 12);
});

for (const [offer, fault] of [[undefined, /no charger answered/], [{ tls: true }, /offers only TLS/]] as const) {
  Deno.test(`after 50 SDP requests, 250 ms apart, the car gives up: ${fault.source}`, async () => {
    const { charger, start, end, when, faults } = await bench();
    charger.answersSdp = () => offer;
    await start();
    await end();
    assert.deepEqual([charger.sdpRequests, when("v2g_session_finished")], [50, [12_500]]);
    assert.match(faults()[0], fault);
  });
}

Deno.test("a session that takes over 20 s to set up is given up, though each step was in time", async () => {
  const { charger, start, end, faults } = await bench("dc", { extra_response_time_ms: 4000 });
  charger.link.delayMs = 2800;
  await start();
  await end();
  assert.deepEqual(faults(), ["no session within 20 s"]);
});

Deno.test("start_charging is refused, with the reason, when it cannot lead to a charge", async () => {
  const { start, rig, car } = await bench("din", { supported_ISO15118_2: false });
  const SelectedPaymentOption = { payment_option: "Contract", enforce_payment_option: true } as const;
  const byContract = car.start_charging({
    EnergyTransferMode: "DC",
    SelectedPaymentOption,
    DepartureTime: 0,
    EAmount: 0,
  });
  const results = [await rig.time.resolve(byContract)];
  for (const mode of ["AC_three_phase_core", "MCS", "DC", "DC"] as const) results.push(await start(mode));
  assert.deepEqual(results, [false, false, false, true, false]);
  assert.match(
    rig.logs.map(({ message }) => message).join(),
    /needs TLS.*no protocol.*MCS is not simulated.*still going on/,
  );
});
