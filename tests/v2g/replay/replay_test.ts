import assert from "node:assert/strict";
import { encode, type Iso2 } from "../../../src/exi/mod.ts";
import { InputError } from "../../../src/runtime/input_error.ts";
import { fromPhysical } from "../../../src/v2g/physical_value.ts";
import { describeCar, readRecording, type RecordedMessage } from "../../../src/v2g/replay/mod.ts";
import {
  amperes,
  chargeService,
  dcParameters,
  dcStatus,
  SERVICE_ID,
  TUPLE_ID,
  volts,
  watts,
} from "../car/stand_in_charger.ts";
import { stage } from "./play.ts";

const RECORDED_ID = "0A0B0C0D0E0F1011";
const ISO2 = "urn:iso:15118:2:2013:MsgDef";
const DC_EVStatus = { EVReady: true, EVErrorCode: "NO_ERROR", EVRESSSOC: 41 };

/** A request, the fields of its answer, and the seconds since the request before. */
type Pair = [name: string, request: object, answer?: object, gapS?: number];

function handshake(ProtocolNamespace = ISO2) {
  const AppProtocol = ["urn:din:70121:2012:MsgDef", ProtocolNamespace].map((ProtocolNamespace, index) => (
    { ProtocolNamespace, VersionNumberMajor: 2, VersionNumberMinor: 0, SchemaID: 10 * index, Priority: index + 1 }
  ));
  return [
    encode("app", { supportedAppProtocolReq: { AppProtocol } }),
    encode("app", { supportedAppProtocolRes: { ResponseCode: "OK_SuccessfulNegotiation", SchemaID: 10 } }),
  ];
}

function connection(pairs: Pair[], { openingId = "00", trailing = [] as number[], atMs = 0 } = {}) {
  const [request, response] = handshake();
  const messages: RecordedMessage[] = [{ atMs, from: "ev", exi: request }, { atMs, from: "evse", exi: response }];
  const bytes = (SessionID: string, name: string, body: object) =>
    encode("iso2", { V2G_Message: { Header: { SessionID }, Body: { [name]: body } as Iso2.BodyType } });
  for (
    const [name, request, answer, gapS = 0.1] of [
      ["SessionSetup", { EVCCID: "01" }, { EVSEID: "DE*OLD*E1" }] as Pair,
      ...pairs,
    ]
  ) {
    atMs += gapS * 1000;
    const exi = Uint8Array.of(
      ...bytes(name === "SessionSetup" ? openingId : RECORDED_ID, `${name}Req`, request),
      ...trailing,
    );
    messages.push({ atMs, from: "ev", exi });
    messages.push({ atMs, from: "evse", exi: bytes(RECORDED_ID, `${name}Res`, { ResponseCode: "OK", ...answer }) });
  }
  return messages;
}

