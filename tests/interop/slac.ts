/** Matching over AF_PACKET against other people's cars and chargers. Needs root, Python 3 and Debian 12's packages. */

import assert from "node:assert/strict";
import { FramePort } from "../../src/contracts/ports/frames.ts";
import { EvSlac as EvSlacInterface, Slac } from "../../src/contracts/slac.ts";
import { openFrames } from "../../src/platform/network/frames.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { systemTime } from "../../src/platform/time.ts";
import { planModule } from "../../src/runtime/config/plan.ts";
import type { Interface } from "../../src/runtime/interface.ts";
import type { Module } from "../../src/runtime/module.ts";
import { bindPort } from "../../src/runtime/port.ts";
import type { Sandbox } from "../../src/runtime/sandbox.ts";
import { Station } from "../../src/runtime/station.ts";
import { EmulatedPowerline } from "../../src/slac/emulator/powerline.ts";
import { EvSlac } from "../../src/slac/ev_slac.ts";
import { EvseSlac } from "../../src/slac/evse_slac.ts";
import { Recording } from "../slac/recording.ts";
import { corpusFiles } from "../support/corpus.ts";
import { type Namespace, testInNamespace } from "../support/namespace.ts";
import { portUser, until } from "./network/real_time.ts";
import { installPlcUtils, installPyslac, PYSLAC_CHARGER, QUALCOMM_CAR, QUALCOMM_CHARGER } from "./slac/peers.ts";

/** One module on the real clock and the real frame port. It stops with `user`. */
async function run<I extends Interface>(user: Sandbox, module: Module, contract: I, main: Record<string, unknown>) {
  const station = new Station([planModule("slac", module, { implementationConfig: { main } })], {
    time: systemTime(),
    random: () => systemRandom,
    ports: [bindPort(FramePort, (user) => (device) => openFrames(device, user))],
    log: ({ atMs, message }) => console.log(atMs.toFixed(0), message),
    logLevel: "debug",
    checkValues: true,
  });
  const connection = station.connect({ module_id: "slac", implementation_id: "main" }, contract);
  await station.start();
  user.onStop(() => station.stop());
  return connection;
}

/** The interfaces "charger" and "car", each with an emulated modem at the far end of its veth pair. */
async function pluggedCable(namespace: Namespace, user: Sandbox) {
  for (const end of ["charger", "car"]) await namespace.addCable(end, `${end}-modem`);
  const macOf = async (device: string) => Uint8Array.fromHex((await namespace.mac(device)).replaceAll(":", ""));
  const cable = new EmulatedPowerline(user.clock).addCable({
    charger: await macOf("charger"),
    car: await macOf("car"),
  });
  for (const end of ["charger", "car"] as const) {
    const [veth, modem] = [openFrames(`${end}-modem`, user), cable.open(end, user)];
    veth.listen({ up() {}, down: assert.fail, frame: (bytes) => modem.send(bytes) });
    modem.listen({ up() {}, down: assert.fail, frame: (bytes) => veth.send(bytes) });
  }
  cable.setPlugged(true);
  return cable;
}

/** Starts a program of open-plc-utils, with less waiting for the modem than its default. It ends with `user`. */
function startQualcomm(namespace: Namespace, user: Sandbox, program: string, device: string) {
  const profile = Deno.makeTempFileSync({ suffix: ".ini" });
  Deno.writeTextFileSync(profile, "[default]\nsettle time = 1\ncharge time = 2\n");
  const child = namespace.spawn(["timeout", "30", program, "-i", device, "-p", profile], { stdin: "null" });
  let running = true;
  const ended = child.status.finally(() => running = false);
  user.onStop(async () => {
    if (running) child.kill();
    await ended;
    Deno.removeSync(profile);
  });
  return ended;
}

testInNamespace(import.meta.url, "Qualcomm's reference car matches with EvseSlac, and leaves", async (namespace) => {
  await using user = portUser();
  const cable = await pluggedCable(namespace, user);
  const slac = await run(user, EvseSlac, Slac, { device: "charger", link_status_detection: true });
  await slac.enter_bcd();
  const car = startQualcomm(namespace, user, QUALCOMM_CAR, "car");
  await until(() => slac.latest("dlink_ready"), 20_000);
  assert.ok(cable.joined);
  assert.equal(slac.latest("ev_mac_address"), await namespace.mac("car"));
  assert.equal((await car).code, 0);
  await until(() => slac.latest("dlink_ready") === false);
}, installPlcUtils);

testInNamespace(import.meta.url, "EvSlac matches with Qualcomm's reference charger", async (namespace) => {
  await using user = portUser();
  const cable = await pluggedCable(namespace, user);
  const slac = await run(user, EvSlac, EvSlacInterface, { device: "car", link_status_detection: true });
  startQualcomm(namespace, user, QUALCOMM_CHARGER, "charger");
  assert.equal(await slac.trigger_matching(), true);
  await until(() => slac.latest("dlink_ready"), 20_000);
  assert.ok(cable.joined);
}, installPlcUtils);

testInNamespace(import.meta.url, "EvSlac matches with the charger of pyslac", async (namespace) => {
  await using user = portUser();
  const cable = await pluggedCable(namespace, user);
  const slac = await run(user, EvSlac, EvSlacInterface, { device: "car", link_status_detection: true });
  // It takes the first frame that it hears for its modem's answer, so the car keeps quiet until that has come.
  let keyed = false;
  openFrames("charger", user).listen({ up() {}, down: assert.fail, frame: () => keyed = true });
  const printed = namespace.run(...PYSLAC_CHARGER, "charger");
  await Promise.race([printed, until(() => keyed, 20_000)]);
  assert.equal(await slac.trigger_matching(), true);
  assert.equal((await printed).trim(), await namespace.mac("car"));
  await until(() => slac.latest("dlink_ready"));
  assert.ok(cable.joined);
}, installPyslac);

testInNamespace(import.meta.url, "recorded production cars match with EvseSlac, all at once", async (namespace) => {
  await using user = portUser();
  const captures = corpusFiles("v2g/captures");
  assert.ok(captures.length > 0);
  await Promise.all(captures.map(async (capture, outlet) => {
    const recording = new Recording(capture);
    await namespace.addCable(`plc${outlet}`, `car${outlet}`);
    await namespace.run("ip", "link", "set", `plc${outlet}`, "address", recording.charger);
    const wire = openFrames(`car${outlet}`, user);
    const sent: Uint8Array[] = [];
    wire.listen({
      up() {},
      down: assert.fail,
      frame(bytes) {
        sent.push(bytes);
        const answer = recording.modemAnswer(bytes);
        if (answer) wire.send(answer);
      },
    });
    const slac = await run(user, EvseSlac, Slac, { device: `plc${outlet}` });
    await slac.enter_bcd();
    recording.play(user.clock, (frame) => wire.send(frame));
    await until(() => slac.latest("dlink_ready"));
    assert.equal(slac.latest("ev_mac_address"), recording.car);
    recording.assertAnsweredAlike(sent);
  }));
});
