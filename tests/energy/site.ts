/** A site for tests: real nodes and manager, and outlets that obey as slowly as the standard lets them. */

import assert from "node:assert/strict";
import {
  Energy,
  type EnforcedLimits,
  type EvseState,
  ExternalEnergyLimits,
  type ExternalLimits,
  type Limits,
} from "../../src/contracts/energy.ts";
import { Powermeter } from "../../src/contracts/powermeter.ts";
import { EnergyManager } from "../../src/energy/energy_manager.ts";
import { EnergyNode } from "../../src/energy/energy_node.ts";
import { CommandError, type Provided } from "../../src/runtime/interface.ts";
import { VIRTUAL_EPOCH } from "../../src/runtime/virtual_time.ts";
import { Rig } from "../support/rig.ts";

const STEP_MS = 500;
const PHASES = [0, 1, 2];

export interface Car {
  wantsA: number;
  phases?: number[];
}

export interface OutletSpec {
  maxA?: number;
  /** Makes it a DC outlet. */
  dcW?: number;
  canSwitch?: boolean;
  /** With "car side", its meter on the grid side shows nothing. */
  meter?: false | "car side";
}

export interface NodeSpec {
  fuseA: number;
  below: Record<string, NodeSpec | OutletSpec>;
  config?: Record<string, unknown>;
  /** What its meter shows: all that passes the fuse, or only the outlet of that name. */
  meter?: "all" | string;
  meterLagMs?: number;
  prices?: string;
}

export const stamp = (seconds = 0) => new Date(VIRTUAL_EPOCH + seconds * 1000).toISOString();

export function limitsOf(source: string, { amps, watts, phases }: { amps?: number; watts?: number; phases?: number }) {
  const limits: Limits = {};
  if (amps !== undefined) limits.ac_max_current_A = { value: amps, source };
  if (watts !== undefined) limits.total_power_W = { value: watts, source };
  if (phases !== undefined) limits.ac_max_phase_count = { value: phases, source };
  return limits;
}

export function entry(source: string, limits: Parameters<typeof limitsOf>[1], atS = 0) {
  return { timestamp: stamp(atS), limits_to_root: {}, limits_to_leaves: limitsOf(source, limits) };
}

function reading(atMs: number, [L1, L2, L3]: number[]) {
  return { timestamp: stamp(atMs / 1000), energy_Wh_import: { total: 0 }, current_A: { L1, L2, L3 } };
}

export class TestOutlet {
  state: EvseState = "Unplugged";
  car: Car | undefined;
  discharging = false;
  /** No message gets through, either way. */
  cutOff = false;
  /** Its budgets arrive, but it sends no requests. */
  mute = false;
  stuckSwitch = false;
  activePhases = 3;
  readonly budgets: (EnforcedLimits & { atMs: number })[] = [];
  currentsA = [0, 0, 0];
  readonly #grid: Provided<typeof Energy>;
  #offers = [{ atMs: -Infinity, amps: 0 }];
  #switchedAtMs = -Infinity;

