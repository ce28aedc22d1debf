import assert from "node:assert/strict";
import { decode, validate } from "../../../src/exi/mod.ts";
import { fromPhysical } from "../../../src/v2g/physical_value.ts";
import { type Bench, bench } from "./bench.ts";
import {
  acStatus,
  amperes,
  chargeService,
  dcStatus,
  schedule,
  SERVICE_ID,
  services,
  TUPLE_ID,
  volts,
  watts,
} from "./stand_in_charger.ts";

const OPENING = "supportedAppProtocol SessionSetup ServiceDiscovery";
const DC = "ChargeParameterDiscovery CableCheck PreCharge PowerDelivery CurrentDemand PowerDelivery WeldingDetection";
const SEQUENCES = {
  din: `${OPENING} ServicePaymentSelection ContractAuthentication ${DC} SessionStop`,
  dc: `${OPENING} PaymentServiceSelection Authorization ${DC} SessionStop`,
  ac: `${OPENING} PaymentServiceSelection Authorization ChargeParameterDiscovery PowerDelivery ChargingStatus ` +
    "PowerDelivery SessionStop",
};

for (const kind of ["din", "dc", "ac"] as const) {
  Deno.test(`${kind}: a charge follows the standard's sequence, in valid messages and at a car's pace`, async () => {
    const b = await bench(kind);
    await b.charge();
    const [first, second] = b.charger.times(b.loop);
    await b.stop();
    assert.equal(b.charger.sequence().join(" "), SEQUENCES[kind]);
    assert.equal(second - first, kind === "ac" ? 1000 : 250);
    const { schema } = b.charger;
    for (const { exi } of b.charger.heard.slice(1)) assert.deepEqual(validate(schema, decode(schema, exi)), []);
    assert.equal(b.charger.last("SessionSetupReq").EVCCID, "0200000000CA");
    assert.deepEqual(b.seen("ev_power_ready"), [true, false]);
    assert.deepEqual([b.rig.errors, b.seen("stop_from_charger"), b.seen("v2g_session_finished")], [[], [], [null]]);
    assert.ok(b.rig.logs.length <= b.charger.sequence().length);
  });
}

Deno.test("the pilot and the contactor get a moment to follow, and open only after PowerDelivery", async () => {
  const { charger, charge, stop, when } = await bench();
  await charge();
  await stop();
  const [[stateC, stateB], [started, stopped]] = [when("ev_power_ready"), charger.times("PowerDeliveryReq")];
  assert.ok(charger.times("CableCheckReq")[0] - stateC >= 500);
  assert.ok(started - when("dc_power_on")[0] >= 500);
  assert.ok(stateB > stopped);
  assert.ok(charger.times("WeldingDetectionReq")[0] - stateB >= 500);
});

Deno.test("a voltage that only passes through the battery's does not close the contactor", async () => {
  const { charger, charge, when } = await bench();
  charger.twists.PreChargeReq = (count) => ({ EVSEPresentVoltage: volts([500, 410, 300, 379, 381, 390][count]) });
  await charge();
  assert.equal(charger.all("PreChargeReq").length, 6);
  assert.ok(when("dc_power_on")[0] > charger.times("PreChargeReq")[5]);
});

Deno.test("the car asks for no more than the charger's live limits, and its own", async () => {
  const { charger, car, charge, reach, askedA } = await bench();
  const askedUnder = async (limits: Record<string, unknown>) => {
    charger.twists.CurrentDemandReq = () => limits;
    await reach("CurrentDemandReq", 2);
    return askedA();
  };
  await charge();
  assert.equal(askedA(), 100);
  assert.equal(await askedUnder({ EVSEMaximumCurrentLimit: amperes(80) }), 80);
  assert.equal(await askedUnder({ EVSEMaximumPowerLimit: watts(20_000), EVSEMaximumVoltageLimit: volts(399) }), 50);
  assert.equal(fromPhysical(charger.last("CurrentDemandReq").EVTargetVoltage), 399);
  car.set_dc_params({ EvParameters: { max_power_limit: 10_000, target_current: undefined } });
  assert.equal(await askedUnder({}), 25);
  car.set_dc_params({ EvParameters: { target_current: -10 } });
  assert.equal(await askedUnder({}), 0);
});

Deno.test("DIN's PMax, which cannot say more than 32 kW, does not hold the car back", async () => {
  const { charge, askedA } = await bench("din");
  await charge();
  assert.equal(askedA(), 100);
});

