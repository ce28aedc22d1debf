/** Composite schedules: all bounds as one limit in one unit. They are for telling; the tree is given `allowance.ts`. */

import { floorToTenths } from "../../../runtime/numbers.ts";
import { type Period, type Profile, type RateUnit, STATION } from "./profile.ts";
import { type Bound, combine, outletBounds, stationBounds, type Timeline } from "./timeline.ts";

/** Keeps the work and the answer small, where a profile of many periods recurs for a year. */
const MAX_SPANS = 2000;
/** About a millisecond of work. */
const SPANS_PER_SLICE = 50;

/** What is taken for granted where no profile says otherwise. */
export interface Assumptions {
  /** Of one outlet. */
  readonly limit: Readonly<Record<RateUnit, number>>;
  readonly phases: number;
  readonly voltageV: number;
}

export interface Rate {
  /** Rounded down to a tenth. */
  readonly limit: number;
  /** Only if a profile names a number. */
  readonly phases?: number;
  /** The lowest discharge limit, the setpoint within both limits, and the mode, if a profile names any of them. */
  readonly flow?: Pick<Period, "dischargeLimit" | "setpoint" | "mode">;
}

export interface Composite {
  readonly startS: number;
  /** Less than was asked for, if there are too many periods. */
  readonly durationS: number;
  readonly unit: RateUnit;
  /** Of the profiles that are in force at the start. */
  readonly minRate?: number;
  /** `stackLevel` is that of the profile which binds when the period begins, or else 0. */
  readonly periods: readonly (Rate & { readonly startS: number; readonly stackLevel: number })[];
}

export interface Question {
  readonly outlet: number;
  readonly startS: number;
  readonly durationS: number;
  readonly unit: RateUnit;
}

/** Every outlet, and when its transaction started. One that has none is taken to start with the schedule. */
export type Starts = ReadonlyMap<number, number | undefined>;

type Verdict = Rate & { readonly stackLevel: number; readonly minRate?: number };

/** All at once, for a schedule that is short. */
export function composite(...given: Parameters<typeof compositeSlices>): Composite {
  const slices = compositeSlices(...given);
  for (;;) {
    const { done, value } = slices.next();
    if (done) return value;
  }
}

/** It yields between slices of the work. For the station, it is the sum over its outlets, within its own bounds. */
export function* compositeSlices(
  profiles: readonly Profile[],
  starts: Starts,
  { outlet, startS, durationS, unit }: Question,
  assumed: Assumptions,
): Generator<void, Composite> {
  const ofOutlet = (id: number): Timeline<Verdict> =>
    combine([outletBounds(profiles, id, starts.get(id) ?? startS)], ([bounds]) => lowest(bounds, unit, assumed));
  const verdicts = outlet === STATION
    ? ofStation(profiles, [...starts.keys()].map(ofOutlet), unit, assumed)
    : ofOutlet(outlet);
  const { minRate } = verdicts(startS).value;
  const periods: Composite["periods"][number][] = [];
  let [intoS, spans] = [0, 0];
  do {
    if (++spans % SPANS_PER_SLICE === 0) yield;
    const { value: { limit, phases, stackLevel, flow }, untilS } = verdicts(startS + intoS);
    const [period, last] = [{ startS: intoS, limit: floorToTenths(limit), phases, stackLevel }, periods.at(-1)];
    if (period.limit !== last?.limit || phases !== last.phases || JSON.stringify(flow) !== JSON.stringify(last.flow)) {
      periods.push(flow ? { ...period, flow } : period);
    }
    intoS = untilS - startS;
  } while (intoS < durationS && spans < MAX_SPANS);
  return { startS, durationS: Math.min(intoS, durationS), unit, minRate: minRate && floorToTenths(minRate), periods };
}

/** The fewest phases that any of `bounds` allows, if one names a number. */
export function fewestPhases(bounds: readonly Bound[]): number | undefined {
  const named = bounds.flatMap(({ phases }) => phases ?? []);
  return named.length > 0 ? Math.min(...named) : undefined;
}

/** The lowest limit and the highest minimum in `unit`, on the phases that all of `bounds` allow. */
export function lowest(bounds: readonly Bound[], unit: RateUnit, assumed: Assumptions): Verdict {
  const phases = fewestPhases(bounds);
  const wattsPerAmp = assumed.voltageV * (phases ?? assumed.phases);
  const convert = (rate: number, from: RateUnit): number =>
    from === unit ? rate : unit === "W" ? rate * wattsPerAmp : rate / wattsPerAmp;
  const limits = bounds.map((bound) => convert(bound.limit, bound.unit));
  const steering = bounds.find(({ setpoint }) => setpoint !== undefined);
  const wanted = steering && convert(steering.setpoint!, steering.unit);
  const limit = limits.some(Number.isFinite) ? Math.min(...limits) : Math.max(assumed.limit[unit], wanted ?? 0);
  const backwards = Math.min(...bounds.map((bound) => convert(bound.dischargeLimit ?? Infinity, bound.unit)));
  const flow = {
    dischargeLimit: backwards < Infinity ? floorToTenths(backwards) : undefined,
    setpoint: wanted && Math.sign(wanted) * floorToTenths(Math.min(Math.abs(wanted), wanted > 0 ? limit : backwards)),
    mode: bounds.find(({ mode }) => mode !== undefined)?.mode,
  };
  const minRate = Math.max(0, ...bounds.map((bound) => convert(bound.minRate ?? 0, bound.unit))) || undefined;
  const verdict = { limit, phases, minRate, stackLevel: bounds[limits.indexOf(limit)]?.stackLevel ?? 0 };
  return Object.values(flow).some((value) => value !== undefined) ? { ...verdict, flow } : verdict;
}

function ofStation(
  profiles: readonly Profile[],
  outlets: readonly Timeline<Verdict>[],
  unit: RateUnit,
  assumed: Assumptions,
): Timeline<Verdict> {
  const sums = combine(outlets, (verdicts) => verdicts.reduce((sum, { limit }) => sum + limit, 0));
  const shared = stationBounds(profiles);
  return (atS) => {
    const [sum, bounds] = [sums(atS), shared(atS)];
    const value = lowest([...bounds.value, { unit, limit: sum.value, stackLevel: 0 }], unit, assumed);
    return { value, untilS: Math.min(sum.untilS, bounds.untilS) };
  };
}
