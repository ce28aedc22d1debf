import assert from "node:assert/strict";
import { CHECK_NAMES, type CheckName } from "../../../src/v2g/car/checks.ts";
import { frame, PayloadType } from "../../../src/v2g/v2gtp.ts";
import { bench } from "./bench.ts";
import {
  acStatus,
  amperes,
  dcParameters,
  dcStatus,
  schedule,
  SERVICE_ID,
  services,
  type StandInCharger,
  volts,
  watts,
} from "./stand_in_charger.ts";

type Twist = Record<string, unknown> | Uint8Array;
type Breach = [what: string, request: string, twist: Twist | ((charger: StandInCharger) => Twist), kind?: "din" | "ac"];

const PARAMETERS = "ChargeParameterDiscoveryReq";
const OK = { ResponseCode: "OK" };
const twice = (bytes: Uint8Array) => Uint8Array.of(...bytes, ...bytes);
const [TUPLE] = schedule([0, 1000]).SAScheduleList.SAScheduleTuple;

/** What the car does about each: it hangs up, stops by SessionStop of its own accord, or charges on. */
const BREACHES: Record<CheckName, [reaction: "hangs up" | "stops" | "charges on", ...Breach[]]> = {
  "framing": [
    "hangs up",
    ["bytes without a header", "CurrentDemandReq", Uint8Array.of(1, 2, 3)],
    ["the payload type of SDP", "SessionSetupReq", frame(PayloadType.sdpResponse, new Uint8Array(20))],
  ],
  "decodable": [
    "hangs up",
    ["half a message", "CurrentDemandReq", frame(PayloadType.exi, Uint8Array.of(0x80, 0x98))],
    ["an empty handshake", "supportedAppProtocolReq", frame(PayloadType.exi, new Uint8Array())],
  ],
  "one-answer-per-request": [
    "hangs up",
    ["two answers", "PaymentServiceSelectionReq", (charger) => twice(charger.packet("PaymentServiceSelectionRes", OK))],
  ],
  "response-type": ["hangs up", ["another answer", "CableCheckReq", (charger) => charger.packet("SessionStopRes", OK)]],
  "offered-protocol": ["hangs up", ["a schema that was not offered", "supportedAppProtocolReq", { SchemaID: 9 }]],
  "schema-valid": [
    "charges on",
    ["a short EVSEID", "SessionSetupReq", { EVSEID: "X" }],
    ["a long MeterID late in the loop", "CurrentDemandReq", (charger) => ({
      MeterInfo: { MeterID: "M".repeat(charger.all("CurrentDemandReq").length > 5 ? 33 : 32) },
    })],
  ],
  "new-session-id": [
    "hangs up",
    ["a session id of zero", "SessionSetupReq", { Header: { SessionID: "00" } }],
    ["joining a session that was not named", "SessionSetupReq", { ResponseCode: "OK_OldSessionJoined" }],
  ],
  "session-id": ["hangs up", ["another session's id", "CurrentDemandReq", { Header: { SessionID: "0102" } }]],
  "units": [
    "stops",
    ["a voltage in amperes", "PreChargeReq", { EVSEPresentVoltage: amperes(400) }, "din"],
    ["a power limit in volts", PARAMETERS, dcParameters({ EVSEMaximumPowerLimit: volts(5000) })],
    ["an AC limit in watts", "ChargingStatusReq", { EVSEMaxCurrent: watts(16) }, "ac"],
  ],
  "offered-services": ["charges on", ["one id twice", "ServiceDiscoveryReq", services([SERVICE_ID, "OtherCustom"])]],
  "service-detail": ["charges on", ["details of another service", "ServiceDetailReq", { ServiceID: 99 }]],
  "ongoing-time": [
    "stops",
    ["parameters that never finish", PARAMETERS, { EVSEProcessing: "Ongoing" }, "din"],
    ["an authorisation that never finishes", "AuthorizationReq", { EVSEProcessing: "Ongoing" }],
  ],
  "schedule": [
    "stops",
    ["no schedule", PARAMETERS, { SAScheduleList: undefined }],
    ["a schedule that starts late", PARAMETERS, schedule([60, 1000])],
    ["entries out of order", PARAMETERS, schedule([0, 1000], [90, 1000], [30, 1000]), "ac"],
    ["a negative PMax", PARAMETERS, schedule([0, -1000])],
    ["two schedules with one id", PARAMETERS, { SAScheduleList: { SAScheduleTuple: [TUPLE, TUPLE] } }],
  ],
  "charge-parameters": [
    "stops",
    ["DC parameters for an AC car", PARAMETERS, { AC_EVSEChargeParameter: undefined, ...dcParameters() }, "ac"],
    ["a minimum above the maximum", PARAMETERS, dcParameters({ EVSEMinimumVoltageLimit: volts(950) })],
    ["a negative rating", PARAMETERS, dcParameters({ EVSEMaximumCurrentLimit: amperes(-5) })],
  ],
  "cable-check-time": ["stops", ["a cable check that never ends", "CableCheckReq", { EVSEProcessing: "Ongoing" }]],
  "cable-check-result": [
    "stops",
    ["no valid isolation status", "CableCheckReq", dcStatus({ EVSEIsolationStatus: "Invalid" })],
    ["readiness despite a fault", "CableCheckReq", dcStatus({ EVSEIsolationStatus: "Fault" }), "din"],
    ["a finished check that is not ready", "CableCheckReq", dcStatus({ EVSEStatusCode: "EVSE_NotReady" })],
  ],
  "isolation-monitored": ["stops", ["a lapse", "CurrentDemandReq", dcStatus({ EVSEIsolationStatus: "Invalid" })]],
  "precharge-voltage": ["stops", ["21 V too little", "PreChargeReq", { EVSEPresentVoltage: volts(379) }]],
  "status-kind": ["charges on", ["an AC status", "PowerDeliveryReq", { DC_EVSEStatus: undefined, ...acStatus() }]],
  "live-limits": [
    "stops",
    ["a negative limit outside SAE J2847/2", "CurrentDemandReq", { EVSEMaximumPowerLimit: watts(-5000) }],
  ],
  "schedule-in-force": ["charges on", ["another schedule", "ChargingStatusReq", { SAScheduleTupleID: 2 }, "ac"]],
  "receipt-has-reading": ["charges on", ["a receipt for nothing", "CurrentDemandReq", { ReceiptRequired: true }]],
  "present-current": ["stops", ["10 A too much", "CurrentDemandReq", { EVSEPresentCurrent: amperes(110) }]],
  "present-voltage": ["stops", ["11 V too much", "CurrentDemandReq", { EVSEPresentVoltage: volts(461) }, "din"]],
  "voltage-falls": ["charges on", ["a voltage that stays", "WeldingDetectionReq", { EVSEPresentVoltage: volts(400) }]],
};

