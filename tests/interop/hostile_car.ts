/**
 * Cars that misbehave on real sockets, at the demo station's DC outlet, while its AC outlet charges a neighbour. Each
 * car first draws current, which shows that the one before it did no lasting harm.
 */

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../src/runtime/random.ts";
import { TIMERS } from "../../src/v2g/charger/timers.ts";
import { frame, PayloadType } from "../../src/v2g/v2gtp.ts";
import { temporaryFile } from "../support/cli.ts";
import { chargerSideOf, LiveSil, type Story } from "../support/live_sil.ts";
import { type Namespace, testInNamespace } from "../support/namespace.ts";
import { findCharger, sdpSocket, SocketCar } from "../support/socket_car.ts";
import { PROTOCOLS } from "../v2g/charger/scripted_car.ts";

const NEIGHBOUR = `timeline:
  - { at: 0, outlet: 1, car: "iec_wait_pwr_ready; draw_power_regulated 16,3; sleep 3600" }
  - { at: 1, outlet: 1, token: NEIGHBOUR }
`;
/** For a loaded machine. The exact times are held in virtual time, by the self-contained tests. */
const SLACK_MS = 5000;
const FLOOD = { senders: 20, bursts: 100, datagramsPerBurst: 10 };
const MOST_SDP_ANSWERS_PER_S = 100;

const random = seededRandom(1, "garbage");
const HUGE_HEADER = Uint8Array.of(0x01, 0xfe, 0x80, 0x01, 0xff, 0xff, 0xff, 0xff);

interface Scene {
  sil: LiveSil;
  device: string;
  charger: Deno.ConnectOptions;
  car: SocketCar;
  /** From just ahead of the car's arrival. */
  story: Story;
}

type Deed = (scene: Scene) => Promise<void>;

async function assertHangsUp(car: SocketCar, afterMs: number) {
  const startMs = performance.now();
  const late = sleep(afterMs + SLACK_MS, "late", { ref: false });
  assert.notEqual(await Promise.race([car.hungUp(), late]), "late", "the charger holds on to the connection");
  assert.ok(performance.now() - startMs > afterMs - SLACK_MS, "the charger gives the car its time");
}

async function charge({ car }: Scene) {
  await car.prepare();
  await car.drawCurrent();
}

/** The car sends `bytes` with current flowing, and loses its connection `afterMs` later. */
function whileCharging(bytes: (car: SocketCar) => Uint8Array, afterMs = 0): Deed {
  return async (scene) => {
    await charge(scene);
    await scene.car.write(bytes(scene.car));
    await assertHangsUp(scene.car, afterMs);
    await assertSwitchedOff(scene);
  };
}

function beforeHandshake(bytes: Uint8Array, afterMs = 0): Deed {
  return async ({ sil, car, story }) => {
    await car.write(bytes);
    await assertHangsUp(car, afterMs);
    await sil.until(() => story.has("hlc_session_failed"));
    assert.deepEqual(story.output, []);
  };
}

/** The supply goes off for the conversation's end, ahead of the unplugging that would also bring that about. */
async function assertSwitchedOff({ sil, story }: Scene) {
  await sil.until(() => story.output.at(-1)?.voltage_V === 0 && story.has("dlink_error"), SLACK_MS / 1000);
  assert.deepEqual(story.of("dc_v2g").values("hlc_session_failed"), ["ChargingInterrupted"]);
  const [ended] = story.lines().filter((line) => line.var === "current_demand_finished");
  const [off] = story.of("dc_supply").lines().filter(({ t, value }) => t >= ended.t && value === "Off");
  assert.ok(off.t - ended.t < 0.5, `the supply is off ${off.t - ended.t} s after the end`);
}

/** The car's own session goes on through `disturbance`, and ends in good order. */
function undisturbedBy(disturbance: Deed): Deed {
  return async (scene) => {
    await charge(scene);
    let isOver = false;
    await Promise.all([disturbance(scene).finally(() => isOver = true), scene.car.poll("CurrentDemand", () => isOver)]);
    await scene.car.drawCurrent();
    await scene.car.finish();
    assert.deepEqual(scene.story.values("hlc_session_failed"), []);
  };
}

const halfOf = (packet: Uint8Array) => packet.subarray(0, packet.length >> 1);

