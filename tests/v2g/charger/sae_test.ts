import assert from "node:assert/strict";
import { amperes, DC_EVStatus, DC_NEEDS, watts } from "./requests.ts";
import { testStand } from "./test_stand.ts";

const SERVICE_IDS = { V2H: 28472, V2G: 28473 };
const DISCHARGE_LIMITS = { evse_maximum_discharge_current_limit: 30, evse_maximum_discharge_power_limit: 11_000 };

async function bidirectionalCar(sae: "V2G" | "V2H") {
  const stand = await testStand({ sae });
  await stand.limit(200, 80_000, DISCHARGE_LIMITS);
  const car = await stand.carAt("SessionSetup");
  const ServiceID = SERVICE_IDS[sae];
  assert.deepEqual((await car.ask("ServiceDiscovery")).ServiceList?.Service.map((one) => one.ServiceID), [ServiceID]);
  assert.equal(await car.code("ServiceDetail", { ServiceID }), "OK");
  await car.ask("PaymentServiceSelection", {
    SelectedServiceList: { SelectedService: [{ ServiceID: 1 }, { ServiceID }] },
  });
  assert.equal(stand.seen("sae_bidi_mode_active").length, 1);
  return { ...stand, car: await car.reach("Authorization", "Authorization") };
}

Deno.test("SAE V2G: the limits turn negative while either side discharges", async () => {
  const { car, present, seen } = await bidirectionalCar("V2G");
  await car.reach("PowerDelivery");
  const limits = async (targetA: number) => {
    const response = await car.ask("CurrentDemand", { EVTargetCurrent: amperes(targetA) });
    return [response.EVSEMaximumCurrentLimit, response.EVSEMaximumPowerLimit];
  };
  await present(400, -0.2);
  assert.deepEqual(await limits(20), [amperes(200), watts(80_000)]);
  assert.deepEqual(await limits(-20), [amperes(-30), watts(-11_000)]);
  assert.partialDeepStrictEqual(seen("dc_ev_target_voltage_current").at(-1), { dc_ev_target_current: -20 });
  await present(400, -15);
  assert.deepEqual(await limits(20), [amperes(-30), watts(-11_000)]);
});

Deno.test("SAE V2H: the car states its discharge limits second, and is stopped at its floor", async () => {
  const { car } = await bidirectionalCar("V2H");
  const first = await car.ask("ChargeParameterDiscovery");
  assert.deepEqual([first.EVSEProcessing, first.SAScheduleList], ["Ongoing", undefined]);
  const discharge = { EVMaximumCurrentLimit: amperes(-25), EVMaximumPowerLimit: watts(-9000), BulkSOC: 30 };
  const second = await car.ask("ChargeParameterDiscovery", { DC_EVChargeParameter: { ...DC_NEEDS, ...discharge } });
  assert.equal(second.EVSEProcessing, "Finished");
  await car.reach("PowerDelivery", "CableCheck");
  for (const [EVRESSSOC, code] of [[31, "EVSE_Ready"], [30, "EVSE_Shutdown"]]) {
    const demand = { DC_EVStatus: { ...DC_EVStatus, EVRESSSOC }, EVTargetCurrent: amperes(-20) };
    assert.equal((await car.ask("CurrentDemand", demand)).DC_EVSEStatus.EVSEStatusCode, code);
  }
});

Deno.test("SAE V2H: a car that never states discharge limits is refused", async () => {
  const { car } = await bidirectionalCar("V2H");
  await car.ask("ChargeParameterDiscovery");
  assert.equal(await car.code("ChargeParameterDiscovery"), "FAILED_WrongEnergyTransferMode");
});

Deno.test("a car that does not choose the SAE service just charges", async () => {
  const { carAt, limit, seen } = await testStand({ sae: "V2H" });
  await limit(200, 80_000, DISCHARGE_LIMITS);
  const response = await (await carAt("PowerDelivery")).ask("CurrentDemand", { EVTargetCurrent: amperes(-20) });
  assert.deepEqual([response.EVSEMaximumCurrentLimit, seen("sae_bidi_mode_active")], [amperes(200), []]);
});