for (const check of CHECK_NAMES) {
  const [reaction, ...breaches] = BREACHES[check];
  for (const [what, request, twist, kind = "dc"] of breaches) {
    Deno.test(`${check}: the car reports ${what}, and ${reaction}`, async () => {
      const { charger, rig, start, stop, seen, violations } = await bench(kind, { is_internet_service_needed: true });
      if (check === "service-detail") charger.twists.ServiceDiscoveryReq = () => services([3, "Internet"]);
      charger.twists[request] = () => typeof twist === "function" ? twist(charger) : twist;
      await start();
      await rig.advance(reaction === "charges on" ? 6000 : 65_000);
      assert.equal(seen("v2g_session_finished").length, reaction === "charges on" ? 0 : 1);
      if (reaction === "charges on") await stop();
      assert.deepEqual(violations(), [check]);
      assert.equal(rig.logs.filter(({ message }) => message.includes("fails the check")).length, 1);
      assert.equal(charger.sequence().includes("SessionStop"), reaction !== "hangs up");
      assert.notEqual(seen("ev_power_ready").at(-1), true);
      if (request === "CableCheckReq" || request === "PreChargeReq") assert.deepEqual(seen("dc_power_on"), []);
    });
  }
}

for (const [rampAPerS, expected] of [[20, []], [10, ["present-current"]]] as const) {
  Deno.test(`a charger that follows a falling demand at ${rampAPerS} A/s ${expected.length ? "fails" : "passes"}`, async () => {
    const { charger, car, rig, charge, violations } = await bench();
    await charge();
    const sinceMs = rig.time.now() + 1000;
    car.set_dc_params({ EvParameters: { target_current: 0 } });
    const presentA = () => Math.min(Math.max(100 - rampAPerS * (rig.time.now() - sinceMs) / 1000, 0), 100);
    charger.twists.CurrentDemandReq = () => ({ EVSEPresentCurrent: amperes(presentA()) });
    await rig.advance(15_000);
    assert.deepEqual(violations(), expected);
  });
}

Deno.test("what the standards allow is not reported: no units in DIN, an isolation warning, a slow discharge", async () => {
  const { charger, charge, stop, rig } = await bench("din");
  charger.twists.ChargeParameterDiscoveryReq = () => dcParameters({ EVSEMaximumPowerLimit: undefined });
  charger.twists.CableCheckReq = () => dcStatus({ EVSEIsolationStatus: "Warning" });
  charger.twists.PreChargeReq = () => ({ EVSEPresentVoltage: { Multiplier: 0, Value: 380 } });
  charger.twists.CurrentDemandReq = () => dcStatus({ EVSEIsolationStatus: undefined });
  charger.twists.WeldingDetectionReq = (count) => ({ EVSEPresentVoltage: volts(400 - 5 * count) });
  await charge();
  await stop();
  assert.deepEqual(rig.errors, []);
});
