/**
 * Method: the site is a grid fuse, a fuse for each ten outlets and one for each outlet, under a limit in watts. Every
 * outlet has a car, a fifth of them on one phase, and the fuses bind. "optimiser" is the pure sharing function;
 * "whole pass" also reads the tree's schedules and works out the safe hand-over. Each figure is the best of 31 runs
 * after a warm-up.
 *
 * The steady state runs the real modules in virtual time, on the tree of config-sil-energy-management.yaml: two
 * outlets and the grid's meter report once a second, with readings that jitter. Its cost is what that takes beyond
 * the same reports with nobody listening, in the best of five turns.
 */

import { Energy, type EnergyFlowRequest, type Limits } from "../../src/contracts/energy.ts";
import { Powermeter } from "../../src/contracts/powermeter.ts";
import type { Settings } from "../../src/energy/branch.ts";
import { distribute } from "../../src/energy/distribution.ts";
import { EnergyManager } from "../../src/energy/energy_manager.ts";
import { EnergyNode } from "../../src/energy/energy_node.ts";
import { Fuse } from "../../src/energy/fuse.ts";
import { optimise } from "../../src/energy/optimiser.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { planModule } from "../../src/runtime/config/plan.ts";
import { defineModule } from "../../src/runtime/module.ts";
import { seededRandom } from "../../src/runtime/random.ts";
import { Station } from "../../src/runtime/station.ts";

const RUNS = 31;
const WARM_UP_MS = 300;
const STEADY_SECONDS = 20_000;
const TIMESTAMP = "2026-01-01T08:00:00.000Z";
const SETTINGS: Settings = {
  voltageV: 230,
  validForMs: 10_000,
  forecastStepMs: 3_600_000,
  forecastSpanMs: 3_600_000,
  switching: { mode: "Never", maxSwitches: 0, whenSpent: "DontChange", hysteresisW: 0, hysteresisMs: 0 },
};

export async function benchEnergy(): Promise<void> {
  const row = (...cells: unknown[]) => console.log(cells.map((cell) => `${cell}`.padStart(14)).join(""));
  console.log("Energy management");
  row("outlets", "optimiser", "whole pass", "per outlet");
  for (const count of [10, 100, 1000]) {
    const [pureMs, wholeMs] = [bestMs(optimiserRun(count)), bestMs(wholePass(count))];
    row(count, `${pureMs.toFixed(3)} ms`, `${wholeMs.toFixed(3)} ms`, `${(wholeMs * 1000 / count).toFixed(1)} µs`);
  }
  let [aloneUs, withTreeUs] = [Infinity, Infinity];
  for (let turn = 0; turn < 5; turn++) {
    aloneUs = Math.min(aloneUs, await steadyMicroseconds(false));
    withTreeUs = Math.min(withTreeUs, await steadyMicroseconds(true));
  }
  console.log(`Steady state, two outlets: ${(withTreeUs - aloneUs).toFixed(1)} µs per simulated second`);
}

function bestMs(work: () => unknown) {
  for (const start = performance.now(); performance.now() - start < WARM_UP_MS;) work();
  const times = Array.from({ length: RUNS }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...times);
}

const groupFuseA = (group: number) => 80 + group * 37 % 120;
const phasesOfCar = (outlet: number) => outlet % 5 ? [0, 1, 2] : [outlet % 3];
const drawOfCarA = (outlet: number) => 6 + outlet * 7 % 26;

function optimiserRun(count: number) {
  const capacities = [count * 8000];
  const fuse = (amps: number) => capacities.push(amps, amps, amps) - 3;
  const grid = fuse(count * 12);
  const groups = Array.from({ length: count / 10 }, (_, group) => fuse(groupFuseA(group)));
  const claims = Array.from({ length: count }, (_, outlet) => {
    const phases = phasesOfCar(outlet);
    const loads = [fuse(32), groups[Math.floor(outlet / 10)], grid]
      .flatMap((first) => phases.map((phase) => ({ limit: first + phase, perAmpere: 1 })));
    loads.push({ limit: 0, perAmpere: 230 * phases.length });
    return { tier: 0, minA: 6, needA: drawOfCarA(outlet) + 1.5, maxA: 32, loads };
  });
  return () => optimise(capacities, claims);
}

