/** What cars other than Denali's may say of their limits, and what is then asked of the outlet or of them. */

import assert from "node:assert/strict";
import { fromRational, toRational as r } from "../../src/v2g/iso20.ts";
import { DC_LIMITS, DYNAMIC_DC, ENERGY, SCHEDULED_DC } from "./requests.ts";
import { iso20Stand } from "./stand.ts";

const GIVES = { EVMaximumDischargePower: r(9000), EVMinimumDischargePower: r(0) };
const GIVES_DC = { ...GIVES, EVMaximumDischargeCurrent: r(-30) };
const selecting = (ServiceID: number, ParameterSetID: number) => ({
  ServiceDetail: { ServiceID },
  ServiceSelection: { SelectedEnergyTransferService: { ServiceID, ParameterSetID } },
});
const keeping = (MinimumSOC: number) => ({
  ScheduleExchange: { Dynamic_SEReqControlMode: { DepartureTime: 7200, MinimumSOC, ...ENERGY } },
});

async function dynamicDc() {
  const stand = await iso20Stand();
  await stand.present(380, 0);
  const limits = { ...DC_LIMITS, ...GIVES_DC, EVMinimumChargeCurrent: r(5), EVMinimumDischargeCurrent: r(-2) };
  const car = await (await stand.plugIn()).reach("PowerDelivery", {
    ...selecting(6, 1),
    ...keeping(30),
    DC_ChargeParameterDiscovery: { DC_CPDReqEnergyTransferMode: undefined, BPT_DC_CPDReqEnergyTransferMode: limits },
  });
  const bounds = () => stand.seen<Record<string, number>>("d20_dc_dynamic_charge_mode").at(-1)!;
  const currents = () => [bounds().max_charge_current, bounds().max_discharge_current];
  const round = async (changes: object = {}, DisplayParameters?: object) => {
    const BPT_Dynamic_DC_CLReqControlMode = { ...DYNAMIC_DC, ...GIVES_DC, ...changes };
    const loop = { DisplayParameters, Dynamic_DC_CLReqControlMode: undefined, BPT_Dynamic_DC_CLReqControlMode };
    assert.equal(await car.code("DC_ChargeLoop", loop), "OK");
    return currents();
  };
  return { ...stand, bounds, currents, round };
}

Deno.test("a dynamic DC car gets no current in a direction that any of its bounds rules out", async () => {
  const { round } = await dynamicDc();
  for (
    const [changes, display, currents] of [
      [{}, undefined, [100, 30]],
      [{ EVMaximumChargeCurrent: { Exponent: -2, Value: 1250 } }, undefined, [12.5, 30]],
      [{ EVMaximumChargeCurrent: r(-100) }, undefined, [0, 30]],
      [{ EVMaximumVoltage: r(0) }, undefined, [0, 30]],
      [{ EVMaximumEnergyRequest: r(0) }, undefined, [0, 30]],
      [{}, { PresentSOC: 81, MaximumSOC: 80 }, [0, 30]],
      [{ EVMinimumVoltage: r(380) }, undefined, [100, 0]],
      [{ EVMinimumV2XEnergyRequest: r(1) }, undefined, [100, 0]],
      [{}, { PresentSOC: 29 }, [100, 0]],
      [{}, { PresentSOC: 29, MinimumSOC: 20 }, [100, 30]],
    ] as const
  ) assert.deepEqual(await round(changes, display), currents, JSON.stringify([changes, display]));
});

Deno.test("a dynamic DC car's least currents hold, until it tapers below them", async () => {
  const { round, bounds } = await dynamicDc();
  await round();
  assert.deepEqual([bounds().min_charge_power, bounds().min_discharge_power], [1900, 760]);
  await round({ EVMaximumChargeCurrent: r(4) });
  assert.equal(bounds().min_charge_power, 0);
});

