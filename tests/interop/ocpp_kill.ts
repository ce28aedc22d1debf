/**
 * A station is killed with SIGKILL at seeded points, and started again on the same disk, against ocpp-rpc in strict
 * mode. The points lie before, during and after each write, after each call, before each answer, and at each meter
 * reading.
 */

import assert from "node:assert/strict";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { RPCServer } from "ocpp-rpc";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { type Client, holdFirstFrame } from "../support/strict_csms.ts";
import type { Life, Report } from "./ocpp_kill/station.ts";
import { type Billing, VERSIONS } from "./ocpp_kill/versions.ts";

/** Two stations, each with its own disk and backend, share the kills. */
const SEEDS = [1, 2];
const KILLS_EACH = 100;
/** A few charges. */
const MOST_POINTS = 140;
/** About as long as the worker takes to commit. */
const LONGEST_KILL_DELAY_US = 2000;
/** How many dials the backend turns away in a life: it is online, comes online during a charge, or stays offline. */
const REFUSALS = [0, 0, 1, Infinity];
/** Six kinds of point, two of start and two of stop, and repeats. */
const KINDS = 11;
const LONGEST_LIFE_MS = 120_000;
const HOUR_MS = 3_600_000;
const STATION = fileURLToPath(new URL("ocpp_kill/station.ts", import.meta.url));

type Version = keyof typeof VERSIONS;
type Received = Billing & { life: number; messageId: string; payload: unknown };

const wallTimeOf = (life: number) => Date.UTC(2026, 0) + life * HOUR_MS;

async function startBackend(version: Version) {
  const { answer, read } = VERSIONS[version];
  const server = new RPCServer({ protocols: [`ocpp${version}`], strictMode: true });
  const { port } = (await server.listen(0, "127.0.0.1")).address() as AddressInfo;
  const backend = {
    url: `ws://127.0.0.1:${port}`,
    refusals: 0,
    received: [] as Received[],
    faults: [] as object[],
    [Symbol.asyncDispose]: (): Promise<void> => server.close({ force: true }),
  };
  let [serial, life] = [0, 0];
  server.auth((accept, reject) => backend.refusals-- > 0 ? reject(503, "Service Unavailable") : accept());
  server.on("client", (client: Client) => {
    const connectedIn = life;
    holdFirstFrame(client);
    for (const event of ["strictValidationFailure", "badMessage"]) client.on(event, (e) => backend.faults.push(e));
    client.handle(({ method, params: payload, messageId }) => {
      const billing = read(method, payload, ++serial);
      if (billing) backend.received.push({ ...billing, life: connectedIn, messageId, payload });
      return answer(method, new Date(wallTimeOf(connectedIn)).toISOString(), serial);
    });
  });
  const expect = (number: number, refusals: number) => [life, backend.refusals] = [number, refusals];
  return Object.assign(backend, { expect });
}

