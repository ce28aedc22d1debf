import assert from "node:assert/strict";
import type { Quirk } from "../../../src/v2g/charger/quirks.ts";
import { amperes, DC_EVStatus, DC_NEEDS, watts } from "./requests.ts";
import { DC_STEPS, PROTOCOLS } from "./scripted_car.ts";
import { AC, type StandOptions, testStand } from "./test_stand.ts";

type Stand = Awaited<ReturnType<typeof testStand>>;

/** The type demands a test of every quirk, save those of ISO 15118-20, which are in tests/iso20. */
const TESTS: Record<
  Exclude<Quirk, "resumed_from_start" | "slow_loop">,
  [string, (stand: Stand) => Promise<void>, StandOptions?]
> = {
  odd_opening_id: ["any opening SessionID gets a new session", async ({ carAt }) => {
    for (const sessionId of ["", "000000000000", "FEDCBA9876543210", "00112233445566778899"]) {
      const car = Object.assign(await carAt("Handshake"), { sessionId });
      assert.equal(await car.code("SessionSetup"), "OK_NewSessionEstablished");
      assert.match(car.sessionId, /^(?!00)[\dA-F]{16}$/);
      await car.hangUp();
    }
  }],
  padded_evcc_id: [
    "a padded EVCCID is a MAC address, and one that is none is not published",
    async ({ carAt, seen }) => {
      for (const EVCCID of ["00000A0B0C0D0E0F", "0A0B0C0D0E0F0000", "", "000000000000", "0A0B", "0102030405060708"]) {
        const car = await carAt("Handshake", "din");
        assert.match(await car.code("SessionSetup", { EVCCID }), /^OK/);
        await car.hangUp();
      }
      assert.deepEqual(seen("evcc_id"), ["0A:0B:0C:0D:0E:0F", "0A:0B:0C:0D:0E:0F"]);
    },
  ],
  sibling_mode: ["DC_core is served where DC_extended is offered", async ({ carAt }) => {
    const car = await carAt("Authorization", "din");
    assert.equal(await car.code("ChargeParameterDiscovery", { EVRequestedEnergyTransferType: "DC_core" }), "OK");
  }],
  zero_schedule_entries: ["room for no entries means twelve", async ({ carAt, plan }) => {
    await plan(...Array.from({ length: 20 }, (_, hour): [number, number] => [hour * 3600, 1000 * (hour + 1)]));
    const response = await (await carAt("Authorization")).ask("ChargeParameterDiscovery", {
      MaxEntriesSAScheduleTuple: 0,
    });
    assert.equal(response.SAScheduleList!.SAScheduleTuple[0].PMaxSchedule.PMaxScheduleEntry.length, 12);
  }],
  token_departure: ["a departure in no time gets a schedule for a day", async ({ carAt, seen }) => {
    const car = await carAt("Authorization");
    for (const DepartureTime of [0, 180]) {
      const response = await car.ask("ChargeParameterDiscovery", {
        DC_EVChargeParameter: { ...DC_NEEDS, DepartureTime },
      });
      assert.match(JSON.stringify(response.SAScheduleList), /"duration":86400/);
    }
    assert.equal(seen("departure_time").length, 1);
  }],
  wild_profile: ["a profile may be negative, too high, or on four phases", async ({ carAt }) => {
    for (const powerW of [-2400, 900_000]) {
      const entry = { ChargingProfileEntryMaxPower: watts(powerW), ChargingProfileEntryMaxNumberOfPhasesInUse: 4 };
      const ChargingProfile = { ProfileEntry: [{ ChargingProfileEntryStart: 0, ...entry }] };
      const car = await carAt("PreCharge");
      assert.equal(await car.code("PowerDelivery", { ChargingProfile }), "OK");
      await car.hangUp();
    }
  }],
  extra_poll: ["a finished cable check is finished again, with no second check", async ({ carAt, seen }) => {
    assert.equal((await (await carAt("CableCheck")).ask("CableCheck")).EVSEProcessing, "Finished");
    assert.equal(seen("start_cable_check").length, 1);
  }],
  sudden_stop: ["a stop is accepted at any step, and power goes off at once", async ({ carAt, signals }) => {
    for (const protocol of PROTOCOLS) {
      for (const step of DC_STEPS.slice(DC_STEPS.indexOf("Authorization"), -1)) {
        for (const orderly of [true, false]) {
          const before = signals().length;
          const car = await carAt(step, protocol);
          assert.equal((await (orderly ? car.stop() : car.ask("SessionStop"))).ResponseCode, "OK", step);
          const sent = signals().slice(before);
          if (sent.includes("start_cable_check")) assert.equal(sent.at(-1), "dc_open_contactor", step);
          await car.hangUp();
        }
      }
    }
  }],
  no_receipt: ["a car may ignore the request for a receipt", async ({ carAt, outlet, meter }) => {
    await outlet.receipt_is_required({ receipt_required: true });
    await meter(1);
    const car = await carAt("ChargingStatus");
    assert.partialDeepStrictEqual(await car.ask("ChargingStatus"), { ResponseCode: "OK", ReceiptRequired: false });
  }, AC],
  no_session_stop: ["a car that leaves after the charge has not failed", async ({ carAt, signals, seen }) => {
    await (await carAt("Stop", "din")).hangUp();
    assert.deepEqual([signals().at(-1), seen("hlc_session_failed")], ["dlink_terminate", []]);
  }],
  live_renegotiation: ["the charge may go on without a new cable check", async ({ carAt }) => {
    const car = await carAt("CurrentDemand");
    await car.renegotiate();
    await car.ask("ChargeParameterDiscovery");
    assert.equal(await car.code("PowerDelivery"), "OK");
  }, { config: { keep_power_on_renegotiation: true } }],
};