Deno.test("a silent dynamic car has no current after 0.5 s, and after 2 s once it is known to be slow", async () => {
  const { round, currents, rig } = await dynamicDc();
  for (const limitMs of [500, 2000]) {
    assert.deepEqual(await round(), [100, 30]);
    await rig.advance(limitMs - 50);
    assert.deepEqual(currents(), [100, 30]);
    await rig.advance(60);
    assert.deepEqual(currents(), [0, 0]);
  }
  assert.ok(rig.logs.some(({ message }) => message.includes("quirk slow_loop")));
});

Deno.test("a scheduled DC car's target ends with its silence, and under a maximum of zero", async () => {
  const { plugIn, seen, rig } = await iso20Stand();
  const car = await (await plugIn()).reach("DC_ChargeLoop", SCHEDULED_DC);
  await rig.advance(510);
  const { DC_ChargeLoop: loop } = SCHEDULED_DC;
  await car.ask("DC_ChargeLoop", loop);
  const Scheduled_DC_CLReqControlMode = { ...loop.Scheduled_DC_CLReqControlMode, EVMaximumChargePower: r(0) };
  await car.ask("DC_ChargeLoop", { ...loop, Scheduled_DC_CLReqControlMode });
  const targets = seen<{ dc_ev_target_current: number }>("dc_ev_target_voltage_current");
  assert.deepEqual(targets.slice(-4).map((target) => target.dc_ev_target_current), [50, 0, 50, 0]);
});

async function acCar(control: "Dynamic" | "Scheduled", phases: object = {}) {
  const { plugIn, outlet } = await iso20Stand({ modes: ["AC_three_phase_core", "AC_BPT"] });
  await outlet.update_ac_max_current({ max_current: 20 });
  const limits = { EVMaximumChargePower: r(11_000), EVMinimumChargePower: r(1000), ...GIVES, ...phases };
  const car = await (await plugIn()).reach("PowerDelivery", {
    ...selecting(5, control === "Dynamic" ? 1 : 3),
    AC_ChargeParameterDiscovery: { AC_CPDReqEnergyTransferMode: undefined, BPT_AC_CPDReqEnergyTransferMode: limits },
    ...control === "Scheduled" && { ScheduleExchange: SCHEDULED_DC.ScheduleExchange },
  });
  const present = { EVPresentActivePower: r(0), EVPresentReactivePower: r(0) };
  return async (total: number, changes: object = {}) => {
    await outlet.update_ac_target_values({ target_values: { target_active_power: { total } } });
    const response = await car.ask("AC_ChargeLoop", {
      Scheduled_AC_CLReqControlMode: undefined,
      [`BPT_${control}_AC_CLReqControlMode`]: {
        ...control === "Dynamic" && { ...ENERGY, ...limits },
        ...present,
        ...changes,
      },
    });
    const told = response[`BPT_${control}_AC_CLResControlMode`]!;
    return [told.EVSETargetActivePower, told.EVSETargetActivePower_L2, told.EVSETargetActivePower_L3]
      .flatMap((watts) => fromRational(watts) ?? []);
  };
}

for (const control of ["Dynamic", "Scheduled"] as const) {
  Deno.test(`an AC car's target is within its powers and energies from the first round, in ${control}Control`, async () => {
    const targetFor = await acCar(control);
    assert.deepEqual(await targetFor(-5000, { EVMinimumEnergyRequest: r(100) }), [0]);
    assert.deepEqual(await targetFor(5000, { EVMaximumEnergyRequest: r(0) }), [0]);
    assert.deepEqual([await targetFor(-13_800), await targetFor(13_800), await targetFor(900)], [[-9000], [11_000], [
      0,
    ]]);
  });
}

Deno.test("an AC car that charges on two phases gets a target for each, within its own and the outlet's limit", async () => {
  const phases = { EVMaximumChargePower: r(7400), EVMaximumChargePower_L2: r(3700), EVMaximumChargePower_L3: r(0) };
  const targetFor = await acCar("Dynamic", phases);
  assert.deepEqual([await targetFor(13_800), await targetFor(6000)], [[4600, 3700, 0], [3000, 3000, 0]]);
});
