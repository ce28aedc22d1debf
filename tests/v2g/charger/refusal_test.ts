import assert from "node:assert/strict";
import { AC_NEEDS, amperes, DC_NEEDS, REQUEST_NAMES, type RequestName, volts } from "./requests.ts";
import { type Protocol, PROTOCOLS, type Step } from "./scripted_car.ts";
import { AC, type StandOptions, testStand } from "./test_stand.ts";

type Allowed = Partial<Record<Step, RequestName[]>>;

/** After each step, the requests beside SessionStop that are answered with OK. PowerDelivery is a Start. */
const SETUP: Allowed = {
  Handshake: ["SessionSetup"],
  SessionSetup: ["ServiceDiscovery"],
  ServiceDiscovery: ["ServiceDetail", "PaymentServiceSelection"],
  PaymentServiceSelection: ["Authorization"],
  Authorization: ["ChargeParameterDiscovery"],
};
const ISO_DC: Allowed = {
  ...SETUP,
  ChargeParameterDiscovery: ["ChargeParameterDiscovery", "CableCheck"],
  CableCheck: ["CableCheck", "PreCharge"],
  PreCharge: ["PreCharge", "PowerDelivery"],
  PowerDelivery: ["CurrentDemand"],
  CurrentDemand: ["CurrentDemand"],
  Stop: ["WeldingDetection", "ChargeParameterDiscovery"],
};
const SEQUENCES: [string, Protocol, StandOptions, Allowed][] = [
  ["ISO 15118-2 DC", "iso2", {}, ISO_DC],
  ["DIN 70121", "din", {}, { ...ISO_DC, ServiceDiscovery: ["PaymentServiceSelection"] }],
  ["ISO 15118-2 AC", "iso2", AC, {
    ...SETUP,
    ChargeParameterDiscovery: ["ChargeParameterDiscovery", "PowerDelivery"],
    ChargingStatus: ["ChargingStatus"],
    Stop: ["ChargeParameterDiscovery"],
  }],
];

// The scripted car holds each response to the schema.
for (const [title, protocol, options, sequence] of SEQUENCES) {
  Deno.test(`case 28: ${title}: every request out of order gets a schema-valid FAILED_SequenceError`, async () => {
    const { carAt } = await testStand(options);
    for (const [step, allowed] of Object.entries(sequence) as [Step, RequestName[]][]) {
      for (const name of REQUEST_NAMES) {
        const car = await carAt(step, protocol);
        const fits = allowed.includes(name) || (name === "SessionStop" && step !== "Handshake");
        assert.match(await car.code(name), fits ? /^OK/ : /^FAILED_SequenceError$/, `${name} after ${step}`);
        await car.hangUp();
      }
    }
  });

  Deno.test(`case 28: ${title}: every request in order but of another session gets FAILED_UnknownSession`, async () => {
    const { carAt } = await testStand(options);
    for (const [step, allowed] of Object.entries(sequence).slice(1) as [Step, RequestName[]][]) {
      for (const name of [...allowed, "SessionStop"] as const) {
        const car = await carAt(step, protocol);
        car.sessionId = "0000000000000000";
        assert.equal(await car.code(name), "FAILED_UnknownSession", `${name} after ${step}`);
        await car.hangUp();
      }
    }
  });
}

Deno.test("case 28: a wrong order outranks a wrong session id, and closes the connection", async () => {
  const { carAt, rig, signals } = await testStand();
  const car = await carAt("SessionSetup");
  car.sessionId = "0102030405060708";
  const { ResponseCode, GenChallenge } = await car.ask("PaymentDetails");
  assert.deepEqual([ResponseCode, Uint8Array.fromBase64(GenChallenge).length], ["FAILED_SequenceError", 16]);
  await rig.advance(5000);
  assert.ok(car.endedAtMs);
  assert.deepEqual(signals(), ["dlink_error"]);
});