  constructor(readonly id: string, readonly spec: OutletSpec, private readonly rig: Rig) {
    this.#grid = rig.fake(id, Energy, {
      enforce_limits: ({ value }) => {
        if (this.cutOff) throw new CommandError("the link is down");
        this.budgets.push({ ...value, atMs: rig.time.now() });
      },
    });
  }

  get budget() {
    return this.budgets.at(-1)!;
  }

  get amps() {
    return this.budget.limits_root_side.ac_max_current_A!.value;
  }

  get source() {
    return this.budget.limits_root_side.ac_max_current_A!.source;
  }

  get watts() {
    return this.budget.limits_root_side.total_power_W?.value;
  }

  /** The values that one of its limits has had since then, without repeats. */
  history(sinceMs = 0, name: keyof Limits = "ac_max_current_A") {
    return this.budgets.filter(({ atMs }) => atMs >= sinceMs).map((budget) => budget.limits_root_side[name]!.value)
      .filter((value, index, all) => value !== all[index - 1]);
  }

  plug(car: Car = { wantsA: Infinity }, state: EvseState = "WaitForEnergy") {
    this.car = car;
    this.enter(state);
  }

  unplug() {
    [this.car, this.currentsA, this.#offers] = [undefined, [0, 0, 0], [{ atMs: -Infinity, amps: 0 }]];
    this.enter("Unplugged");
  }

  enter(state: EvseState) {
    this.state = state;
    this.request(true);
  }

  request(urgent: boolean) {
    if (this.cutOff || this.mute) return;
    const { maxA = 32, dcW, canSwitch, meter } = this.spec;
    const source = `${this.id}/hardware`;
    const nowMs = this.rig.time.now();
    const asking = (wanted: boolean) => [{
      timestamp: stamp(nowMs / 1000),
      limits_to_root: {
        ...limitsOf(source, { amps: wanted ? maxA : 0, phases: 3 }),
        ac_min_current_A: { value: dcW ? 2 : 6, source },
        ac_min_phase_count: { value: canSwitch ? 1 : 3, source },
        ac_supports_changing_phases_during_charging: canSwitch,
        ac_number_of_active_phases: this.activePhases,
      },
      limits_to_leaves: limitsOf(`${this.id}/supply`, { watts: dcW }),
    }];
    this.#grid.publish("energy_flow_request", {
      uuid: this.id,
      node_type: "Evse",
      children: [],
      priority_request: urgent,
      evse_state: this.state,
      schedule_import: asking(!this.discharging),
      schedule_export: asking(this.discharging),
      schedule_setpoints: [],
      energy_usage_root: meter === false ? undefined : reading(nowMs, meter ? [0, 0, 0] : this.currentsA),
      energy_usage_leaves: meter ? { ...reading(nowMs, []), power_W: { total: 690 * this.currentsA[0] } } : undefined,
    });
  }

  step(nowMs: number) {
    const live = this.budgets.length > 0 && nowMs < this.budget.atMs + this.budget.valid_for * 1000;
    const budgetA = live ? Math.abs(this.amps) : 0;
    const phases = this.budgets.at(-1)?.limits_root_side.ac_max_phase_count?.value ?? 3;
    if (this.spec.canSwitch && !this.stuckSwitch && phases !== this.activePhases) {
      [this.activePhases, this.#switchedAtMs, this.#offers] = [phases, nowMs, [{ atMs: -Infinity, amps: 0 }]];
      this.request(true);
    }
    if (this.state === "WaitForEnergy" && budgetA > 0) this.enter("Charging");
    else if (["Charging", "PausedEV"].includes(this.state) && budgetA === 0) this.enter("WaitForEnergy");
    const wantsA = this.state === "PausedEV" ? 0 : this.car?.wantsA ?? 0;
    const offerA = this.state === "Charging" && nowMs - this.#switchedAtMs >= 10_000 ? budgetA : 0;
    const drawA = this.spec.dcW ? this.#rampTo(Math.min(offerA, wantsA)) : Math.min(this.#pwmA(offerA, nowMs), wantsA);
    const used = (this.car?.phases ?? PHASES).filter((phase) => phase < this.activePhases);
    this.currentsA = PHASES.map((phase) => used.includes(phase) ? (this.discharging ? -drawA : drawA) : 0);
    if (nowMs % 1000 === 0) this.request(false);
  }

  /** 25 A/s at 400 V. */
  #rampTo(targetA: number) {
    const [nowA, stepA] = [Math.abs(this.currentsA[0]), 25 * 400 / 690 * STEP_MS / 1000];
    return Math.max(nowA - stepA, Math.min(nowA + stepA, targetA));
  }

  /** The duty cycle changes at most every 5 s. The car follows a rise at once, and a cut after 5 s. */
  #pwmA(offerA: number, nowMs: number) {
    const last = this.#offers.at(-1)!;
    if (offerA !== last.amps && (offerA === 0 || nowMs - last.atMs >= 5000)) {
      this.#offers.push({ atMs: nowMs, amps: offerA });
    }
    while (this.#offers.length > 1 && nowMs - this.#offers[1].atMs >= 5000) this.#offers.shift();
    return Math.max(...this.#offers.map(({ amps }) => amps));
  }
}

