import assert from "node:assert/strict";
import { FramePort } from "../../src/contracts/ports/frames.ts";
import { EvSlac, Slac } from "../../src/contracts/slac.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { type CableEnd, EmulatedPowerline } from "../../src/slac/emulator/powerline.ts";
import { SlacSimulator } from "../../src/slac/slac_simulator.ts";
import { Rig } from "../support/rig.ts";

async function simulator() {
  const rig = new Rig().add("slac", SlacSimulator);
  const cable = new EmulatedPowerline(rig.time).addCable({
    charger: Uint8Array.of(2, 0, 0, 0, 0, 1),
    car: Uint8Array.of(2, 0, 0, 0, 0, 0xab),
  });
  rig.ports.push(bindPort(FramePort, (user) => (device) => cable.open(device as CableEnd, user)));
  await rig.start();
  const [charger, car] = [rig.connect("slac.evse", Slac), rig.connect("slac.ev", EvSlac)];
  const joinedWhenReady: boolean[] = [];
  charger.on("dlink_ready", (ready) => ready && joinedWhenReady.push(cable.joined));
  car.on("dlink_ready", (ready) => ready && joinedWhenReady.push(cable.joined));
  const matched = () => rig.until(() => !!charger.latest("dlink_ready") && !!car.latest("dlink_ready"), 5000);
  cable.setPlugged(true);
  return { rig, cable, charger, car, joinedWhenReady, matched };
}

Deno.test("the simulator matches, and IP gets through before either side says so", async () => {
  const { rig, charger, car, joinedWhenReady, matched } = await simulator();
  await rig.time.resolve(charger.enter_bcd());
  assert.equal(await car.trigger_matching(), true);
  await matched();
  assert.deepEqual(joinedWhenReady, [true, true]);
  assert.deepEqual(rig.seen("slac.evse.state"), ["UNMATCHED", "MATCHING", "MATCHED"]);
  assert.deepEqual(rig.seen("slac.ev.state"), ["UNMATCHED", "MATCHING", "MATCHED"]);
  assert.deepEqual(rig.seen("slac.evse.ev_mac_address"), ["02:00:00:00:00:AB"]);
  assert.deepEqual(rig.seen("slac.ev.ev_mac_address"), ["02:00:00:00:00:AB"]);
});

Deno.test("a car that begins before the charger listens keeps trying", async () => {
  const { rig, cable, charger, car, matched } = await simulator();
  await car.trigger_matching();
  await rig.advance(9000);
  await charger.enter_bcd();
  await matched();
  assert.ok(cable.joined);
});

Deno.test("the simulated car notices when the charger leaves the network, and can match again", async () => {
  const { rig, cable, charger, car, matched } = await simulator();
  charger.enter_bcd();
  await car.trigger_matching();
  await matched();
  await charger.dlink_terminate();
  await rig.advance(100);
  assert.deepEqual([cable.joined, car.latest("state"), car.latest("dlink_ready")], [false, "UNMATCHED", false]);
  assert.equal(await car.trigger_matching(), true);
  await matched();
});

Deno.test("an idle or matched link keeps no timer running", async () => {
  const { rig, charger, car, matched } = await simulator();
  const lastTimerMs = async () => {
    const startMs = rig.time.now();
    await rig.time.runUntil(() => rig.time.now() > startMs + 60_000);
    return rig.time.now() - startMs;
  };
  assert.ok(await lastTimerMs() < 2000);
  await charger.enter_bcd();
  await car.trigger_matching();
  await matched();
  assert.ok(await lastTimerMs() < 15_000);
});
