/** Runs in a network namespace: `measure.ts BUNDLE STARTS IDLE_SECONDS`. Prints its figures as JSON. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { temporaryDirectory } from "../../../src/platform/files.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "../../../src/platform/network/socket.ts";
import { Namespace } from "../../support/namespace.ts";
import { startStrictCsms } from "../../support/strict_csms.ts";
import { WatchedProcess } from "../../support/watched_process.ts";
import { wireUp } from "./cabinet.ts";

/** V8 gives back what the start has used in this time. */
const SETTLE_S = 30;

const [root, starts, idleS] = [Deno.args[0], Number(Deno.args[1]), Number(Deno.args[2])];
const namespace = Namespace.current();
const work = temporaryDirectory();
const backend = await startStrictCsms();
const config = await wireUp(namespace, work.path, backend.url);

let onReady = () => {};
const address = socketAddress(Family.unix, 9);
new Uint8Array(address.buffer).set(new TextEncoder().encode("\0notify"), 2);
const systemd = openSocket(Family.unix, SocketType.datagram, (fd) => bind(fd, address));
systemd.watch({
  readOne() {
    const message = systemd.read(new Uint8Array(64));
    if (new TextDecoder().decode(message) === "READY=1") onReady();
    return message !== undefined;
  },
  failed: assert.ifError,
});

/** Of every thread. */
function processorMs(pid: number) {
  const threads = [...Deno.readDirSync(`/proc/${pid}/task`)];
  return threads.reduce(
    (ms, { name }) => ms + parseInt(Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`)) / 1e6,
    0,
  );
}

function megabytes(pid: number, field: string) {
  const [, kibibytes] = new RegExp(`${field}:\\s*(\\d+)`).exec(Deno.readTextFileSync(`/proc/${pid}/status`))!;
  return Number(kibibytes) * 1024 / 1e6;
}

async function start() {
  backend.calls.length = 0;
  const env = { NOTIFY_SOCKET: "@notify", WATCHDOG_USEC: "30000000", CACHE_DIRECTORY: join(work.path, "cache") };
  const command = [join(root, "bin/denali"), "run", "--config", config, "--data-dir", join(work.path, "data")];
  let ready: { readyMs: number; processorMs: number } | undefined;
  const startMs = performance.now();
  const station = new WatchedProcess(namespace, command, { env });
  onReady = () => ready = { readyMs: performance.now() - startMs, processorMs: processorMs(station.pid) };
  const figures = await station.until(() => ready);
  await station.until(() => backend.payloads("BootNotification").length);
  return { station, figures: { ...figures!, registeredMs: performance.now() - startMs } };
}

const runs = [];
for (let count = 1; count < starts; count++) {
  const { station, figures } = await start();
  runs.push(figures);
  await sleep(500);
  assert.equal(await station.stop(), 0, station.lastWords);
}

const { station, figures } = await start();
const statusOf = (outlet: number) =>
  backend.payloads("StatusNotification").findLast(({ connectorId }) => connectorId === outlet)?.status;
await station.until(() => statusOf(1) === "Available" && statusOf(2) === "Available");
await sleep(Math.min(idleS, SETTLE_S) * 1000);
const [beforeMs, usedMs] = [performance.now(), processorMs(station.pid)];
let residentMb = 0;
for (let second = 0; second < idleS; second++) {
  await sleep(1000);
  residentMb = Math.max(residentMb, megabytes(station.pid, "VmRSS"));
}
const idlePercent = 100 * (processorMs(station.pid) - usedMs) / (performance.now() - beforeMs);
const memory = { residentMb, ownMb: megabytes(station.pid, "RssAnon"), peakMb: megabytes(station.pid, "VmHWM") };
const statuses = [statusOf(1), statusOf(2)];
assert.equal(await station.stop(), 0, station.lastWords);
console.log(JSON.stringify({ starts: [...runs, figures], idlePercent, ...memory, statuses, log: station.stderr }));
work[Symbol.dispose]();
Deno.exit();
