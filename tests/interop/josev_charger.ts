/**
 * Denali's car charges at Josev's SECC, over a veth pair between two namespaces. That SECC comes with no power stage:
 * it is rated for 40 V, and reports 1 V and 1 A whatever is asked of it.
 */

import assert from "node:assert/strict";
import { Iso15118Ev } from "../../src/contracts/car.ts";
import type { EnergyTransferMode } from "../../src/contracts/iso15118.ts";
import { IpPort } from "../../src/contracts/ports/ip.ts";
import { openIp } from "../../src/platform/network/ip.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { systemTime } from "../../src/platform/time.ts";
import { planModule } from "../../src/runtime/config/plan.ts";
import type { Observer } from "../../src/runtime/endpoint.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { Station } from "../../src/runtime/station.ts";
import { EvV2G } from "../../src/v2g/car/ev_v2g.ts";
import { fromPhysical, type PhysicalValue } from "../../src/v2g/physical_value.ts";
import { CHARGER_DEVICE, chargerSideOf } from "../support/live_sil.ts";
import { testInNamespace } from "../support/namespace.ts";
import { v2gPorts } from "../support/v2g_ports.ts";
import { installJosev, Josev, outline, OUTLINES } from "./josev/peer.ts";

const CAR_DEVICE = "inlet";
/** Josev's codec reads its schemas again for each message, which can take all of CurrentDemand's 250 ms, and more. */
const EXTRA_RESPONSE_TIME_MS = 5000;
const LOOP_ROUNDS = 3;
/** Within precharge's 20 V of the 1 V that Josev reports. */
const SMALL_BATTERY = { target_voltage: 20, target_current: 25, max_voltage_limit: 40 };

interface Visit {
  protocol: "supported_DIN70121" | "supported_ISO15118_2" | "supported_ISO15118_20_DC";
  mode: EnergyTransferMode;
  battery?: typeof SMALL_BATTERY;
}

/** One conversation, which the car ends after a few rounds of the charge loop. Gives both sides' accounts of it. */
async function visit(josev: Josev, { protocol, mode, battery = SMALL_BATTERY }: Visit) {
  const published: Record<string, unknown[]> = {};
  const complaints: string[] = [];
  const observer: Observer = {
    variable: (_, name, value) => void (published[name] ??= []).push(value),
    error: ({ message }) => void complaints.push(message),
  };
  const config = { device: CAR_DEVICE, [protocol]: true, extra_response_time_ms: EXTRA_RESPONSE_TIME_MS };
  const station = new Station([planModule("car", EvV2G, { config })], {
    time: systemTime(),
    random: () => systemRandom,
    ports: [bindPort(IpPort, (user) => (device) => openIp(device, user)), ...v2gPorts()],
    log: ({ message }) => void complaints.push(message),
    logLevel: "error",
    observers: [observer],
    checkValues: true,
  });
  await using _stop = { [Symbol.asyncDispose]: () => station.stop() };
  await station.start();

  const rounds = () => josev.heard.filter(({ name }) => /(CurrentDemand|ChargingStatus|ChargeLoop)Req/.test(name));
  const car = station.connect({ module_id: "car", implementation_id: "ev" }, Iso15118Ev);
  car.set_dc_params({ EvParameters: battery });
  const wish = { EnergyTransferMode: mode, SelectedPaymentOption: {}, DepartureTime: 7200, EAmount: 20_000 };
  assert.ok(await car.start_charging(wish));
  await josev.until(() => rounds().length >= LOOP_ROUNDS || published.v2g_session_finished, 60);
  car.stop_charging();
  await josev.until(() => published.v2g_session_finished);
  return { published, complaints, heard: josev.heard, lastRound: rounds().at(-1)?.body };
}

function chargerTest(name: string, test: (josev: Josev) => Promise<void>) {
  testInNamespace(import.meta.url, name, async (carSide) => {
    await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
    await using josev = Josev.secc(chargerSide, CHARGER_DEVICE);
    await josev.says("UDP server started");
    await test(josev);
  }, installJosev);
}

for (
  const [name, protocol, expected] of [
    ["DIN 70121", "supported_DIN70121", OUTLINES.din],
    ["ISO 15118-2", "supported_ISO15118_2", OUTLINES.isoDc],
  ] as const
) {
  chargerTest(`the car charges DC by ${name} at Josev's SECC`, async (josev) => {
    const { published, complaints, heard, lastRound } = await visit(josev, { protocol, mode: "DC_extended" });
    assert.deepEqual([...complaints, ...josev.errors], []);
    assert.deepEqual(outline(heard), expected);
    assert.deepEqual([published.ev_power_ready, published.dc_power_on], [[true, false], [null]]);
    const asked = [lastRound!.EVTargetVoltage, lastRound!.EVTargetCurrent] as PhysicalValue[];
    assert.deepEqual(asked.map(fromPhysical), [SMALL_BATTERY.target_voltage, SMALL_BATTERY.target_current]);
  });
}

chargerTest("the car charges AC by ISO 15118-2 at Josev's SECC, within its schedule", async (josev) => {
  const { published, complaints, heard } = await visit(josev, {
    protocol: "supported_ISO15118_2",
    mode: "AC_three_phase_core",
  });
  assert.deepEqual([...complaints, ...josev.errors], []);
  assert.deepEqual(outline(heard), OUTLINES.isoAc);
  assert.deepEqual(published.ev_power_ready, [true, false]);
  // Its schedule of 11 kW binds ahead of its 32 A, on three phases of the 400 V that it names as nominal.
  assert.deepEqual(published.ac_evse_max_current, [9.1]);
});

chargerTest("the car charges DC_BPT by ISO 15118-20 at Josev's SECC", async (josev) => {
  const { published, complaints, heard } = await visit(josev, { protocol: "supported_ISO15118_20_DC", mode: "DC_BPT" });
  assert.deepEqual([...complaints, ...josev.errors], []);
  assert.deepEqual(outline(heard), OUTLINES.iso20DC);
  assert.deepEqual([published.ev_power_ready, published.dc_power_on], [[true, false], [null]]);
});

chargerTest("a 400 V car keeps its contactor open at Josev's SECC, which cannot precharge it", async (josev) => {
  const battery = { target_voltage: 400, target_current: 25, max_voltage_limit: 450 };
  const { published, complaints, heard } = await visit(josev, {
    protocol: "supported_ISO15118_2",
    mode: "DC_extended",
    battery,
  });
  assert.equal(published.dc_power_on, undefined);
  assert.match(complaints.join("\n"), /precharge stands at 1 V for a battery of 400 V/);
  assert.equal(heard.at(-1)?.name, "SessionStopReq");
});