function request(uuid: string, amps: number, children: EnergyFlowRequest[] = [], more: Limits = {}): EnergyFlowRequest {
  const limits_to_root = { ac_max_current_A: { value: amps, source: uuid }, ...more };
  const schedule_import = [{ timestamp: TIMESTAMP, limits_to_root, limits_to_leaves: {} }];
  const node_type = children.length > 0 ? "Generic" : "Evse";
  return { uuid, node_type, children, schedule_import, schedule_export: [], schedule_setpoints: [] };
}

function wholePass(count: number) {
  const groups = Array.from({ length: count / 10 }, (_, group) => {
    const sinks = Array.from({ length: 10 }, (_, n) => request(`sink ${n}`, 32, [request(`outlet ${group}.${n}`, 32)]));
    return request(`group ${group}`, groupFuseA(group), sinks);
  });
  const root = request("grid", count * 12, groups, { total_power_W: { value: count * 8000, source: "contract" } });
  const grid = new Fuse(root, [], SETTINGS);
  grid.hear(root, 0);
  grid.outlets.forEach(({ appetite }, outlet) => {
    appetite.needA = drawOfCarA(outlet) + 1.5;
    appetite.phases = phasesOfCar(outlet).reduce((set, phase) => set | 1 << phase, 0);
  });
  const pass = () => distribute(grid.outlets, SETTINGS, 0, 0);
  for (const { outlet, grant } of pass()) outlet.book(grant, 0);
  return pass;
}

const ReportingOutlet = defineModule({
  name: "ReportingOutlet",
  summary: "",
  provides: { energy_grid: Energy, meter: Powermeter },
  start({ id, clock, provides }) {
    const { schedule_import, schedule_export, schedule_setpoints } = request(id, 32);
    provides.energy_grid.serve({ enforce_limits() {} });
    const refuse = () => ({ status: "NOT_SUPPORTED" as const });
    provides.meter.serve({ start_transaction: refuse, stop_transaction: refuse });
    clock.every(1000, () => {
      const amps = 9.9 + clock.now() % 7 / 100;
      const current_A = { L1: amps, L2: amps, L3: amps };
      const reading = { timestamp: TIMESTAMP, energy_Wh_import: { total: 0 }, current_A };
      provides.meter.publish("powermeter", reading);
      provides.energy_grid.publish("energy_flow_request", {
        uuid: id,
        node_type: "Evse",
        children: [],
        evse_state: "Charging",
        energy_usage_root: reading,
        schedule_import,
        schedule_export,
        schedule_setpoints,
      });
    });
  },
});

async function steadyMicroseconds(withTree: boolean) {
  const to = (...ids: string[]) => ids.map((module_id) => ({ module_id, implementation_id: "energy_grid" }));
  const node = (id: string, fuse_limit_A: number, below: string[], more = {}) =>
    planModule(id, EnergyNode, { config: { fuse_limit_A }, connections: { energy_consumer: to(...below), ...more } });
  const tree = [
    node("sink_a", 32, ["a"]),
    node("sink_b", 32, ["b"]),
    node("grid", 20, ["sink_a", "sink_b"], { powermeter: [{ module_id: "a", implementation_id: "meter" }] }),
    planModule("manager", EnergyManager, { connections: { energy_trunk: to("grid") } }),
  ];
  const plan = [planModule("a", ReportingOutlet), planModule("b", ReportingOutlet), ...(withTree ? tree : [])];
  const time = virtualTime();
  const station = new Station(plan, {
    time,
    random: (id) => seededRandom(1, id),
    ports: [],
    log() {},
    logLevel: "off",
  });
  await station.start();
  const start = performance.now();
  await time.advance(STEADY_SECONDS * 1000);
  const elapsedMs = performance.now() - start;
  await station.halt();
  return elapsedMs * 1000 / STEADY_SECONDS;
}

if (import.meta.main) await benchEnergy();
