/**
 * A month without a backend, and then the drain of the queue.
 *
 * In virtual time, the OCPP library bills one charge after another for 30 days, offline, to a journal on disk. A second
 * start on that journal then sends it: on the real clock, with SQLite in its worker and a sync for each message, the
 * message logs on, and a WebSocket on loopback to a backend in the same process that answers at once and keeps nothing.
 *
 * Time is linear if each tenth of the queue takes as long as the first. Memory is read after each tenth: the main
 * thread's heap after a collection (which needs --v8-flags=--expose-gc), and the resident size of the whole process.
 */

import assert from "node:assert/strict";
import { once } from "node:events";
import { WebSocketServer } from "ws";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { BackendPort } from "../../src/contracts/ports/backend.ts";
import { hostLink } from "../../src/ocpp/library/host.ts";
import { systemRandom } from "../../src/platform/random.ts";
import { inlineStorage, workerStorage } from "../../src/platform/storage/mod.ts";
import { systemTime, virtualTime } from "../../src/platform/time.ts";
import { webSocketBackend } from "../../src/platform/websocket.ts";
import type { TimeSource } from "../../src/runtime/clock.ts";
import { bindPort, type PortBinding } from "../../src/runtime/port.ts";

const CHARGES = 1000;
/** With its start and its stop, a charge makes 100 messages, and 1,000 of them take 30 days. */
const SAMPLES_PER_CHARGE = 98;
const SAMPLE_INTERVAL_S = 26;
const CHARGE_EVERY_MS = 30 * 86_400_000 / CHARGES;
const MESSAGES = CHARGES * (SAMPLES_PER_CHARGE + 2);
const TENTH = MESSAGES / 10;
const MEBIBYTE = 2 ** 20;

function start(url: string, time: TimeSource, ports: PortBinding[], keys = {}) {
  const log = ({ message }: { message: string }) => console.error(message);
  const environment = { time, random: () => systemRandom, ports, log, logLevel: "error" } as const;
  return hostLink({ url, outlets: 1, keys }, { start() {}, stop() {} }, environment);
}

async function chargeOffline(data: DataDirectory) {
  const time = virtualTime();
  const unreachable = bindPort(BackendPort, () => ({ connect: () => ({ send() {}, ping() {}, close() {} }) }));
  const ports = [unreachable, inlineStorage(data.place, { durable: false }), data.logFiles];
  const keys = { MeterValueSampleInterval: SAMPLE_INTERVAL_S, LogMessages: false };
  const link = await time.resolve(start("ws://csms.invalid/cp1", time, ports, keys));
  const chargingMs = (SAMPLES_PER_CHARGE + 0.5) * SAMPLE_INTERVAL_S * 1000;
  for (let charge = 0; charge < CHARGES; charge++) {
    link.started(1, `CARD${charge}`, { energyWh: charge * 8000, powerW: 11_000 });
    await time.advance(chargingMs);
    link.stopped(1, "EVDisconnected", { energyWh: (charge + 1) * 8000 });
    await time.advance(CHARGE_EVERY_MS - chargingMs);
  }
  await time.resolve(link.close());
}

/** `onBill` hears each message of a transaction, which must bear the id of the latest start. */
async function startBackend(onBill: () => void) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  let transactionId = 0;
  const answer = (action: string, payload: { transactionId?: number }) => {
    const currentTime = new Date().toISOString();
    if (action === "BootNotification") return { status: "Accepted", currentTime, interval: 86_400 };
    if (!/Transaction|MeterValues/.test(action)) return {};
    onBill();
    if (action === "StartTransaction") return { transactionId: ++transactionId, idTagInfo: { status: "Accepted" } };
    assert.equal(payload.transactionId, transactionId);
    return {};
  };
  server.on(
    "connection",
    (socket: { on(event: string, take: (data: object) => void): void; send(s: string): void }) =>
      socket.on("message", (data) => {
        const [, id, action, payload] = JSON.parse(String(data));
        socket.send(JSON.stringify([3, id, answer(action, payload)]));
      }),
  );
  await once(server, "listening");
  return { url: `ws://127.0.0.1:${server.address().port}/cp1`, [Symbol.dispose]: () => server.close() };
}

function printRow(cells: (number | string)[]) {
  console.log(cells.map((cell) => (typeof cell === "number" ? cell.toFixed(2) : cell).padStart(14)).join(""));
}

export async function benchOcppDrain(): Promise<void> {
  using data = new DataDirectory();
  await chargeOffline(data);
  console.log(`OCPP: ${MESSAGES} messages of 30 days offline are sent`);
  printRow(["sent", "ms a message", "/ first tenth", "heap MiB", "resident MiB"]);
  const drained = Promise.withResolvers<void>();
  let [sent, sinceMs, firstMs] = [0, 0, 0];
  using backend = await startBackend(() => {
    if (++sent === 1) sinceMs = performance.now();
    if (sent % TENTH !== 0) return;
    const eachMs = (performance.now() - sinceMs) / TENTH;
    (globalThis as { gc?(): void }).gc?.();
    const { heapUsed, rss } = Deno.memoryUsage();
    printRow([String(sent), eachMs, eachMs / (firstMs ||= eachMs), heapUsed / MEBIBYTE, rss / MEBIBYTE]);
    sinceMs = performance.now();
    if (sent === MESSAGES) drained.resolve();
  });
  await using _link = await start(backend.url, systemTime(), [
    webSocketBackend(),
    workerStorage(data.place),
    data.logFiles,
  ]);
  await drained.promise;
}

if (import.meta.main) await benchOcppDrain();