const authorization = (EVSEProcessing: string): Pair => ["Authorization", {}, { EVSEProcessing }];
const precharge = (targetV: number): Pair => [
  "PreCharge",
  { DC_EVStatus, EVTargetVoltage: volts(targetV), EVTargetCurrent: amperes(2) },
  { ...dcStatus(), EVSEPresentVoltage: volts(0) },
];
const delivery = (
  SAScheduleTupleID = 1,
): Pair => ["PowerDelivery", { ChargeProgress: "Start", SAScheduleTupleID }, dcStatus()];
const demand = (gapS: number): Pair => [
  "CurrentDemand",
  { DC_EVStatus, EVTargetCurrent: amperes(9), ChargingComplete: false, EVTargetVoltage: volts(400) },
  {
    ...dcStatus(),
    EVSEPresentVoltage: volts(380),
    EVSEPresentCurrent: amperes(9),
    EVSECurrentLimitAchieved: false,
    EVSEVoltageLimitAchieved: false,
    EVSEPowerLimitAchieved: false,
    EVSEID: "DE*OLD*E1",
    SAScheduleTupleID: 1,
  },
  gapS,
];
const stop = (ChargingSession = "Terminate"): Pair => ["SessionStop", { ChargingSession }];
const DISCOVERY: Pair = ["ServiceDiscovery", {}, {
  PaymentOptionList: { PaymentOption: ["ExternalPayment"] },
  ChargeService: { ...chargeService().ChargeService, ServiceID: 1 },
}];
const SELECTION: Pair = ["PaymentServiceSelection", {
  SelectedPaymentOption: "ExternalPayment",
  SelectedServiceList: { SelectedService: [{ ServiceID: 1 }, { ServiceID: 66 }] },
}];
const PARAMETERS: Pair = ["ChargeParameterDiscovery", {
  RequestedEnergyTransferMode: "DC_extended",
  DC_EVChargeParameter: { DC_EVStatus, EVMaximumCurrentLimit: amperes(250), EVMaximumVoltageLimit: volts(413) },
}, {
  EVSEProcessing: "Finished",
  SAScheduleList: {
    SAScheduleTuple: [{
      SAScheduleTupleID: 1,
      PMaxSchedule: { PMaxScheduleEntry: [{ RelativeTimeInterval: { start: 0 }, PMax: watts(1) }] },
    }],
  },
  ...dcParameters(),
}];

Deno.test("the live charger's ids replace the recorded charger's, and ids that the car made up stay", async () => {
  const pairs = [DISCOVERY, SELECTION, PARAMETERS, delivery(), delivery(200), stop()];
  const { charger, exchanges, run } = await stage([connection(pairs)]);
  assert.deepEqual(await run(), { completed: true });
  const selected = charger.last("PaymentServiceSelectionReq").SelectedServiceList.SelectedService;
  assert.deepEqual(selected, [{ ServiceID: SERVICE_ID }, { ServiceID: 66 }]);
  assert.deepEqual(charger.all("PowerDeliveryReq").map((sent) => sent.SAScheduleTupleID), [TUPLE_ID, 200]);
  assert.deepEqual(exchanges.slice(0, 2), [
    { request: "supportedAppProtocolReq", response: "supportedAppProtocolRes", code: "OK_SuccessfulNegotiation" },
    { request: "SessionSetupReq", response: "SessionSetupRes", code: "OK_NewSessionEstablished" },
  ]);
  assert.equal(exchanges.length, 8);
});

Deno.test("a service that only the recorded charger offered is neither asked about nor selected", async () => {
  const ServiceList = { Service: [{ ServiceID: 66, ServiceCategory: "OtherCustom", FreeService: true }] };
  const discovery: Pair = ["ServiceDiscovery", {}, { ...DISCOVERY[2], ServiceList }];
  const detail: Pair = ["ServiceDetail", { ServiceID: 66 }, { ServiceID: 66 }];
  const { charger, run } = await stage([connection([discovery, detail, SELECTION, stop()])]);
  assert.deepEqual(await run(), { completed: true });
  assert.deepEqual(charger.all("ServiceDetailReq"), []);
  const selected = charger.last("PaymentServiceSelectionReq").SelectedServiceList.SelectedService;
  assert.deepEqual(selected, [{ ServiceID: SERVICE_ID }]);
});

Deno.test("a refusal says when the recorded charger refused the same request", async () => {
  const refusal = { ResponseCode: "FAILED_UnknownSession", EVSEProcessing: "Finished" };
  const { charger, run } = await stage([connection([["Authorization", {}, refusal]])]);
  charger.twists.AuthorizationReq = () => ({ ResponseCode: "FAILED" });
  const why = "AuthorizationRes says FAILED. The recorded charger refused it too, with FAILED_UnknownSession";
  assert.deepEqual(await run(), { completed: false, why });
});