async function live(life: Life): Promise<Report[]> {
  const args = ["run", "-A", "--quiet", STATION, JSON.stringify(life)];
  const options = { args, signal: AbortSignal.timeout(LONGEST_LIFE_MS) };
  const { stdout, stderr, code, signal } = await new Deno.Command(Deno.execPath(), options).output();
  const [reports, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  assert.deepEqual([signal ?? code, errors], [life.killAt > 0 ? "SIGKILL" : 0, ""], JSON.stringify(life));
  return reports.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

/** The last life is not killed, and sends what is left. */
async function runLives(version: Version, seed: number) {
  using directory = temporaryDirectory();
  await using backend = await startBackend(version);
  const random = seededRandom(seed, "kills");
  const lives: Report[][] = [];
  let registerWh = 0;
  for (let number = 0; number <= KILLS_EACH; number++) {
    const isLast = number === KILLS_EACH;
    backend.expect(number, isLast ? 0 : REFUSALS[random.integer(0, REFUSALS.length - 1)]);
    const place = { version, url: `${backend.url}/cp1`, directory: directory.path };
    const killAt = isLast ? 0 : random.integer(1, MOST_POINTS);
    const killDelayMs = random.integer(0, LONGEST_KILL_DELAY_US) / 1000;
    lives.push(await live({ ...place, number, wallTime: wallTimeOf(number), registerWh, killAt, killDelayMs }));
    registerWh = lives[number].find((report) => report.type === "died")?.registerWh ?? registerWh;
  }
  assert.deepEqual(backend.faults, []);
  return { lives, received: backend.received, registerWh };
}

/**
 * Keeps the last copy of each message. A copy is in order only where the kill has taken the answer to the one before.
 */
function withoutRepeats(received: Received[], lives: Report[][]) {
  const kept = new Set(lives.flat().map((report) => report.type === "stored" && report.answerId));
  return received.filter((message, index) => {
    const next = received.at(index + 1);
    if (JSON.stringify(message.payload) !== JSON.stringify(next?.payload)) return true;
    assert.ok(next!.life > message.life && !kept.has(message.messageId), `Repeated: ${JSON.stringify(message)}`);
    return false;
  });
}

/** What really happened at the outlet, by the registers of the bay. */
function chargesOf(lives: Report[][]) {
  return lives.flatMap((reports) => {
    const starts = reports.filter((report) => report.type === "started");
    const ends = reports.filter((report) => report.type === "ended");
    const storedEvents = reports.findLast((report) => report.type === "stored")?.events ?? 0;
    const lastWh = reports.find((report) => report.type === "died")?.registerWh;
    return starts.map(({ token, registerWh: startWh }, index) => ({
      token,
      startWh,
      stopWh: starts[index + 1]?.registerWh ?? lastWh,
      isStartStored: storedEvents > 2 * index,
      reasons: storedEvents > 2 * index + 1 ? [ends[index].reason] : [ends[index]?.reason, "PowerLoss"],
    }));
  });
}

/** A start that the kill caught on its way to the disk may be missing, but only if no energy had flowed yet. */
function assertBilled(messages: Received[], charges: ReturnType<typeof chargesOf>) {
  const left = [...messages];
  for (const charge of charges) {
    if (left[0]?.token !== charge.token && !charge.isStartStored && charge.stopWh === charge.startWh) continue;
    const [start, ...rest] = left.splice(0, left.findIndex(({ type }) => type === "stop") + 1);
    const story = JSON.stringify({ charge, start, rest });
    const stop = rest.at(-1)!;
    assert.equal(start?.token, charge.token, story);
    assert.ok(
      rest.every(({ type, transactionId }) => type !== "start" && transactionId === start.transactionId),
      story,
    );
    assert.deepEqual([start.registerWh, stop.registerWh], [charge.startWh, charge.stopWh].map(wholeWh), story);
    assert.ok(charge.reasons.includes(stop.reason ?? "Local"), story);
  }
  assert.deepEqual(left, []);
  for (const [index, later] of messages.slice(1).entries()) {
    const earlier = messages[index];
    const isInOrder = earlier.registerWh <= later.registerWh && earlier.timestamp <= later.timestamp;
    assert.ok(isInOrder, JSON.stringify([earlier, later]));
  }
}

/** The simulated meter shows hundredths. */
const wholeWh = (registerWh: number) => Math.round(Math.round(registerWh * 100) / 100);

for (const version of Object.keys(VERSIONS) as Version[]) {
  const kills = SEEDS.length * KILLS_EACH;
  Deno.test(`OCPP ${version}: after ${kills} SIGKILLs, online and offline, each charge is billed in full and in order`, async () => {
    const runs = await Promise.all(SEEDS.map((seed) => runLives(version, seed)));
    const tally: Record<string, number> = {};
    const count = (name: string, more = 1) => tally[name] = (tally[name] ?? 0) + more;
    for (const { lives, received } of runs) {
      const messages = withoutRepeats(received, lives);
      assertBilled(messages, chargesOf(lives));
      count("repeats", received.length - messages.length);
      for (const report of lives.flat()) if (report.type === "died") count(`killed: ${report.at}`);
      for (const { type, reason, token, life } of messages) {
        if (type === "stop") count(`stopped by ${reason}`);
        if (type === "start") count(token!.startsWith(`CARD-${life}-`) ? "starts sent at once" : "starts sent later");
      }
    }
    console.log(tally);
    assert.equal(Object.values(tally).filter((times) => times >= 5).length, KINDS, "every kind of case has come up");
  });
}
