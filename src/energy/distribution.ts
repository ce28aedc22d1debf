/** One pass over the tree: choose phases, find the fair shares, and grant as much of each as is safe by now. */

import { rounded } from "../runtime/numbers.ts";
import type { Settings } from "./branch.ts";
import type { Footprint, Grant } from "./ledger.ts";
import { LimitTable } from "./limit_table.ts";
import { type Claim, obstacle, optimise, type Share, take } from "./optimiser.ts";
import { type Outlet, SERVED } from "./outlet.ts";
import type { Affordable } from "./phase_switch.ts";
import { type Terms, termsAt } from "./terms.ts";
import { EPSILON, type Load } from "./water_fill.ts";

interface Party {
  readonly outlet: Outlet;
  readonly terms: Terms;
}

interface Claimant extends Party, Claim {
  readonly footprint: Footprint;
}

export interface Award extends Party {
  readonly grant: Grant;
  /** The limit that keeps the outlet from getting more. */
  readonly source: string;
}

/** Decides what each outlet is granted now. The caller books the grants and sends them. */
export function distribute(outlets: readonly Outlet[], settings: Settings, nowMs: number, wallMs: number): Award[] {
  const table = new LimitTable(settings.voltageV, wallMs);
  const queue = outlets.toSorted(byPlaceInQueue).map((outlet) => ({ outlet, terms: termsAt(outlet, wallMs) }));
  choosePhases(queue, table, settings, nowMs);
  const claimants = queue.map((party) => claimOf(party, table));
  return handOver(claimants, optimise(table.capacities, claimants), table);
}

/** First come, first served, but a car that is full goes to the back. */
function byPlaceInQueue(a: Outlet, b: Outlet): number {
  return a.tier - b.tier || +a.resting - +b.resting || (a.tier === SERVED ? a.queuedAtMs - b.queuedAtMs : 0);
}

function claimOf({ outlet, terms }: Party, table: LimitTable, switchedTo?: 1 | 3): Claimant {
  const footprint = outlet.footprint(terms.direction, switchedTo);
  const { ac_max_current_A, total_power_W } = terms.alone;
  const limited = ac_max_current_A !== undefined || total_power_W !== undefined;
  return {
    outlet,
    terms,
    footprint,
    tier: outlet.tier,
    minA: terms.minA,
    needA: outlet.resting ? terms.minA : outlet.appetite.needA,
    // An outlet that names no limit, under no fuse, has not said what it can take.
    maxA: outlet.reachable && limited ? terms.own.ac_max_current_A?.value ?? Infinity : 0,
    loads: table.loadsOf(outlet, terms, footprint),
  };
}

/** As many cars as possible get their minimum, on one phase if need be. What is left pays for three, in turn. */
function choosePhases(queue: readonly Party[], table: LimitTable, { switching }: Settings, nowMs: number): void {
  if (!queue.some(({ outlet }) => outlet.canSwitch)) return;
  const modest = queue.map((party) => {
    const { begun, phaseSwitch } = party.outlet;
    return claimOf(party, table, (begun ? phaseSwitch.mayUseOne : switching.mode !== "Never") ? 1 : undefined);
  });
  const room = [...table.capacities];
  const admitted = new Set(modest.filter(({ tier, loads, minA, maxA }) => {
    const fits = tier === SERVED && minA <= maxA && obstacle(room, loads, minA) === undefined;
    if (fits) take(room, loads, minA);
    return fits;
  }));
  const afford = (claimant: Claimant): Affordable => {
    const { minA, loads, outlet } = claimant;
    const marginW = outlet.phaseSwitch.count === 1 ? switching.hysteresisW : 0;
    const three = claimOf(claimant, table, 3).loads;
    take(room, loads, -minA);
    const fits = three.every(({ limit, perAmpere }) => {
      return perAmpere * minA + (table.isInWatts(limit) ? marginW : 0) <= room[limit] + EPSILON;
    });
    take(room, fits ? three : loads, minA);
    return fits ? "three" : "one";
  };
  for (const claimant of modest.filter(({ outlet }) => outlet.canSwitch)) {
    const { outlet: { begun, phaseSwitch }, terms } = claimant;
    const oneOnly = (terms.alone.ac_max_phase_count?.value || 3) < 3;
    const affordable = admitted.has(claimant) && !oneOnly ? afford(claimant) : "nothing";
    if (begun) phaseSwitch.decide(affordable, oneOnly, nowMs);
    else phaseSwitch.preset(oneOnly || (affordable === "one" && switching.mode !== "Never") ? 1 : 3, nowMs);
  }
}

/** A cut is passed on at once. A rise gets only the room that no other outlet may still be using. */
function handOver(claimants: readonly Claimant[], shares: readonly Share[], table: LimitTable): Award[] {
  const holdings = claimants.map((claimant) => holdingOf(claimant, table));
  const room = [...table.capacities];
  for (const holding of holdings) for (const [limit, amount] of holding) room[limit] -= amount;
  return claimants.map((claimant, index) => {
    const { outlet, terms, footprint, loads, minA } = claimant;
    const held = holdings[index];
    let { currentA, boundBy } = shares[index];
    // What a car is being offered already is no rise, even under a limit that others have yet to come down to.
    const keptA = Math.min(currentA, continues(claimant) ? outlet.ledger.grant.currentA : 0);
    for (const { limit, perAmpere } of loads) {
      const safeA = Math.max(keptA, (room[limit] + (held.get(limit) ?? 0)) / perAmpere);
      if (safeA < currentA - EPSILON) [currentA, boundBy] = [safeA, limit];
    }
    currentA = currentA < minA - EPSILON ? 0 : Math.max(minA, rounded(currentA, 9));
    for (const { limit, perAmpere } of loads) room[limit] -= Math.max(0, perAmpere * currentA - (held.get(limit) ?? 0));
    const source = boundBy === undefined ? ownSource(claimant) : table.sources[boundBy];
    return { outlet, terms, grant: { ...footprint, currentA }, source };
  });
}

/** Whether the new grant only adjusts an offer that a car has now. */
function continues({ outlet, footprint }: Claimant): boolean {
  return outlet.offering && !outlet.switching && outlet.ledger.grant.direction === footprint.direction;
}

/** How much of each limit an outlet may be using. */
function holdingOf(claimant: Claimant, table: LimitTable): Map<number, number> {
  const { outlet, terms, loads } = claimant;
  const holding = new Map<number, number>();
  const hold = (held: readonly Load[], currentA: number): void => {
    if (currentA === 0) return;
    for (const { limit, perAmpere } of held) {
      holding.set(limit, Math.max(holding.get(limit) ?? 0, perAmpere * currentA));
    }
  };
  const { grant, remnants } = outlet.ledger;
  hold(continues(claimant) ? loads : table.loadsOf(outlet, terms, grant), grant.currentA);
  for (const remnant of remnants) hold(table.loadsOf(outlet, terms, remnant), remnant.currentA);
  return holding;
}

function ownSource({ outlet, terms }: Party): string {
  const { uuid } = outlet.request;
  return outlet.reachable ? terms.own.ac_max_current_A?.source ?? uuid : `${uuid}/unreachable`;
}