const services = (...ids: number[]) => ({
  SelectedServiceList: { SelectedService: ids.map((ServiceID) => ({ ServiceID })) },
});
const needs = (changes: object) => ({ DC_EVChargeParameter: { ...DC_NEEDS, ...changes } });
const acNeeds = { DC_EVChargeParameter: undefined, AC_EVChargeParameter: { ...AC_NEEDS, DepartureTime: 0 } };
const [SELECT, DISCOVER] = ["PaymentServiceSelection", "ChargeParameterDiscovery"] as const;

const WRONG: [string, Protocol[], Step, RequestName, object, string][] = [
  [
    "a contract",
    PROTOCOLS,
    "ServiceDiscovery",
    SELECT,
    { SelectedPaymentOption: "Contract" },
    "PaymentSelectionInvalid",
  ],
  ["an unknown service", PROTOCOLS, "ServiceDiscovery", SELECT, services(1, 28473), "ServiceSelectionInvalid"],
  [
    "details of an unknown service",
    ["iso2"],
    "ServiceDiscovery",
    "ServiceDetail",
    { ServiceID: 2 },
    "ServiceIDInvalid",
  ],
  [
    "AC",
    ["iso2"],
    "Authorization",
    DISCOVER,
    { RequestedEnergyTransferMode: "AC_three_phase_core" },
    "WrongEnergyTransferMode",
  ],
  [
    "AC",
    ["din"],
    "Authorization",
    DISCOVER,
    { EVRequestedEnergyTransferType: "AC_three_phase_core" },
    "WrongEnergyTransferType",
  ],
  ["DC with AC parameters", PROTOCOLS, "Authorization", DISCOVER, acNeeds, "WrongChargeParameter"],
  [
    "too low a voltage",
    PROTOCOLS,
    "Authorization",
    DISCOVER,
    needs({ EVMaximumVoltageLimit: volts(100) }),
    "WrongChargeParameter",
  ],
  [
    "a negative limit",
    PROTOCOLS,
    "Authorization",
    DISCOVER,
    needs({ EVMaximumCurrentLimit: amperes(-9) }),
    "WrongChargeParameter",
  ],
  [
    "a schedule not on offer",
    ["iso2"],
    "PreCharge",
    "PowerDelivery",
    { SAScheduleTupleID: 2 },
    "TariffSelectionInvalid",
  ],
];

for (const [what, protocols, step, name, changes, code] of WRONG) {
  Deno.test(`${protocols}: a car that asks a DC outlet for ${what} gets FAILED_${code}`, async () => {
    for (const protocol of protocols) {
      const { carAt, seen } = await testStand();
      assert.equal(await (await carAt(step, protocol)).code(name, changes), `FAILED_${code}`);
      assert.deepEqual([seen("hlc_session_failed").length, seen("v2g_setup_finished")], [1, []]);
    }
  });
}

Deno.test("a selection without the charge service is refused", async () => {
  const { carAt } = await testStand({ sae: "V2G" });
  assert.equal(await (await carAt("ServiceDiscovery")).code(SELECT, services(28473)), "FAILED_NoChargeServiceSelected");
});

Deno.test("a refused car may still stop in order, but not try again", async () => {
  const { carAt, signals } = await testStand();
  const orderly = await carAt("PreCharge");
  await orderly.ask("PowerDelivery", { SAScheduleTupleID: 2 });
  assert.equal(signals().at(-1), "dc_open_contactor");
  await (await orderly.reach("SessionStop", "Stop")).hangUp();
  assert.equal(signals().at(-1), "dlink_terminate");

  const stubborn = await carAt("PaymentServiceSelection");
  const { sessionId } = stubborn;
  stubborn.sessionId = "01";
  await stubborn.ask("Authorization");
  stubborn.sessionId = sessionId;
  await stubborn.stop();
  assert.equal(await stubborn.code(DISCOVER), "FAILED_SequenceError");
});

Deno.test("terminate_connection_on_failed_response closes after any refusal", async () => {
  for (const terminates of [true, false]) {
    const { carAt, rig } = await testStand({ config: { terminate_connection_on_failed_response: terminates } });
    const car = await carAt("ServiceDiscovery");
    await car.ask("ServiceDetail", { ServiceID: 9 });
    await rig.advance(2100);
    assert.equal(car.endedAtMs !== undefined, terminates);
  }
});