for (const [quirk, [name, test, options]] of Object.entries(TESTS)) {
  Deno.test(`quirk ${quirk}: ${name}`, async () => {
    const stand = await testStand(options);
    await test(stand);
    assert.ok(stand.rig.logs.some(({ message }) => message.includes(`quirk ${quirk}`)));
  });
}

Deno.test("a car that keeps to the standard has no quirk", async () => {
  for (const options of [{}, AC]) {
    const { carAt, rig } = await testStand(options);
    await (await carAt("SessionStop")).hangUp();
    assert.deepEqual(rig.logs, []);
  }
});

Deno.test("trailing bytes, a ServiceScope of NULs and values without a unit are served", async () => {
  const { carAt, seen } = await testStand();
  const car = await carAt("SessionSetup", "din");
  const padded = Uint8Array.of(...car.encode("ServiceDiscovery", { ServiceScope: "\0".repeat(64) }), 0, 0xff);
  assert.equal(car.read(await car.exchange(padded)).ServiceDiscoveryRes?.ResponseCode, "OK");
  await car.reach("PowerDelivery", "PaymentServiceSelection");
  await car.ask("CurrentDemand", { EVTargetCurrent: { ...amperes(77), Unit: undefined } });
  assert.partialDeepStrictEqual(seen("dc_ev_target_voltage_current").at(-1), { dc_ev_target_current: 77 });
});

Deno.test("a remaining time counts in its own unit, and an absurd one is left out", async () => {
  const { carAt, seen, rig } = await testStand();
  const car = await carAt("PowerDelivery", "din");
  const times = [[600, 0, "s", 10], [600, 0, undefined, 10], [90, 0, "m", 90], [2, 0, "h", 120], [
    32_767,
    3,
    "h",
    NaN,
  ]] as const;
  for (const [Value, Multiplier, Unit, minutes] of times) {
    await car.ask("CurrentDemand", { RemainingTimeToFullSoC: { Value, Multiplier, Unit } });
    const told = seen<{ ev_remaining_time_to_full_soc: string }>("dc_ev_remaining_time").at(-1)!;
    assert.equal(Math.round((Date.parse(told.ev_remaining_time_to_full_soc) - rig.time.wallTime()) / 60_000), minutes);
  }
});

Deno.test("a state of charge above 100 counts as full", async () => {
  const { carAt, seen } = await testStand();
  await (await carAt("PowerDelivery")).ask("CurrentDemand", { DC_EVStatus: { ...DC_EVStatus, EVRESSSOC: 127 } });
  assert.partialDeepStrictEqual(seen("dc_ev_status").at(-1), { dc_ev_ress_soc: 100 });
});
