import assert from "node:assert/strict";
import { decode, encode, encodeFragment, ExiEncodeError, type Iso2, toXml, validate } from "../../src/exi/mod.ts";
import { chargeLoop, currentDemandReq, din, iso2 } from "./samples.ts";

const BODY = "V2G_Message.Body";
const demand = (changes: object) => iso2({ CurrentDemandReq: { ...currentDemandReq, ...changes } });
const current = (changes: object) => demand({ EVTargetCurrent: { ...currentDemandReq.EVTargetCurrent, ...changes } });
const body = (members: object) => iso2(members);
const session = (SessionID: unknown) => ({ V2G_Message: { Header: { SessionID }, Body: {} } });
const selection = (SelectedService: unknown) =>
  body({ PaymentServiceSelectionReq: { SelectedPaymentOption: "Contract", SelectedServiceList: { SelectedService } } });
const clock = (EVSETimeStamp: number | string) =>
  iso2({ SessionSetupRes: { ResponseCode: "OK", EVSEID: "ZZ00000", EVSETimeStamp } });

const DEMAND = `${BODY}.CurrentDemandReq`;
const LIST = `${BODY}.PaymentServiceSelectionReq.SelectedServiceList.SelectedService`;
const REFUSALS: [what: string, message: unknown, path: string, problem: RegExp][] = [
  ["nothing at all", null, "", /must be an object, not null/],
  ["a missing field", demand({ ChargingComplete: undefined }), `${DEMAND}.ChargingComplete`, /is missing/],
  ["a misspelt field", demand({ EVMaxPowerLimit: {} }), `${DEMAND}.EVMaxPowerLimit`, /mean "EVMaximumPowerLimit"/],
  ["null for an optional field", demand({ EVMaximumPowerLimit: null }), `${DEMAND}.EVMaximumPowerLimit`, /not null/],
  ["a number for a boolean", demand({ ChargingComplete: 0 }), `${DEMAND}.ChargingComplete`, /true or false/],
  ["a fraction", current({ Value: 1.5 }), `${DEMAND}.EVTargetCurrent.Value`, /whole number/],
  ["NaN", current({ Value: NaN }), `${DEMAND}.EVTargetCurrent.Value`, /not NaN/],
  ["a number in a string", current({ Value: "20" }), `${DEMAND}.EVTargetCurrent.Value`, /not "20"/],
  ["a current that overflows", current({ Value: 32768 }), `${DEMAND}.EVTargetCurrent.Value`, /-32768 to 32767/],
  ["a multiplier beyond its bits", current({ Multiplier: 5 }), `${DEMAND}.EVTargetCurrent.Multiplier`, /-3 to 3/],
  ["an unknown unit", current({ Unit: "a" }), `${DEMAND}.EVTargetCurrent.Unit`, /Did you mean "A"/],
  ["an odd number of hex digits", session("ABC"), "V2G_Message.Header.SessionID", /pairs of hex digits/],
  ["a letter that is not hex", session("0Ł"), "V2G_Message.Header.SessionID", /pairs of hex digits/],
  ["bad base64", body({ AuthorizationReq: { GenChallenge: "a*" } }), `${BODY}.AuthorizationReq.GenChallenge`, /base64/],
  ["half a surrogate pair", body({ AuthorizationReq: { Id: "\ud800" } }), `${BODY}.AuthorizationReq.Id`, /surrogate/],
  ["an inexact 64-bit number", clock(2 ** 60), `${BODY}.SessionSetupRes.EVSETimeStamp`, /as a decimal string/],
  ["a long of 65 bits", clock(String(2n ** 63n)), `${BODY}.SessionSetupRes.EVSETimeStamp`, /whole number/],
  ["one item in place of a list", selection({ ServiceID: 1 }), LIST, /must be an array/],
  ["an empty list", selection([]), LIST, /at least one/],
  ["a list that is too long", selection(Array(17).fill({ ServiceID: 1 })), LIST, /at most 16 items, not 17/],
  ["a bad item", selection([{ ServiceID: 1 }, { ServiceID: -1 }]), `${LIST}[1].ServiceID`, /0 to 65535/],
  [
    "a choice that is not made",
    body({ PowerDeliveryRes: { ResponseCode: "OK" } }),
    `${BODY}.PowerDeliveryRes`,
    /^needs one of: AC_EVSEStatus, DC_EVSEStatus$/,
  ],
  [
    "two messages in one body",
    body({ AuthorizationReq: {}, ChargingStatusReq: {} }),
    `${BODY}.ChargingStatusReq`,
    /cannot follow AuthorizationReq/,
  ],
  ["a message over the size limit", session("00".repeat(70_000)), "", /too large/],
  ["a message that overflows the tape", session("00".repeat(3_000_000)), "", /too large/],
];

for (const [what, message, path, problem] of REFUSALS) {
  Deno.test(`${what} is refused with its path`, () => {
    assert.throws(() => encode("iso2", message as Iso2.Message), ExiEncodeError);
    assert.throws(() => encode("iso2", message as Iso2.Message), { path, problem });
    assert.deepEqual(decode("iso2", encode("iso2", chargeLoop.iso2[0])), chargeLoop.iso2[0]);
  });
}