function profile({ charger }: Bench) {
  return charger.all("PowerDeliveryReq")[0].ChargingProfile!.ProfileEntry
    .map((entry) => [entry.ChargingProfileEntryStart, fromPhysical(entry.ChargingProfileEntryMaxPower)]);
}

Deno.test("the charging profile and the demand obey the SA schedule", async () => {
  const b = await bench();
  b.charger.twists.ChargeParameterDiscoveryReq = () => schedule([0, 20_000], [10, 0], [20, 300_000]);
  await b.charge();
  assert.deepEqual(profile(b), [[0, 20_000], [10, 0], [20, 150_000]]);
  assert.equal(b.charger.last("PowerDeliveryReq").SAScheduleTupleID, TUPLE_ID);
  for (const expectedA of [50, 0, 100]) {
    assert.equal(b.askedA(), expectedA);
    await b.rig.advance(10_000);
  }
});

Deno.test("a schedule too long for one profile is never exceeded, and is renegotiated where the profile ends", async () => {
  const b = await bench("ac");
  const entries = Array.from({ length: 30 }, (_, index): [number, number] => [10 * index, 20_000 - 100 * index]);
  b.charger.twists.ChargeParameterDiscoveryReq = () => schedule(...entries);
  await b.charge();
  assert.deepEqual(profile(b), [...entries.slice(0, 23), [230, 17_100]]);
  await b.reach("ChargeParameterDiscoveryReq");
  const [first, second] = b.charger.times("ChargeParameterDiscoveryReq");
  assert.ok(second - first >= 230_000 && second - first < 232_000);
});

Deno.test("the AC limit is the lower of the live limit and the schedule, published on change", async () => {
  const { charger, charge, rig, seen } = await bench("ac");
  charger.twists.ChargeParameterDiscoveryReq = () => schedule([0, 22_080], [10, 6900]);
  charger.twists.ChargingStatusReq = (count) =>
    count < 4 ? undefined : { EVSEMaxCurrent: amperes(count < 15 ? 16 : 6) };
  await charge();
  await rig.advance(20_000);
  assert.deepEqual(seen("ac_evse_max_current"), [32, 16, 10, 6]);
});

Deno.test("a three-phase car charges on one phase where there is no more", async () => {
  const { charger, charge, seen } = await bench("ac");
  charger.twists.ServiceDiscoveryReq = () => chargeService(["AC_single_phase_core"]);
  charger.twists.ChargeParameterDiscoveryReq = () => schedule([0, 3680]);
  await charge();
  assert.equal(charger.last("ChargeParameterDiscoveryReq").RequestedEnergyTransferMode, "AC_single_phase_core");
  assert.deepEqual(seen("ac_evse_max_current"), [16]);
});

Deno.test("AC renegotiation takes the new schedule without leaving state C", async () => {
  const { charger, charge, reach, seen } = await bench("ac");
  charger.twists.ChargingStatusReq = (count) =>
    count === 3 ? acStatus({ EVSENotification: "ReNegotiation" }) : undefined;
  charger.twists.ChargeParameterDiscoveryReq = (count) => schedule([0, count === 0 ? 22_080 : 11_040]);
  await charge();
  await reach("ChargingStatusReq", 3);
  assert.deepEqual(charger.all("PowerDeliveryReq").map((sent) => sent.ChargeProgress), [
    "Start",
    "Renegotiate",
    "Start",
  ]);
  assert.deepEqual([seen("ev_power_ready"), seen("ac_evse_max_current")], [[true], [32, 16]]);
});

Deno.test("DC renegotiation opens the contactor and goes through cable check and precharge again", async () => {
  const { charger, charge, reach, seen, rig } = await bench();
  charger.twists.CurrentDemandReq = (count) =>
    count === 3 ? dcStatus({ EVSENotification: "ReNegotiation" }) : undefined;
  await charge();
  await reach("CurrentDemandReq", 3);
  const again = "PowerDelivery ChargeParameterDiscovery CableCheck PreCharge PowerDelivery CurrentDemand";
  assert.equal(charger.sequence().slice(-6).join(" "), again);
  assert.deepEqual([seen("ev_power_ready"), seen("dc_power_on"), rig.errors], [[true, false, true], [null, null], []]);
});

