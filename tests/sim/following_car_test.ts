import assert from "node:assert/strict";
import { type IpInterface, IpPort } from "../../src/contracts/ports/ip.ts";
import { EvSlac } from "../../src/contracts/slac.ts";
import { defineModule, one } from "../../src/runtime/module.ts";
import { FollowingCar } from "../../src/sim/car/following_car.ts";
import { Rig } from "../support/rig.ts";
import { AC_HLC, type Changes, DC, SimulatedStation } from "../support/simulated_station.ts";
import { amperes, volts } from "../v2g/charger/requests.ts";
import { ScriptedCar } from "../v2g/charger/scripted_car.ts";

const AT_THE_MAXIMUM = { EVTargetVoltage: volts(450), EVTargetCurrent: amperes(1) };

/** A station whose car is a `FollowingCar`, and a way to speak for that car. */
async function externalCar(mode: "AC" | "DC", changes: Changes = {}) {
  let ip: IpInterface;
  const voice = defineModule({
    name: "Voice",
    summary: "",
    requires: { slac: one(EvSlac) },
    ports: { ip: IpPort },
    start: ({ ports }) => void (ip = ports.ip("auto")),
  });
  const station = await SimulatedStation.start(mode === "DC" ? DC : AC_HLC, {
    car: null,
    car_v2g: null,
    voice: { module: voice, connections: { slac: "slac.ev" } },
    body: {
      module: FollowingCar,
      connections: { board: "board.ev_board_support", slac: "slac.ev", charger: "v2g.charger", outlet: "outlet.evse" },
    },
    outlet: { config: { disable_authentication: true } },
  }, changes);
  const rig = Object.assign(new Rig(station.time), { station: station.simulation.station });
  const linked = () => station.until(() => station.seen("slac.evse.dlink_ready").at(-1) === true, 10);
  const arrive = async () => {
    await linked();
    return await new ScriptedCar(rig, ip, "iso2", mode).connect();
  };
  const checkCable = async (car: ScriptedCar) => {
    await car.reach("ChargeParameterDiscovery");
    while ((await car.ask("CableCheck")).EVSEProcessing !== "Finished") await station.wait(0.5);
  };
  return Object.assign(station, { linked, arrive, checkCable });
}

for (
  const [name, prechargeS] of [["precharges to the voltage that it then asks for", 2], [
    "hurries precharge",
    0,
  ]] as const
) {
  Deno.test(`current flows into an external car that ${name}`, async () => {
    await using station = await externalCar("DC");
    const car = await station.arrive();
    await station.checkCable(car);
    await car.ask("PreCharge", AT_THE_MAXIMUM);
    await station.wait(prechargeS);
    await car.ask("PowerDelivery");
    await car.ask("CurrentDemand", AT_THE_MAXIMUM);
    await station.wait(1.5); // After 2 s of silence its current would be ended.
    assert.equal(station.bay.flow.dcCurrentA, 1);
    assert.ok(station.bay.flow.dcVoltageV >= 430);
  });
}

for (const mode of ["AC", "DC"] as const) {
  Deno.test(`an external ${mode} car is served however late it starts to talk`, async () => {
    await using station = await externalCar(mode, { outlet: { config: { ac_hlc_use_5percent: true } } });
    await station.wait(3600);
    const car = await station.arrive();
    if (mode === "DC") await station.checkCable(car);
    await car.reach(mode === "DC" ? "CurrentDemand" : "ChargingStatus", mode === "DC" ? "PreCharge" : "Handshake");
    await station.until(() => station.bay.flow.carPowerW > 0, 5);
  });

  Deno.test(`${mode}: a car that is about to leave does not match again, which would lure the next into a dying link`, async () => {
    await using station = await externalCar(mode);
    const car = await (await station.arrive()).reach("SessionSetup");
    const matchings = () => station.seen("slac.ev.trigger_matching").length;
    const before = matchings();
    await car.hangUp();
    await station.until(() => !station.bay.plugged, 5);
    assert.equal(matchings(), before);
    await (await station.arrive()).reach("ChargeParameterDiscovery");
  });
}

Deno.test("an external car whose conversation fails leaves for good, although state F hides that for a while", async () => {
  await using station = await externalCar("DC");
  await (await (await station.arrive()).reach("SessionSetup")).hangUp();
  await station.until(() => station.events.includes("SessionFinished"), 10);
  await (await station.arrive()).reach("ChargeParameterDiscovery");
});
