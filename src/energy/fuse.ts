/** An inner node of the tree, and the load on it that is not charging. */

import type { EnergyFlowRequest } from "../contracts/energy.ts";
import { Branch, type Settings, type Supply } from "./branch.ts";
import { flowing, NOISE_A, PHASES, SKEW_MS } from "./gauge.ts";
import { Outlet } from "./outlet.ts";
import { type Direction, DIRECTIONS } from "./schedule.ts";

/** An outlet's meter that has said nothing for this long is taken to be gone. */
const METER_GONE_MS = 30_000;

export class Fuse extends Branch implements Supply {
  /** All that are below it, at any depth. */
  readonly outlets: Outlet[] = [];
  readonly subFuses: Fuse[] = [];
  /** One that drops out of the requests stays here: it has a budget, and may be using it. */
  readonly #children = new Map<string, Branch>();
  #heardChildren: readonly EnergyFlowRequest[] = [];
  readonly #path: readonly Fuse[];
  readonly #foreignA: Record<Direction, number[]> = { import: [0, 0, 0], export: [0, 0, 0] };

  constructor(request: EnergyFlowRequest, above: readonly Fuse[], settings: Settings) {
    super(request, settings);
    this.#path = [this, ...above];
  }

  foreignA(phase: number, direction: Direction): number {
    const belowA = this.subFuses.reduce((sum, fuse) => sum + fuse.foreignA(phase, direction), 0);
    return Math.max(this.#foreignA[direction][phase], belowA);
  }

  override hear(request: EnergyFlowRequest, nowMs: number): boolean {
    const { children, energy_usage_root: reading } = request;
    let changed = super.hear(request, nowMs);
    for (let index = 0; index < children.length; index++) {
      if (children[index] !== this.#heardChildren[index] && this.#hearChild(children[index], nowMs)) changed = true;
    }
    this.#heardChildren = children;
    if (!reading) return changed;
    const phaseCount = request.schedule_import[0]?.limits_to_root.ac_max_phase_count?.value || 3;
    return (this.gauge.read(reading, phaseCount, nowMs) && this.#weighForeignLoad(nowMs)) || changed;
  }

  #hearChild(request: EnergyFlowRequest, nowMs: number): boolean {
    const known = this.#children.get(request.uuid);
    if (known) return known.request !== request && known.hear(request, nowMs);
    const child = new (request.node_type === "Evse" ? Outlet : Fuse)(request, this.#path, this.settings);
    if (child instanceof Fuse) this.subFuses.push(child);
    else for (const fuse of this.#path) fuse.outlets.push(child);
    this.#children.set(request.uuid, child);
    child.hear(request, nowMs);
    return true;
  }

  #weighForeignLoad(nowMs: number): boolean {
    let changed = false;
    for (const direction of DIRECTIONS) {
      const foreignA = this.#foreignA[direction];
      for (const phase of PHASES) {
        if (foreignA[phase] === 0 && this.#explained(phase, direction)) continue;
        const estimateA = this.#estimateA(phase, direction, nowMs);
        if (estimateA === foreignA[phase]) continue;
        foreignA[phase] = estimateA;
        changed = true;
      }
    }
    return changed;
  }

  #explained(phase: number, direction: Direction): boolean {
    let restA = flowing(this.gauge.currentsA[phase], direction);
    for (let index = 0; restA >= NOISE_A && index < this.outlets.length; index++) {
      restA -= flowing(this.outlets[index].gauge.currentsA[phase], direction);
    }
    return restA < NOISE_A;
  }

  /**
   * The meters are not read at the same instant, so their recent ranges only give bounds. The estimate moves when it
   * falls outside them: a car that starts or stops widens the bounds, and moves nothing.
   */
  #estimateA(phase: number, direction: Direction, nowMs: number): number {
    let [atLeastA, atMostA] = this.gauge.rangeA(phase, direction, nowMs);
    for (const outlet of this.outlets) {
      const [lowA, highA] = drawRangeA(outlet, phase, direction, nowMs);
      atLeastA -= highA;
      atMostA -= lowA;
    }
    const beforeA = this.#foreignA[direction][phase];
    if (atLeastA >= NOISE_A && atLeastA > beforeA) return Math.ceil(atLeastA * 10 - 1e-6) / 10;
    if (atMostA < NOISE_A) return 0;
    return atMostA < beforeA - NOISE_A ? Math.ceil(atMostA * 10 - 1e-6) / 10 : beforeA;
  }
}

function drawRangeA(outlet: Outlet, phase: number, direction: Direction, nowMs: number): [number, number] {
  const ageMs = nowMs - outlet.gauge.readAtMs;
  const [lowA, highA] = outlet.gauge.rangeA(phase, direction, nowMs);
  if (ageMs < SKEW_MS) return [lowA, highA];
  const expectedA: [number, number] = outlet.mayDraw(nowMs) ? outlet.ledger.expectedA(phase, direction, nowMs) : [0, 0];
  // Without a meter it is taken to draw its budget. If it draws less, the budget falls until the fuse is relieved.
  return ageMs < METER_GONE_MS ? [0, Math.max(highA, expectedA[1])] : expectedA;
}
