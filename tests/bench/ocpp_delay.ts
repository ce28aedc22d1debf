/**
 * CurrentDemand, timed at the car's socket, while the backend gives OCPP its heaviest work.
 *
 * The charger is a whole DC station with the firmware's ports: the real clock, SQLite in its worker, message logs, a
 * WebSocket. Car, charger and backend (ocpp-rpc) are three processes, and the car is at the far end of a veth pair, so
 * this needs root. The car asks again 1 ms after each answer. The backend goes through its loads once, on a station
 * that has not seen them before, and each round counts for the load during which it began. The first load is none: the
 * yardstick. The disk is stalled by taking the write lock of each database for 200 ms, while a key is being changed.
 */

import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { firstTalkingOutlet, withFollowingCar } from "../../src/cli/station/refit.ts";
import { World } from "../../src/cli/station/world.ts";
import { FramePort } from "../../src/contracts/ports/frames.ts";
import { IpPort } from "../../src/contracts/ports/ip.ts";
import { openIp } from "../../src/platform/network/ip.ts";
import { openSslTls } from "../../src/platform/openssl/mod.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { workerStorage } from "../../src/platform/storage/mod.ts";
import { systemTime } from "../../src/platform/time.ts";
import { webSocketBackend } from "../../src/platform/websocket.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { Station } from "../../src/runtime/station.ts";
import { configText, filesOf } from "../ocpp/bench.ts";
import { CHARGER_DEVICE, chargerSideOf } from "../support/live_sil.ts";
import { Namespace } from "../support/namespace.ts";
import { DC, merged, planOf } from "../support/simulated_station.ts";
import { findCharger, SocketCar } from "../support/socket_car.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { WatchedProcess } from "../support/watched_process.ts";

const TARGET_MS = 25;
const STALL_MS = 200;
const REPEATS = 10;
/** The most that the station takes by default. */
const [CARDS, PROFILES, PERIODS, YEAR_S] = [10_000, 500, 1440, 31_536_000];
const CAR_DEVICE = "inlet";
const THIS_FILE = [Deno.execPath(), "run", "-A", "--quiet", fileURLToPath(import.meta.url)];

type Ask = (action: string, payload: object) => Promise<void>;
/** Times are by the system's clock, which the processes share. */
type Round = [startMs: number, tookMs: number];
type Phase = { name: string; fromMs: number; toMs: number; longestCallMs: number };

const LOADS: Record<string, (ask: Ask, directory: string) => Promise<unknown>> = {
  "none": () => sleep(5000),
  async "local list of 10,000"(ask) {
    const idTagInfo = { status: "Accepted", expiryDate: "2099-01-01T00:00:00Z", parentIdTag: "FLEET" };
    const localAuthorizationList = Array.from({ length: CARDS }, (_, card) => ({ idTag: `CARD${card}`, idTagInfo }));
    for (let listVersion = 1; listVersion <= REPEATS; listVersion++) {
      await ask("SendLocalList", { listVersion, updateType: "Full", localAuthorizationList });
    }
  },
  async "disk stalls 200 ms"(ask, directory) {
    const databases = [...Deno.readDirSync(directory)].filter(({ name }) => name.endsWith(".db"))
      .map(({ name }) => new DatabaseSync(`${directory}/${name}`));
    for (let stall = 0; stall < REPEATS; stall++) {
      for (const database of databases) database.exec("PRAGMA busy_timeout = 5000; BEGIN IMMEDIATE");
      const changed = ask("ChangeConfiguration", { key: "MaxEnergyOnInvalidId", value: String(stall + 1) });
      await sleep(STALL_MS);
      for (const database of databases) database.exec("ROLLBACK");
      await changed;
    }
  },
  async "500 profiles are set"(ask) {
    for (let id = 0; id < PROFILES; id++) await ask("SetChargingProfile", profile(id));
  },
  async "schedule for a year"(ask) {
    for (let call = 0; call < REPEATS; call++) {
      await ask("GetCompositeSchedule", { connectorId: call % 2, duration: YEAR_S });
    }
  },
};

/** Each changes its limit every minute, and ends two minutes sooner than the one below it. */
function profile(id: number) {
  const chargingSchedule = {
    startSchedule: new Date(Date.now() - 60_000).toISOString(),
    duration: 86_400 - 120 * id,
    chargingRateUnit: "W",
    chargingSchedulePeriod: Array.from({ length: PERIODS }, (_, at) => ({ startPeriod: 60 * at, limit: 30_000 + at })),
  };
  const chargingProfilePurpose = id % 2 === 0 ? "TxDefaultProfile" : "ChargePointMaxProfile";
  const recurring = { chargingProfileKind: "Recurring", recurrencyKind: "Daily", chargingSchedule };
  return {
    connectorId: 0,
    csChargingProfiles: { chargingProfileId: id, stackLevel: id, chargingProfilePurpose, ...recurring },
  };
}