for (const openingId of ["", "000000000000", "F00D"]) {
  Deno.test(`an opening session id of "${openingId}" and trailing bytes go out as recorded`, async () => {
    const recorded = connection([stop()], { openingId, trailing: [0, 0xab] });
    const { charger, run } = await stage([recorded]);
    assert.deepEqual(await run(), { completed: true });
    const [greeting, opening, closing] = charger.heard.map(({ exi }) => exi);
    assert.deepEqual([greeting, opening], [recorded[0].exi, recorded[2].exi]);
    assert.deepEqual([closing.length, ...closing.slice(-2)], [recorded[4].exi.length, 0, 0xab]);
  });
}

for (const [ongoing, expected] of [[0, 1], [2, 3], [30, 31]]) {
  Deno.test(`a request that was recorded three times is sent ${expected} times if the charger needs that`, async () => {
    const { charger, run } = await stage([
      connection([...["Ongoing", "Ongoing", "Finished"].map(authorization), stop()]),
    ]);
    charger.twists.AuthorizationReq = (count) => count < ongoing ? { EVSEProcessing: "Ongoing" } : undefined;
    assert.deepEqual(await run(), { completed: true });
    assert.equal(charger.all("AuthorizationReq").length, expected);
  });
}

Deno.test("a car that gave up waiting gives up again, and one that asked once too often does so again", async () => {
  const impatient = await stage([connection([authorization("Ongoing"), authorization("Ongoing"), stop()])]);
  impatient.charger.twists.AuthorizationReq = () => ({ EVSEProcessing: "Ongoing" });
  const insistent = await stage([connection([authorization("Finished"), authorization("Finished"), stop()])]);
  for (const { charger, run } of [impatient, insistent]) {
    assert.deepEqual([await run(), charger.all("AuthorizationReq").length], [{ completed: true }, 2]);
  }
});

Deno.test("precharge goes through the car's own targets, and lasts until the last is within reach", async () => {
  const recording = [connection([PARAMETERS, ...[200, 200, 378, 378].map(precharge), delivery(), demand(0.1), stop()])];
  const { charger, run } = await stage(recording);
  charger.twists.PreChargeReq = (count) => ({ EVSEPresentVoltage: volts([378, 200, 250, 300, 350, 360][count]) });
  assert.deepEqual(await run(), { completed: true });
  assert.deepEqual(charger.all("PreChargeReq").map((sent) => fromPhysical(sent.EVTargetVoltage)), [
    200,
    200,
    378,
    378,
    378,
    378,
  ]);
  assert.deepEqual(describeCar(recording), {
    protocol: "ISO15118D2",
    chargeMode: "DC",
    energyTransferMode: "DC_extended",
    maxVoltageV: 413,
    maxCurrentA: 250,
    batteryVoltageV: 378,
    soc: 41,
  });
});

Deno.test("the recorded pace is kept, but a jump in time is cut short", async () => {
  const { charger, run } = await stage([connection([demand(0.1), demand(0.18), demand(345), demand(0.07)])]);
  await run();
  const times = charger.times("CurrentDemandReq");
  assert.deepEqual(times.slice(1).map((atMs, index) => atMs - times[index]), [180, 1000, 70]);
});

Deno.test("a receipt is sent only if the live charger asks for it, and names the live session", async () => {
  const MeterInfo = { MeterID: "M1" };
  const [name, request, answer] = demand(0.1);
  const asking: Pair = [name, request, { ...answer, ReceiptRequired: true, MeterInfo }];
  const receipt: Pair = ["MeteringReceipt", { SessionID: RECORDED_ID, MeterInfo }, dcStatus()];
  const { charger, run } = await stage([connection([asking, receipt, asking, receipt, stop()])]);
  charger.twists.CurrentDemandReq = (count) => ({ ReceiptRequired: count === 1, MeterInfo });
  assert.deepEqual(await run(), { completed: true });
  assert.deepEqual(charger.all("MeteringReceiptReq"), [{ SessionID: charger.sessionId, MeterInfo }]);
});