for (const kind of ["dc", "ac"] as const) {
  Deno.test(`${kind}: a reading is acknowledged by a receipt, even while the car is stopping`, async () => {
    const { charger, charge, stop, loop } = await bench(kind);
    const MeterInfo = { MeterID: "M1", MeterReading: 1234 };
    charger.twists[loop] = () => ({ ReceiptRequired: true, MeterInfo });
    await charge();
    await stop();
    const receipt = { SessionID: charger.sessionId, SAScheduleTupleID: TUPLE_ID, MeterInfo };
    assert.deepEqual(charger.all("MeteringReceiptReq"), [receipt, receipt, receipt]);
  });
}

for (
  const [setting, asked, selected] of [
    ["is_internet_service_needed", [3], [3]],
    ["request_all_service_details", [2, 3, 4, 28473], []],
    ["select_all_vas_services", [3, 4], [3, 4]],
  ] as const
) {
  Deno.test(`${setting} decides which services the car asks about and selects`, async () => {
    const { charger, charge } = await bench("dc", { [setting]: true });
    const ParameterSet = [{ ParameterSetID: 5, Parameter: [{ Name: "Port", intValue: 443 }] }];
    charger.twists.ServiceDetailReq = () => ({ ServiceParameterList: { ParameterSet } });
    charger.twists.ServiceDiscoveryReq = () =>
      services([2, "ContractCertificate"], [3, "Internet"], [4, "OtherCustom"], [28473, "OtherCustom"]);
    await charge();
    assert.deepEqual(charger.all("ServiceDetailReq").map(({ ServiceID }) => ServiceID), asked);
    assert.deepEqual(charger.last("PaymentServiceSelectionReq").SelectedServiceList.SelectedService, [
      { ServiceID: SERVICE_ID },
      ...selected.map((ServiceID) => ({ ServiceID, ParameterSetID: 5 })),
    ]);
  });
}

async function bidirectional(serviceId: number) {
  const b = await bench();
  b.charger.twists.ServiceDiscoveryReq = () => services([serviceId, "OtherCustom"]);
  b.car.enable_sae_j2847_v2g_v2h();
  b.car.update_soc({ SoC: 50 });
  const limits = { discharge_max_current_limit: 30, discharge_max_power_limit: 11_000 };
  b.car.set_bpt_dc_params({ EvBPTParameters: { ...limits, discharge_target_current: 15, discharge_minimal_soc: 35 } });
  return b;
}

Deno.test("SAE J2847/2 V2H: the car names its floor, discharges, and stops there", async () => {
  const { charger, car, charge, end, askedA, rig } = await bidirectional(28472);
  charger.twists.ChargeParameterDiscoveryReq = (count) => count === 0 ? { EVSEProcessing: "Ongoing" } : undefined;
  await charge();
  const told = charger.all("ChargeParameterDiscoveryReq").map(({ DC_EVChargeParameter: needs }) => [
    fromPhysical(needs!.EVMaximumCurrentLimit),
    fromPhysical(needs!.EVMaximumPowerLimit!),
    needs!.BulkSOC,
  ]);
  assert.deepEqual(told, [[300, 150_000, 80], [-30, -11_000, 35]]);
  assert.equal(askedA(), -15);
  car.update_soc({ SoC: 35 });
  await end(1000);
  assert.deepEqual([charger.sequence().at(-1), rig.errors], ["SessionStop", []]);
});

Deno.test("SAE J2847/2 V2G: the sign of the charger's limits turns the flow, but not below the floor", async () => {
  const { charger, car, charge, reach, askedA, rig } = await bidirectional(28473);
  const askedUnder = async (currentA: number) => {
    const limits = { EVSEMaximumCurrentLimit: amperes(currentA), EVSEMaximumPowerLimit: watts(500 * currentA) };
    charger.twists.CurrentDemandReq = () => limits;
    await reach("CurrentDemandReq", 2);
    return askedA();
  };
  await charge();
  assert.deepEqual([askedA(), await askedUnder(-40), await askedUnder(-10)], [100, -15, -10]);
  car.update_soc({ SoC: 34.9 });
  assert.deepEqual([await askedUnder(-10), await askedUnder(60), rig.errors], [0, 60, []]);
});

Deno.test("an AC renegotiation does not lift the live limit to the charger's rating", async () => {
  const { charger, charge, reach, seen } = await bench("ac");
  charger.twists.ChargingStatusReq = (count) => ({
    EVSEMaxCurrent: amperes(10),
    ...acStatus({ EVSENotification: count === 3 ? "ReNegotiation" : "None" }),
  });
  await charge();
  await reach("ChargingStatusReq", 3);
  assert.deepEqual([charger.all("ChargeParameterDiscoveryReq").length, seen("ac_evse_max_current")], [2, [32, 10]]);
});