/** It prints its URL, and once the car charges a `Phase` for each load. */
async function runBackend(directory: string) {
  await using csms = await startStrictCsms();
  console.log(csms.url);
  while (!csms.payloads("StatusNotification").some(({ status }) => status === "Charging")) await sleep(100);
  await sleep(2000);
  for (const [name, load] of Object.entries(LOADS)) {
    const phase = { name, fromMs: Date.now(), longestCallMs: 0 };
    await load(async (action, payload) => {
      const startMs = performance.now();
      assert.equal((await csms.call(action, payload) as { status: string }).status, "Accepted", action);
      phase.longestCallMs = Math.max(phase.longestCallMs, performance.now() - startMs);
    }, directory);
    await sleep(500); // For what follows the last answer.
    console.log(JSON.stringify({ ...phase, toMs: Date.now() }));
  }
}

async function runCharger(directory: string, url: string) {
  const plan = await planOf(merged(DC, {
    validator: null,
    reader: { module: "DummyTokenProvider", connections: { evse: "outlet.evse" } },
    outlet: { config: { external_ready_to_start_charging: true } },
    auth: { connections: { token_validator: "ocpp.auth_validator" } },
    ocpp: {
      module: "OCPP",
      config: { CentralSystemUrl: url, DatabasePath: "/" },
      connections: { evse_manager: "outlet.evse", evse_energy_sink: "fuse.external_limits" },
    },
  }));
  const fitted = withFollowingCar(plan, firstTalkingOutlet(plan));
  const [time, data] = [systemTime(), new DataDirectory(directory)];
  const world = new World(fitted, time);
  const ports = [
    ...world.ports,
    bindPort(IpPort, (user) => () => openIp(CHARGER_DEVICE, user)),
    bindPort(FramePort, (user) => (device) => world.openFrames(device, user)),
    filesOf({ "ocpp-config.json": configText({ Core: { MeterValueSampleInterval: 1 } }) }),
    ...[webSocketBackend(), workerStorage(data.place), data.logFiles, openSslTls()],
  ];
  const log = ({ message }: { message: string }) => console.error(message);
  await new Station(fitted, { time, random: () => systemRandom, ports, log, logLevel: "warning" }).start();
}

/** At SIGTERM it prints its rounds. Each answer has to be an OK. */
async function runCar() {
  using car = await SocketCar.connect(await findCharger(CAR_DEVICE), "iso2");
  await car.prepare();
  const [packet, rounds] = [car.packet("CurrentDemand"), [] as Round[]];
  let stopped = false;
  Deno.addSignalListener("SIGTERM", () => stopped = true);
  for (; !stopped; await sleep(1)) {
    const [wallMs, startMs] = [Date.now(), performance.now()];
    const answer = await car.exchange(packet);
    rounds.push([wallMs, performance.now() - startMs]);
    car.read("CurrentDemand", answer);
  }
  console.log(JSON.stringify(rounds));
}

async function measure(): Promise<{ phases: Phase[]; rounds: Round[] }> {
  using data = new DataDirectory();
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
  await using backend = new WatchedProcess(chargerSide, [...THIS_FILE, "backend", data.path]);
  const url = await backend.until(() => backend.stdout[0]);
  await using charger = new WatchedProcess(chargerSide, [...THIS_FILE, "charger", data.path, url]);
  await using car = new WatchedProcess(carSide, [...THIS_FILE, "car"]);
  const hasEnded = ({ exitCode }: WatchedProcess) => exitCode !== undefined;
  await backend.until(() => [backend, charger, car].some(hasEnded), 600);
  await car.stop();
  assert.deepEqual(
    [backend.exitCode, car.exitCode],
    [0, 0],
    [backend, charger, car].map((p) => p.lastWords).join("\n"),
  );
  return { phases: backend.stdout.slice(1).map((line) => JSON.parse(line)), rounds: JSON.parse(car.stdout[0]) };
}

function printRow(name: string, cells: (number | string)[]) {
  const texts = cells.map((cell) => typeof cell === "number" ? cell.toFixed(2) : cell);
  console.log(name.padEnd(22) + texts.map((text) => text.padStart(13)).join(""));
}

export async function benchOcppDelay(): Promise<void> {
  if (Deno.uid() !== 0) return console.log("OCPP's delays are not measured: their network namespaces need root.");
  const { phases, rounds } = await measure();
  console.log("CurrentDemand at the car's socket, in ms, while OCPP is under load");
  printRow("load", ["longest call", "rounds", "p50", "p99", "max", "target"]);
  for (const { name, fromMs, toMs, longestCallMs } of phases) {
    const sorted = Float64Array.from(rounds.filter(([atMs]) => atMs >= fromMs && atMs < toMs), ([, ms]) => ms).sort();
    const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1];
    printRow(name, [
      longestCallMs,
      `${sorted.length}`,
      at(0.5),
      at(0.99),
      at(1),
      at(1) <= TARGET_MS ? "met" : "MISSED",
    ]);
  }
  console.log(`The target is no round over ${TARGET_MS} ms.`);
}

if (import.meta.main) {
  const [role, directory, url] = Deno.args;
  if (role === "backend") await runBackend(directory);
  else if (role === "charger") await runCharger(directory, url);
  else if (role === "car") await runCar();
  else await benchOcppDelay();
}