Deno.test("a paused session is resumed under the live id, once the link is back", async () => {
  const recording = [connection([stop("Pause")]), connection([stop()], { openingId: RECORDED_ID, atMs: 3_600_000 })];
  const { rig, slac, exchanges, outcomes, run } = await stage(recording);
  await rig.advance(5000);
  assert.equal(exchanges.length, 0);
  slac.publish("dlink_ready", true);
  await rig.until(() => exchanges.length === 3);
  slac.publish("dlink_ready", false);
  await rig.advance(60_000);
  assert.deepEqual([exchanges.length, outcomes], [3, []]);
  assert.deepEqual([await run(), exchanges[4].code], [{ completed: true }, "OK_OldSessionJoined"]);
});

for (
  const [request, twist, why] of [
    ["supportedAppProtocolReq", { SchemaID: 0 }, "the charger chose DIN 70121, but the recording is in ISO 15118-2"],
    ["AuthorizationReq", { ResponseCode: "FAILED_SequenceError" }, "AuthorizationRes says FAILED_SequenceError"],
    ["AuthorizationReq", { EVSEProcessing: "Ongoing" }, "the charger did not finish Authorization within 60 s"],
    ["PreChargeReq", { EVSEPresentVoltage: volts(0) }, "the charger did not finish PreCharge within 7 s"],
    ["CurrentDemandReq", "silence", "no answer to CurrentDemandReq within 250 ms"],
    ["SessionStopReq", "close", "the charger closed the connection"],
  ] as const
) {
  Deno.test(`a replay ends once, and says why: ${why}`, async () => {
    const pairs = [authorization("Finished"), precharge(380), delivery(), demand(0.1), stop()];
    const { rig, charger, outcomes, run } = await stage([connection(pairs)]);
    charger.twists[request] = () => twist;
    await run();
    await rig.advance(200_000);
    assert.deepEqual(outcomes, [{ completed: false, why }]);
  });
}

function lines(messages: readonly RecordedMessage[]) {
  return messages.map(({ atMs, from, exi }, index) =>
    JSON.stringify({ t: atMs / 1000, from, schema: index < 2 ? "app" : "iso2", hex: exi.toHex() })
  );
}

Deno.test("a file is read into its connections, whatever its blank lines and line ends", () => {
  const recording = [connection([stop("Pause")]), connection([stop()], { atMs: 8000 })];
  assert.deepEqual(readRecording(`\n${recording.flatMap(lines).join("\r\n\r\n")}\n`, "car.jsonl"), recording);
});

Deno.test("a bad file is refused with its line and the cause", () => {
  const good = lines(connection([stop()]));
  const iso20 = handshake("urn:iso:std:iso:15118:-20:WPT").map((
    exi,
    index,
  ) => ({ atMs: 0, from: index ? "evse" : "ev", exi } as const));
  for (
    const [file, message] of [
      [[], /^car.jsonl: the file holds no messages/],
      [[...good, '{"t":1,'], /^car.jsonl:7: this line is not JSON/],
      [[good[0], "[]"], /^car.jsonl:2: this line must be an object/],
      [[good[0], '{"t":"soon","from":"ev","hex":"80"}'], /^car.jsonl:2: "t" must be a number/],
      [[good[0], '{"t":1,"from":"car","hex":"80"}'], /^car.jsonl:2: "from" must be "ev" or "evse"/],
      [[good[0], '{"t":1,"from":"ev","hex":"809"}'], /^car.jsonl:2: "hex" must be pairs of hex digits/],
      [["", ...good.slice(2)], /^car.jsonl:2: a connection must begin with the car's supportedAppProtocolReq/],
      [[good[0]], /^car.jsonl:1: this handshake is not followed by/],
      [lines(iso20), /^car.jsonl:1: this conversation is in urn:iso:std:iso:15118:-20:WPT/],
    ] as const
  ) {
    const isRefusal = (thrown: unknown) => thrown instanceof InputError && message.test(thrown.message);
    assert.throws(() => readRecording(file.join("\n"), "car.jsonl"), isRefusal, message.source);
  }
});