async function secondConnections({ charger }: Scene) {
  for (let count = 0; count < 20; count++) {
    using intruder = await SocketCar.connect(charger, "iso2");
    await intruder.write(intruder.packet("SessionStop")).catch(() => {}); // It may have been turned away already.
    await assertHangsUp(intruder, 0);
  }
}

async function sdpFlood({ device }: Scene) {
  await using sockets = new AsyncDisposableStack();
  const senders = [];
  while (senders.length < FLOOD.senders) senders.push(sockets.use(await sdpSocket(device)));
  const startMs = performance.now();
  for (let burst = 0; burst < FLOOD.bursts; burst++) {
    for (const { ask } of senders) {
      ask(random.bytes(random.integer(0, 1200)));
      for (let count = 0; count < FLOOD.datagramsPerBurst; count++) ask();
    }
    await sleep(20);
  }
  const answers = senders.flatMap((sender) => sender.answers).length;
  const allowed = MOST_SDP_ANSWERS_PER_S * (Math.ceil((performance.now() - startMs) / 1000) + 1);
  assert.ok(answers > 0 && answers <= allowed, `${answers} answers, of at most ${allowed}`);
}

async function vanish(scene: Scene) {
  await charge(scene);
  await scene.car.write(halfOf(scene.car.packet("CurrentDemand")));
  await scene.car.hangUp();
  await assertSwitchedOff(scene);
}

/** One car after another at one station, and then one that behaves. */
async function play(carSide: Namespace, device: string, deeds: Record<string, Deed>) {
  using scenario = temporaryFile(NEIGHBOUR, ".yaml");
  await using chargerSide = await chargerSideOf(carSide, device);
  await using sil = new LiveSil(chargerSide, "--json", "--scenario", scenario.path);
  const cast = Object.entries({ ...deeds, "the next car": undisturbedBy(() => Promise.resolve()) });
  for (const [index, [name, deed]] of cast.entries()) {
    const story = sil.fromNow();
    await sil.linked(); // Four stations start at once, and a car's search does not last as long as that can take.
    const charger = await findCharger(device);
    {
      using car = await SocketCar.connect(charger, PROTOCOLS[index % PROTOCOLS.length]);
      await deed({ sil, device, charger, car, story }).catch((cause) => {
        throw new Error(`At "${name}":\n${sil.stderr.join("\n")}`, { cause });
      });
    }
    await sil.until(() => story.of("dc_outlet").sessionEvents.some(({ event }) => event === "SessionFinished"));
  }
  assert.equal(sil.everything.of("ac_outlet").sessionEvents.at(-1)?.event, "ChargingStarted");
  assert.equal(sil.everything.of("ac_outlet").sessionEvents.filter(({ event }) => /^Charging/.test(event)).length, 1);
  assert.deepEqual(sil.everything.errors, []);
  await sil.assertCleanExit();
}

/** Most of the time goes in waiting for the charger's timers, so each troupe has a station of its own. */
const TROUPES: Record<string, Deed>[] = [
  {
    "garbage for a greeting": beforeHandshake(random.bytes(4096)),
    "garbage": whileCharging(() => random.bytes(4096)),
    "garbage behind a sound header": whileCharging(() => frame(PayloadType.exi, random.bytes(200))),
    "a huge length for a greeting": beforeHandshake(HUGE_HEADER),
    "a huge length": whileCharging(() => HUGE_HEADER),
    "half a message, and gone": vanish,
  },
  {
    "silence for a greeting": beforeHandshake(new Uint8Array(), TIMERS.setup),
    "a second connection": undisturbedBy(secondConnections),
    "a flood of SDP": undisturbedBy(sdpFlood),
  },
  { "silence": whileCharging(() => new Uint8Array(), TIMERS.sequence) },
  { "half a message, and silence": whileCharging((car) => halfOf(car.packet("CurrentDemand")), TIMERS.sequence) },
];

testInNamespace(
  import.meta.url,
  "whatever a car sends ends at most its own session, safely, and the next car charges",
  async (carSide) => {
    const outcomes = await Promise.allSettled(TROUPES.map((deeds, index) => play(carSide, `inlet${index}`, deeds)));
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
  },
);
