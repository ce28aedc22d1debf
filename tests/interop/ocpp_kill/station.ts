/**
 * One life of a station, as a process: EvseManager, Auth and OCPP with a simulated board and car, SQLite in its worker,
 * and a real socket. Its argument is a `Life` as JSON. It prints a `Report` a line, and ends by SIGKILL.
 */

import { DataDirectory } from "../../../src/cli/station/data_directory.ts";
import { World } from "../../../src/cli/station/world.ts";
import { CarSimulator } from "../../../src/contracts/car.ts";
import { EvseManager } from "../../../src/contracts/evse_manager.ts";
import { ConfigFilesPort } from "../../../src/contracts/ports/files.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { seededRandom } from "../../../src/runtime/random.ts";
import { Station } from "../../../src/runtime/station.ts";
import { card } from "../../../src/sim/devices/tokens.ts";
import { AC, CHARGE_AC, merged, planOf } from "../../support/simulated_station.ts";
import { Lockstep } from "./lockstep.ts";
import { VERSIONS } from "./versions.ts";

export interface Life {
  number: number;
  version: keyof typeof VERSIONS;
  url: string;
  directory: string;
  wallTime: number;
  /** The meter has kept its register through the kill. */
  registerWh: number;
  /** It dies at this one of its points, after spinning for `killDelayMs`. With 0 it takes no car, and lives. */
  killAt: number;
  killDelayMs: number;
}

export type Report =
  | { type: "started"; token: string; registerWh: number }
  | { type: "ended"; reason?: string }
  /** All that came before is on the disk: the events so far, and the answer to that call. */
  | { type: "stored"; events: number; answerId?: string }
  | { type: "died"; at: string; registerWh: number };

const SCRIPT = `sleep 1;${CHARGE_AC};sleep 5;unplug`;
const QUIET_MS = 60_000;

const life: Life = JSON.parse(Deno.args[0]);
const { module, files } = VERSIONS[life.version];
const report = (line: Report) => Deno.stdout.writeSync(new TextEncoder().encode(`${JSON.stringify(line)}\n`));
let [points, events, cars] = [0, 0, 0];

function point(at: string) {
  if (++points !== life.killAt) return;
  report({ type: "died", at, registerWh: bay.totalsWh.gridImport });
  for (const endMs = performance.now() + life.killDelayMs; performance.now() < endMs;);
  Deno.kill(Deno.pid, "SIGKILL");
}

const lockstep = new Lockstep(point, (answerId) => {
  const stored = { type: "stored", events, answerId } as const;
  return () => report(stored);
});
const { time } = lockstep;
time.setWallTime(life.wallTime);

const plan = await planOf(merged(AC, {
  validator: null,
  store: { module: "PersistentStore" },
  board: { config: { reset_powermeter_on_session_start: false } },
  outlet: { config: { external_ready_to_start_charging: true }, connections: { store: "store" } },
  auth: { connections: { token_validator: "ocpp.auth_validator" } },
  ocpp: {
    module,
    config: { CentralSystemUrl: life.url, ChargePointConfigPath: "ocpp-config.json" },
    connections: { evse_manager: "outlet.evse" },
  },
}));
const world = new World(plan, time);
const { bay } = world.site.outlets[0];
Object.assign(bay.totalsWh, { gridImport: life.registerWh });

const data = new DataDirectory(life.directory);
const texts: Record<string, string> = files;
const station = new Station(plan, {
  time,
  random: (id) => seededRandom(life.number, id),
  ports: [
    ...world.ports,
    lockstep.storage(data.place),
    lockstep.backend(),
    data.logFiles,
    bindPort(ConfigFilesPort, () => ({ resolve: String, exists: (path) => path in texts, readText: (p) => texts[p] })),
  ],
  log: ({ message }) => console.error(message),
  logLevel: "error",
});

const evse = station.connect({ module_id: "outlet", implementation_id: "evse" }, EvseManager);
const car = station.connect({ module_id: "car", implementation_id: "main" }, CarSimulator);
evse.on("powermeter", () => point("a reading"));
evse.on("session_event", ({ event, transaction_started: start, transaction_finished: end }) => {
  if (end && cars === 0) return; // The outlet closes what the last life left open.
  if (start) report({ type: "started", token: start.id_tag.id_token.value, registerWh: bay.totalsWh.gridImport });
  if (end) report({ type: "ended", reason: end.reason });
  if (start || end) events++;
  if (event === "AuthRequired") world.present(card(`CARD-${life.number}-${++cars}`, 1));
  const isFree = event === "SessionFinished" || (event === "Enabled" && cars === 0);
  if (isFree && life.killAt > 0) time.after(500, () => car.execute_charging_session({ value: SCRIPT }));
});

await time.resolve(station.start());
await time.runUntil(() => life.killAt === 0 && time.now() > lockstep.lastBillMs + QUIET_MS);
Deno.exit();
