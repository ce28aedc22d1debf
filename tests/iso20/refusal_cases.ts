import assert from "node:assert/strict";
import { toRational } from "../../src/v2g/iso20.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { frame } from "../../src/v2g/v2gtp.ts";
import { DC_LIMITS, DC_STEPS, type Name, packetOf, REQUESTS } from "./requests.ts";
import { iso20Stand } from "./stand.ts";

/** What may follow each step besides the next one and a SessionStop, which is never refused. */
const ALSO: Partial<Record<Name, Name[]>> = {
  ServiceDiscovery: ["ServiceSelection"],
  ServiceDetail: ["ServiceDetail"],
  ScheduleExchange: ["ScheduleExchange"],
  DC_CableCheck: ["DC_CableCheck"],
  DC_PreCharge: ["DC_PreCharge"],
  DC_ChargeLoop: ["DC_ChargeLoop"],
};

Deno.test("every request out of order gets a valid FAILED_SequenceError, and the next car is served", async () => {
  const { plugIn, signals } = await iso20Stand();
  for (const [index, step] of DC_STEPS.entries()) {
    const lawful = [DC_STEPS[index + 1], "SessionStop", ...ALSO[step] ?? []];
    for (const name of (Object.keys(REQUESTS) as Name[]).filter((name) => !lawful.includes(name))) {
      const car = await (await plugIn()).reach(step);
      assert.equal(await car.code(name), "FAILED_SequenceError", `${name} after ${step}`);
      await car.wire.hangUp();
    }
  }
  const count = (signal: string) => signals().filter((name) => name === signal).length;
  assert.equal(count("dc_open_contactor"), count("start_cable_check"));
});

const BPT_LIMITS = {
  ...REQUESTS.DC_ChargeParameterDiscovery.DC_CPDReqEnergyTransferMode,
  ...Object.fromEntries(
    ["MaximumDischargePower", "MinimumDischargePower", "MaximumDischargeCurrent", "MinimumDischargeCurrent"].map((
      name,
    ) => [`EV${name}`, toRational(1)]),
  ),
};
const selecting = (ServiceID: number, ParameterSetID: number) => ({
  SelectedEnergyTransferService: { ServiceID, ParameterSetID },
});

const WRONG: [what: string, name: Name, changes: object, code: string][] = [
  [
    "another session's id",
    "ServiceDiscovery",
    { Header: { SessionID: "0102030405060708", TimeStamp: 1 } },
    "FAILED_UnknownSession",
  ],
  ["a service that is not offered", "ServiceDetail", { ServiceID: 1 }, "FAILED_ServiceIDInvalid"],
  ["the selection of such a service", "ServiceSelection", selecting(1, 1), "FAILED_NoEnergyTransferServiceSelected"],
  ["a parameter set that is not offered", "ServiceSelection", selecting(2, 0), "FAILED_ServiceSelectionInvalid"],
  ["limits of the other service", "DC_ChargeParameterDiscovery", {
    DC_CPDReqEnergyTransferMode: undefined,
    BPT_DC_CPDReqEnergyTransferMode: BPT_LIMITS,
  }, "FAILED_WrongChargeParameter"],
  ["a battery below the supply's range", "DC_ChargeParameterDiscovery", {
    DC_CPDReqEnergyTransferMode: {
      ...DC_LIMITS,
      EVMinimumChargeCurrent: toRational(0),
      EVMaximumVoltage: toRational(48),
      EVMinimumVoltage: toRational(30),
    },
  }, "FAILED_WrongChargeParameter"],
  ["the other control mode", "ScheduleExchange", {
    Dynamic_SEReqControlMode: undefined,
    Scheduled_SEReqControlMode: {},
  }, "FAILED_WrongChargeParameter"],
  ["a schedule that is not offered", "PowerDelivery", {
    EVPowerProfile: {
      TimeAnchor: 0,
      Scheduled_EVPPTControlMode: { SelectedScheduleTupleID: 9 },
      EVPowerProfileEntries: { EVPowerProfileEntry: [{ Duration: 1, Power: toRational(1) }] },
    },
  }, "FAILED_ScheduleSelectionInvalid"],
  [
    "a loop in no control mode",
    "DC_ChargeLoop",
    { Dynamic_DC_CLReqControlMode: undefined, CLReqControlMode: {} },
    "FAILED",
  ],
];