Deno.test("the order of keys, undefined fields and the case of hex make no difference", () => {
  const reversed = Object.fromEntries(Object.entries(currentDemandReq).reverse());
  const Body = { CurrentDemandReq: { ...reversed, EVMaximumPowerLimit: undefined }, CurrentDemandRes: undefined };
  const message = { V2G_Message: { Body, Header: { SessionID: "0123456789abcdef" } } };
  assert.deepEqual(encode("iso2", message as Iso2.Message), encode("iso2", chargeLoop.iso2[0]));
});

Deno.test("a 64-bit integer is a number while that is exact, and a decimal string beyond", () => {
  const exact = [0, -1, 1_700_000_000, 2 ** 49, 2 ** 53 - 1, -(2 ** 53 - 1)];
  for (const time of [...exact, String(2n ** 53n), String(2n ** 63n - 1n), String(-(2n ** 63n))]) {
    assert.deepEqual(decode("iso2", encode("iso2", clock(time))), clock(time));
  }
  assert.deepEqual(decode("iso2", encode("iso2", clock("12"))), clock(12));
});

Deno.test("a certificate's serial number of twenty bytes keeps every digit", () => {
  const RootCertificateID = [{ X509IssuerName: "CN=V2G Root", X509SerialNumber: String(2n ** 160n - 1n) }];
  const message = iso2({
    CertificateInstallationReq: { Id: "a", OEMProvisioningCert: "", ListOfRootCertificateIDs: { RootCertificateID } },
  });
  assert.deepEqual(decode("iso2", encode("iso2", message)), message);
});

Deno.test("a schedule of 1,024 entries survives a round trip", () => {
  const PMaxScheduleEntry = Array.from({ length: 1024 }, (_, index) => ({
    RelativeTimeInterval: { start: index * 60 },
    PMax: { Multiplier: 0, Unit: "W", Value: index },
  }));
  const { EVTargetCurrent: amperes } = currentDemandReq;
  const AC_EVSEStatus = { NotificationMaxDelay: 0, EVSENotification: "None", RCD: false };
  const message = body({
    ChargeParameterDiscoveryRes: {
      ResponseCode: "OK",
      EVSEProcessing: "Finished",
      SAScheduleList: { SAScheduleTuple: [{ SAScheduleTupleID: 1, PMaxSchedule: { PMaxScheduleEntry } }] },
      AC_EVSEChargeParameter: { AC_EVSEStatus, EVSENominalVoltage: amperes, EVSEMaxCurrent: amperes },
    },
  });
  assert.deepEqual(decode("iso2", encode("iso2", message)), message);
});

Deno.test("encoded bytes stay as they are, however many messages follow", () => {
  const kept = Array.from({ length: 1000 }, (_, Value) => encode("iso2", current({ Value })));
  for (const [Value, bytes] of kept.entries()) assert.deepEqual(decode("iso2", bytes), current({ Value }));
});

Deno.test("encoding goes on after a caller has transferred a result's buffer", () => {
  const [message] = chargeLoop.din;
  encode("din", message).buffer.transfer();
  assert.deepEqual(decode("din", encode("din", message)), message);
});

Deno.test("what breaks only a facet is carried, since cars send it, and validate reports all of it", () => {
  const message = demand({ DC_EVStatus: { ...currentDemandReq.DC_EVStatus, EVRESSSOC: 127 } });
  message.V2G_Message.Header = {
    SessionID: "00".repeat(9),
    Notification: { FaultCode: "UnknownError", FaultMsg: "\0" },
  };
  assert.deepEqual(decode("iso2", encode("iso2", message)), message);
  assert.deepEqual(validate("iso2", message), [
    { path: "V2G_Message.Header.SessionID", problem: "must have at most 8 bytes, not 9" },
    { path: "V2G_Message.Header.Notification.FaultMsg", problem: "holds a control character that XML does not allow" },
    { path: `${DEMAND}.DC_EVStatus.EVRESSSOC`, problem: "must be a whole number from 0 to 100, not 127" },
  ]);
});

Deno.test("validate reports an abstract element and an Id that is not a name", () => {
  const paths = (message: ReturnType<typeof din>) => validate("din", message).map(({ path }) => path);
  assert.deepEqual(paths(din({ BodyElement: {} })), [`${BODY}.BodyElement`]);
  assert.deepEqual(paths(din({ ContractAuthenticationReq: { Id: "1" } })), [`${BODY}.ContractAuthenticationReq.Id`]);
});

Deno.test("the XML view and fragments refuse a bad object as encode does", () => {
  assert.throws(() => toXml("iso2", current({ Value: 1.5 })), { path: `${DEMAND}.EVTargetCurrent.Value` });
  assert.throws(() => encodeFragment("iso2", {}), { path: "", problem: /needs one of: AuthorizationReq/ });
});

Deno.test("an unknown schema is named, with those to choose from", () => {
  assert.throws(() => decode("iso3" as "iso2", Uint8Array.of(0x80)), /unknown EXI schema "iso3". Choose from: app, /);
  assert.throws(() => decode("xmldsig" as "iso2", Uint8Array.of(0x80)), /unknown EXI schema "xmldsig"/);
  assert.throws(() => encodeFragment("app" as "iso2", {}), /"app" has no fragments/);
});