interface TestNode {
  spec: NodeSpec;
  outlets: TestOutlet[];
  meter?: Provided<typeof Powermeter>;
  shown: number[][];
}

export class Site {
  readonly outlets: Record<string, TestOutlet> = {};
  /** Load at the root that is not charging. */
  foreignA = [0, 0, 0];
  /** Until then a fuse may be overloaded, because the test has done something that no manager could foresee. */
  #excusedUntilMs = 0;
  readonly #nodes = new Map<string, TestNode>();

  constructor(tree: NodeSpec, config: Record<string, unknown> = {}, readonly rig = new Rig()) {
    this.#add("grid", tree);
    rig.add("manager", EnergyManager, { config, connections: { energy_trunk: "grid.energy_grid" } });
  }

  get nowMs() {
    return this.rig.time.now();
  }

  async start() {
    await this.rig.start();
    for (const outlet of Object.values(this.outlets)) outlet.request(true);
    await this.run(1);
    return this;
  }

  setLimits(node: string, limits: Partial<ExternalLimits>, source?: string) {
    const value = { schedule_import: [], schedule_export: [], schedule_setpoints: [], ...limits };
    return this.rig.connect(`${node}.external_limits`, ExternalEnergyLimits).set_external_limits({ value, source });
  }

  limit(source: string, limits: Parameters<typeof limitsOf>[1], node = "grid") {
    return this.setLimits(node, { schedule_import: [entry(source, limits)] });
  }

  excuse(seconds: number) {
    this.#excusedUntilMs = this.nowMs + seconds * 1000;
  }

  /** Lets time pass, and fails if the true current through a fuse ever exceeds it. */
  async run(seconds: number) {
    for (let step = 0; step < seconds * 1000 / STEP_MS; step++) {
      await this.rig.advance(STEP_MS);
      for (const outlet of Object.values(this.outlets)) outlet.step(this.nowMs);
      for (const [id, node] of this.#nodes) this.#watch(id, node);
    }
    await this.rig.advance(0);
  }

  #watch(id: string, { spec, outlets, meter, shown }: TestNode) {
    const throughA = PHASES.map((phase) =>
      outlets.reduce((sum, outlet) => sum + outlet.currentsA[phase], id === "grid" ? this.foreignA[phase] : 0)
    );
    const within = throughA.every((amps) => Math.abs(amps) <= spec.fuseA + 0.06);
    assert.ok(within || this.nowMs < this.#excusedUntilMs, `${id}: ${throughA} A at ${this.nowMs} ms`);
    if (!meter) return;
    shown.push(spec.meter === "all" ? throughA : this.outlets[spec.meter!].currentsA);
    if (shown.length > 1 + (spec.meterLagMs ?? 0) / STEP_MS) shown.shift();
    if (this.nowMs % 1000 === 500) meter.publish("powermeter", reading(this.nowMs, shown[0]));
  }

  #add(id: string, spec: NodeSpec | OutletSpec): TestOutlet[] {
    if (!("below" in spec)) return [this.outlets[id] = new TestOutlet(id, spec, this.rig)];
    const below = Object.entries(spec.below);
    const outlets = below.flatMap(([name, child]) => this.#add(name, child));
    const meter = spec.meter ? this.rig.fake(`${id}_meter`, Powermeter) : undefined;
    this.#nodes.set(id, { spec, outlets, meter, shown: [] });
    this.rig.add(id, EnergyNode, {
      config: { fuse_limit_A: spec.fuseA, phase_count: 3, ...spec.config },
      connections: {
        energy_consumer: below.map(([name, child]) => "below" in child ? `${name}.energy_grid` : name),
        powermeter: meter ? `${id}_meter` : [],
        price_information: spec.prices ?? [],
      },
    });
    return outlets;
  }
}

/** A started site, and its outlets by name. */
export async function startSite(tree: NodeSpec, config?: Record<string, unknown>) {
  const site = await new Site(tree, config).start();
  return [site, site.outlets] as const;
}
