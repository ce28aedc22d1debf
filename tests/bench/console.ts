/** What browsers that read nothing cost a station that is charging a DC car, beside its twin that is left alone. */

import { setTimeout as sleep } from "node:timers/promises";
import { HTTP_LIMITS } from "../../src/console/limits.ts";
import type { TraceView } from "../../src/console/protocol.ts";
import { temporaryFile } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";
import { LiveConsole } from "../support/live_console.ts";
import { CHARGE_DC, configOf, DC } from "../support/simulated_station.ts";

const [PHASES, PHASE_MS] = [6, 30_000];
const BROWSERS = HTTP_LIMITS.maxConnections - 4;

/** Asks twice a second, as a page does, never reads, and dials again when it is hung up on. */
async function deafBrowser({ hostname, port, host }: URL, untilMs: number) {
  const request = new TextEncoder().encode(`GET /console.js HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
  while (performance.now() < untilMs) {
    using connection = await Deno.connect({ hostname, port: +port });
    while (performance.now() < untilMs && await connection.write(request).catch(() => 0)) await sleep(500);
  }
}

/** For each phase: the mean time from one CurrentDemandRes to the next, and the resident memory at its end. */
async function measure(browsers: number) {
  using config = temporaryFile(configOf(DC), ".yaml");
  const flags = ["--live", "--port", "0", "--config", config.path, "--token", "A"];
  await using sil = new LiveConsole("sil", ...flags, "--car", `${CHARGE_DC};sleep 3600`);
  const url = new URL(await sil.url());
  await sil.until(() => sil.stdout.some((line) => line.endsWith("Charging")), 90);

  const phases = [];
  for (let sinceS = 0; phases.length < PHASES;) {
    const untilMs = performance.now() + PHASE_MS;
    await Promise.all([sleep(PHASE_MS + 1000), ...Array.from({ length: browsers }, () => deafBrowser(url, untilMs))]);
    const { rows }: TraceView = await (await fetch(`${url}api/trace?all`)).json();
    const times = rows.flatMap(({ name, t }) => name === "CurrentDemandRes" && t! > sinceS ? t! : []);
    sinceS = times.at(-1)!;
    const residentMB = Number(await runCommand(["ps", "-o", "rss=", "-p", String(sil.pid)])) / 1024;
    phases.push({ roundMs: 1000 * (sinceS - times[0]) / (times.length - 1), residentMB });
  }
  await sil.stop();
  return phases;
}

export async function benchConsole() {
  const [alone, besieged] = await Promise.all([0, BROWSERS].map(measure));
  console.log(`A DC charge, alone and with ${BROWSERS} browsers that read nothing, in phases of ${PHASE_MS / 1000} s:`);
  for (const [index, { roundMs, residentMB }] of alone.entries()) {
    const other = besieged[index];
    console.log(
      `a round takes ${roundMs.toFixed(1)} and ${other.roundMs.toFixed(1)} ms (${
        (other.roundMs / roundMs).toFixed(2)
      }×);`,
      `resident ${residentMB.toFixed(0)} and ${other.residentMB.toFixed(0)} MB`,
    );
  }
}
