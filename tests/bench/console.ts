/** What browsers that read nothing cost a station that is charging a DC car, beside the same station left alone. */

import { setTimeout as sleep } from "node:timers/promises";
import { HTTP_LIMITS } from "../../src/console/limits.ts";
import type { TraceView } from "../../src/console/protocol.ts";
import { temporaryFile } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";
import { LiveConsole } from "../support/live_console.ts";
import { CHARGE_DC, configOf, DC } from "../support/simulated_station.ts";

const PHASE_MS = 15_000;
const BROWSERS = HTTP_LIMITS.maxConnections - 4;

/** Asks twice a second, as a page does, never reads, and dials again when it is hung up on. */
async function deafBrowser({ hostname, port, host }: URL, untilMs: number) {
  const request = new TextEncoder().encode(`GET /console.js HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
  while (performance.now() < untilMs) {
    using connection = await Deno.connect({ hostname, port: +port });
    while (performance.now() < untilMs && await connection.write(request).catch(() => 0)) await sleep(500);
  }
}

export async function benchConsole() {
  using config = temporaryFile(configOf(DC), ".yaml");
  const car = `${CHARGE_DC};sleep 3600`;
  await using sil = new LiveConsole(
    "sil",
    "--live",
    "--port",
    "0",
    "--config",
    config.path,
    "--car",
    car,
    "--token",
    "A",
  );
  const url = new URL(await sil.url());
  await sil.until(() => sil.stdout.some((line) => line.endsWith("Charging")), 90);

  const rounds = async () => {
    const { rows = [] }: Partial<TraceView> = await (await fetch(`${url}api/trace?all`)).json();
    return rows.filter(({ name }) => name === "CurrentDemandRes").map(({ t }) => 1000 * t!);
  };
  console.log("phase           rounds  mean gap  longest gap  resident");
  for (const browsers of [0, BROWSERS, BROWSERS, BROWSERS, 0]) {
    const before = (await rounds()).at(-1) ?? 0;
    const untilMs = performance.now() + PHASE_MS;
    await Promise.all([sleep(PHASE_MS), ...Array.from({ length: browsers }, () => deafBrowser(url, untilMs))]);
    await sleep(1000);
    const times = (await rounds()).filter((time) => time > before);
    const gaps = times.slice(1).map((time, index) => time - times[index]);
    const residentMB = Number(await runCommand(["ps", "-o", "rss=", "-p", String(sil.pid)])) / 1024;
    console.log(
      `${browsers} browsers`.padEnd(14),
      String(times.length).padStart(7),
      `${((times.at(-1)! - times[0]) / gaps.length).toFixed(1)} ms`.padStart(9),
      `${Math.max(...gaps).toFixed(1)} ms`.padStart(12),
      `${residentMB.toFixed(0)} MB`.padStart(9),
    );
  }
  await sil.stop();
}