for (const [what, name, changes, code] of WRONG) {
  Deno.test(`${what} gets ${code}, and nothing but a stop is left to the car`, async () => {
    const { plugIn, signals } = await iso20Stand();
    const car = await (await plugIn()).reach(DC_STEPS[DC_STEPS.indexOf(name) - 1]);
    assert.equal(await car.code(name, changes), code);
    assert.equal(await car.code("SessionStop", { ChargingSession: "ServiceRenegotiation" }), "FAILED_SequenceError");
    assert.ok(!signals().includes("current_demand_started"));
  });
}

Deno.test("a refused payment is a warning that opens nothing, and tries are counted", async () => {
  const { plugIn, grants, authorize } = await iso20Stand();
  grants.authorization = false;
  const car = await (await plugIn()).reach("AuthorizationSetup");
  assert.equal((await car.ask("Authorization")).EVSEProcessing, "Ongoing_WaitingForCustomerInteraction");
  await authorize("Invalid");
  assert.equal(await car.code("Authorization"), "WARNING_EIMAuthorizationFailure");
  assert.equal(await car.code("ServiceDiscovery"), "FAILED_SequenceError");
  await car.wire.hangUp();

  const stubborn = await (await plugIn()).reach("AuthorizationSetup");
  const codes = [];
  for (let tries = 0; tries < 9; tries++) {
    codes.push(await stubborn.code("Authorization", { SelectedAuthorizationService: "PnC" }));
  }
  assert.deepEqual(codes, [...Array(8).fill("WARNING_AuthorizationSelectionInvalid"), "FAILED"]);
});

Deno.test("a car that falls silent in the loop is given up after 10 s, and the next is served", async () => {
  const { plugIn, rig, signals } = await iso20Stand();
  await (await plugIn()).reach("DC_ChargeLoop");
  await rig.advance(9900);
  assert.ok(!signals().includes("dc_open_contactor"));
  await rig.advance(200);
  assert.deepEqual(signals().slice(-3), ["current_demand_finished", "dc_open_contactor", "dlink_error"]);
  await (await plugIn()).reach("DC_ChargeLoop");
});

Deno.test("a paused session is not joined without the vehicle's certificate", async () => {
  const { plugIn } = await iso20Stand();
  const first = await (await plugIn()).reach("ScheduleExchange");
  await first.ask("SessionStop", { ChargingSession: "Pause" });
  await first.wire.hangUp();
  assert.equal(await (await plugIn(first.sessionId)).code("SessionSetup"), "OK_NewSessionEstablished");
});

Deno.test("damaged requests never make the charger throw, at any step", async () => {
  const { plugIn, rig } = await iso20Stand();
  const random = seededRandom(20, "damage");
  const below = (bound: number) => Math.floor(random.fraction() * bound);
  for (let round = 0; round < 66; round++) {
    const index = 1 + round % (DC_STEPS.length - 1);
    const car = await (await plugIn()).reach(DC_STEPS[index - 1]);
    const packet = packetOf(DC_STEPS[index], car.sessionId);
    const payload = packet.slice(8, round % 10 === 0 ? 9 + below(packet.length - 9) : undefined);
    // The session id, which comes first, is mostly spared, so that the damage gets as far as the handlers.
    for (let flips = 0; flips < 2; flips++) {
      payload[payload.length - 1 - below(Math.max(payload.length - 10, 1))] ^= 1 << below(8);
    }
    car.wire.stream.write(frame(packet[2] << 8 | packet[3], payload));
    await rig.advance(20);
    await car.wire.hangUp();
  }
  assert.deepEqual(rig.logs.filter(({ level }) => level === "error"), []);
  await (await plugIn()).reach("DC_ChargeLoop");
});
