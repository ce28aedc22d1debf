/**
 * CurrentDemand and DC_ChargeLoop, timed at the car's socket: from just ahead of the write of a request until the
 * whole response is read.
 *
 * The charger is the demo station, whole and under its safety monitor, in a process of its own: `sil --external-ev`.
 * The car is another process, in another network namespace, at the far end of a veth pair. So this needs root. Each
 * protocol gets a fresh station, and every round counts, the very first included. The car sends each request as soon as
 * the last is answered, each with a new target current, so that each is carried through to the supply.
 *
 * The yardstick is a bare echo: a Deno process beside the station that sends the same requests back. The two take turns
 * in blocks, so that both meet the same machine.
 */

import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { fromRational, toRational } from "../../src/v2g/iso20.ts";
import { fromPhysical } from "../../src/v2g/physical_value.ts";
import { DYNAMIC_DC } from "../iso20/requests.ts";
import { prepareIso20 } from "../iso20/socket_car.ts";
import { chargerSideOf, LiveSil } from "../support/live_sil.ts";
import { Namespace } from "../support/namespace.ts";
import { findCharger, SocketCar } from "../support/socket_car.ts";
import { WatchedProcess } from "../support/watched_process.ts";
import { amperes } from "../v2g/charger/requests.ts";
import { PROTOCOLS } from "../v2g/charger/scripted_car.ts";

const BLOCKS = 100;
const ROUNDS_PER_BLOCK = 500;
const TARGETS_A = [100, 101, 102, 101];
const TARGET_MS = { p99: 2, max: 25 };
const CAR_DEVICE = "inlet";
const ECHO_PORT = 7;
const THIS_FILE = [Deno.execPath(), "run", "-A", "--quiet", fileURLToPath(import.meta.url)];

const ALL_PROTOCOLS = [...PROTOCOLS, "iso20"] as const;
type Protocol = typeof ALL_PROTOCOLS[number];
type Figures = ReturnType<typeof figuresOf>;

function figuresOf(timesMs: Float64Array) {
  const sorted = timesMs.toSorted();
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1];
  return { first: timesMs[0], p50: at(0.5), p99: at(0.99), max: at(1) };
}

async function earlyLoop(car: SocketCar) {
  await car.prepare();
  return {
    packets: TARGETS_A.map((amps) => car.packet("CurrentDemand", { EVTargetCurrent: amperes(amps) })),
    presentA: (answer: Uint8Array) => fromPhysical(car.read("CurrentDemand", answer).EVSEPresentCurrent),
    finish: () => car.finish(),
  };
}

/** In dynamic control, the car's bound on the current takes the place of its target. */
async function iso20Loop(car: SocketCar) {
  const { packet, read, ask } = await prepareIso20(car);
  const bounded = (amps: number) => ({ ...DYNAMIC_DC, EVMaximumChargeCurrent: toRational(amps) });
  return {
    packets: TARGETS_A.map((amps) => packet("DC_ChargeLoop", { Dynamic_DC_CLReqControlMode: bounded(amps) })),
    presentA: (answer: Uint8Array) => fromRational(read("DC_ChargeLoop", answer).EVSEPresentCurrent),
    finish: () => ask("PowerDelivery", { ChargeProgress: "Stop" }).then(() => ask("SessionStop")),
  };
}

/** The car's process. */
async function timeRounds(protocol: Protocol) {
  const charger = await findCharger(CAR_DEVICE);
  using car = await SocketCar.connect(charger, protocol === "din" ? "din" : "iso2");
  using echo = await SocketCar.connect({ ...charger, port: ECHO_PORT }, car.protocol);
  const loop = await (protocol === "iso20" ? iso20Loop : earlyLoop)(car);
  const { packets } = loop;
  const [stationMs, echoMs] = [0, 0].map(() => new Float64Array(BLOCKS * ROUNDS_PER_BLOCK));
  const timeBlock = async (peer: SocketCar, timesMs: Float64Array, block: number) => {
    let answer!: Uint8Array;
    for (let round = block * ROUNDS_PER_BLOCK; round < (block + 1) * ROUNDS_PER_BLOCK; round++) {
      const startMs = performance.now();
      answer = await peer.exchange(packets[round % packets.length]);
      timesMs[round] = performance.now() - startMs;
    }
    return answer;
  };
  let presentA = 0;
  for (let block = 0; block < BLOCKS; block++) {
    await timeBlock(echo, echoMs, block);
    presentA = loop.presentA(await timeBlock(car, stationMs, block));
  }
  assert.ok(presentA > 0, "No current flowed.");
  await loop.finish();
  return { station: figuresOf(stationMs), echo: figuresOf(echoMs) };
}

/** The yardstick's process. */
async function serveEcho() {
  using listener = Deno.listen({ hostname: "::", port: ECHO_PORT });
  console.log("listening");
  using connection = await listener.accept();
  connection.setNoDelay(true);
  const buffer = new Uint8Array(4096);
  for (let length; (length = await connection.read(buffer)) !== null;) {
    await connection.write(buffer.subarray(0, length));
  }
}

async function measure(protocol: Protocol): Promise<{ station: Figures; echo: Figures }> {
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
  await using echo = new WatchedProcess(chargerSide, [...THIS_FILE, "echo"]);
  await using sil = new LiveSil(chargerSide);
  await echo.until(() => echo.stdout.length > 0);
  const printed = await carSide.run(...THIS_FILE, "car", protocol);
  await sil.assertCleanExit();
  return JSON.parse(printed);
}

function printRow(name: string, cells: (number | string)[]) {
  const texts = cells.map((cell) => typeof cell === "number" ? cell.toFixed(3) : cell);
  console.log(name.padEnd(22) + texts.map((text) => text.padStart(9)).join(""));
}

export async function benchCurrentDemand(): Promise<void> {
  if (Deno.uid() !== 0) return console.log("CurrentDemand is not measured: its network namespaces need root.");
  console.log(`CurrentDemand at the car's socket, in ms, over ${BLOCKS * ROUNDS_PER_BLOCK} rounds with no pacing`);
  printRow("", ["first", "p50", "p99", "max", "target"]);
  for (const protocol of ALL_PROTOCOLS) {
    const { station, echo } = await measure(protocol);
    const isMet = station.p99 < TARGET_MS.p99 && station.max <= TARGET_MS.max;
    printRow(`${protocol} station`, [...Object.values(station), isMet ? "met" : "MISSED"]);
    printRow(`${protocol} bare echo`, Object.values(echo));
    const ratios = (["p50", "p99", "max"] as const).map((key) => `${(station[key] / echo[key]).toFixed(1)}x`);
    printRow(`${protocol} station / echo`, ["", ...ratios]);
  }
  console.log(`The target is a p99 under ${TARGET_MS.p99} ms, and no round over ${TARGET_MS.max} ms.`);
}

if (import.meta.main) {
  const [role, protocol] = Deno.args;
  if (role === "car") console.log(JSON.stringify(await timeRounds(protocol as Protocol)));
  else if (role === "echo") await serveEcho();
  else await benchCurrentDemand();
}
