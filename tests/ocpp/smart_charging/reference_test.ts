/** The arithmetic against a reference that asks every profile about every second, and shares no code with it. */

import assert from "node:assert/strict";
import { allowanceOf } from "../../../src/ocpp/core/smart_charging/allowance.ts";
import { composite } from "../../../src/ocpp/core/smart_charging/composite.ts";
import type { Profile, Purpose, RateUnit } from "../../../src/ocpp/core/smart_charging/profile.ts";
import { combine, outletBounds, stepsOf } from "../../../src/ocpp/core/smart_charging/timeline.ts";
import { type Random, seededRandom } from "../../../src/runtime/random.ts";

const [NOW_S, DAY_S, WINDOW_S] = [1_767_254_400, 86_400, 400];
const ASSUMED = { limit: { A: 48, W: 33_120 }, phases: 3, voltageV: 230 };

function randomProfiles(random: Random, reachS: number) {
  const pick = <T>(...items: T[]) => items[random.integer(0, items.length - 1)];
  const maybe = <T>(value: T) => pick(value, undefined);
  const near = () => (NOW_S + random.integer(-reachS, reachS)) * 1000 + random.integer(0, 999);
  const places = new Map<string, Profile>();
  for (let id = random.integer(0, 14); id > 0; id--) {
    const purpose = pick<Purpose>("StationMax", "ExternalConstraints", "TxDefault", "TxDefault", "Tx");
    const outlet = purpose === "StationMax" ? 0 : random.integer(purpose === "Tx" ? 1 : 0, 2);
    const kind = pick<Profile["kind"]>("Absolute", "Recurring", purpose.startsWith("Tx") ? "Relative" : "Absolute");
    const [unit, recurrence] = [pick<RateUnit>("A", "W"), pick("Daily" as const, "Weekly" as const)];
    const cycleS = recurrence === "Daily" ? DAY_S : 7 * DAY_S;
    let startS = 0;
    const periods = Array.from({ length: random.integer(1, 6) }, (_, index) => ({
      startS: index === 0 ? 0 : startS += pick(1, random.integer(1, reachS / 2), random.integer(1, reachS / 2)),
      limit: pick(0, 1, 1, 1, 1) * random.integer(1, unit === "A" ? 640 : 440_000) / 10,
      phases: maybe(random.integer(1, 3)),
    }));
    const startMs = near() - (kind === "Recurring" ? random.integer(0, 3) * cycleS * 1000 : 0);
    const durationS = maybe(pick(random.integer(0, reachS), random.integer(0, 2 * reachS), cycleS + 9));
    const validity = { validFromMs: maybe(maybe(near())), validToMs: maybe(maybe(near() + reachS * 500)) };
    const stackLevel = random.integer(0, 3);
    const schedules = [{ unit, startMs, durationS, periods }];
    const profile = { id, outlet, purpose, stackLevel, kind, recurrence, source: "CSO", schedules, ...validity };
    places.set(`${purpose} ${outlet} ${stackLevel}`, profile);
  }
  return [...places.values()];
}

function demandOf(profile: Profile, second: number, startedS: number) {
  const { unit, startMs, durationS, periods } = profile.schedules[0];
  if (profile.validFromMs !== undefined && second < Math.floor(profile.validFromMs / 1000)) return undefined;
  if (profile.validToMs !== undefined && second >= Math.floor(profile.validToMs / 1000)) return undefined;
  let elapsed = second - (profile.kind === "Relative" ? startedS : Math.floor(startMs! / 1000));
  const cycleS = profile.recurrence === "Weekly" ? 7 * DAY_S : DAY_S;
  while (profile.kind === "Recurring" && elapsed >= cycleS) elapsed -= cycleS;
  if (elapsed < 0 || (durationS !== undefined && elapsed >= durationS)) return undefined;
  return { unit, ...periods.findLast(({ startS }) => startS <= elapsed)! };
}

function demandsAt(profiles: Profile[], outlet: number, second: number, startedS: number) {
  const winner = (purpose: Purpose, ...outlets: number[]) => {
    let best, bestRank = -1;
    for (const profile of profiles) {
      if (profile.purpose !== purpose || !outlets.includes(profile.outlet)) continue;
      const [demand, rank] = [demandOf(profile, second, startedS), profile.stackLevel + (profile.outlet ? 0.5 : 0)];
      if (demand && rank > bestRank) [best, bestRank] = [demand, rank];
    }
    return best;
  };
  const own = outlet === 0 ? undefined : winner("Tx", outlet) ?? winner("TxDefault", outlet, 0);
  const imposed = profiles
    .filter((profile) => profile.purpose === "ExternalConstraints" && [0, outlet].includes(profile.outlet))
    .map((profile) => demandOf(profile, second, startedS));
  return [winner("StationMax", 0), own, ...imposed].filter((demand) => demand !== undefined);
}

function rateAt(profiles: Profile[], starts: Map<number, number>, outlet: number, second: number, unit: RateUnit) {
  const demands = demandsAt(profiles, outlet, second, starts.get(outlet)!);
  const phases = [1, 2, 3].find((count) => demands.some((demand) => demand.phases === count));
  const watts = demands.map((demand) => demand.limit! * (demand.unit === "A" ? 230 * (phases ?? 3) : 1));
  const limits = watts.map((power) => unit === "W" ? power : power / 230 / (phases ?? 3));
  const ofOutlet = (id: number): number => rateAt(profiles, starts, id, second, unit).limit;
  if (outlet === 0) limits.push(ofOutlet(1) + ofOutlet(2));
  return { limit: limits.length > 0 ? Math.min(...limits) : ASSUMED.limit[unit], phases };
}

function compare(seed: number, reachS: number, windowS: number) {
  const random = seededRandom(seed, "profiles");
  const profiles = randomProfiles(random, reachS);
  const starts = new Map([1, 2].map((outlet) => [outlet, NOW_S - random.integer(0, reachS)]));
  const [outlet, unit] = [seed % 3, seed % 2 === 0 ? "A" as const : "W" as const];
  const { periods, durationS } = composite(
    profiles,
    starts,
    { outlet, startS: NOW_S, durationS: windowS, unit },
    ASSUMED,
  );
  assert.equal(durationS, windowS);
  assert.equal(new Set(periods.map(({ startS }) => startS)).size, periods.length);
  periods.slice(1).forEach(({ limit, phases }, index) =>
    assert.notDeepEqual([limit, phases], [periods[index].limit, periods[index].phases], `seed ${seed}`)
  );
  for (let second = 0; second < windowS; second++) {
    const told = periods.findLast(({ startS }) => startS <= second)!;
    const { limit, phases } = rateAt(profiles, starts, outlet, NOW_S + second, unit);
    if (told.phases === phases && told.limit <= limit + 1e-6 && told.limit > limit - 0.1 + 1e-9) continue;
    assert.fail(`seed ${seed}, second ${second}: ${JSON.stringify(told)} for ${limit} ${unit} on ${phases} phases`);
  }
  return periods.length;
}

Deno.test("composite schedules agree with the reference at every second, on 600 random sets of profiles", () => {
  const periods = Array.from({ length: 600 }, (_, seed) => compare(seed, WINDOW_S / 2, WINDOW_S));
  assert.ok(periods.filter((count) => count > 3).length > 200, "the profiles must be lively enough to prove it");
});

Deno.test("composite schedules agree with the reference over more than a day", () => {
  const periods = [1, 2, 4, 5].map((seed) => compare(seed, DAY_S / 2, DAY_S + 20_000));
  assert.ok(Math.max(...periods) > 3);
});

Deno.test("case 63: the tree is given the lowest amperes and the lowest watts of every second, unconverted", () => {
  for (let seed = 0; seed < 200; seed++) {
    const profiles = randomProfiles(seededRandom(seed, "tree"), WINDOW_S / 2);
    const allowances = combine([outletBounds(profiles, 1, NOW_S - 50)], ([bounds]) => allowanceOf(bounds, ASSUMED));
    const { steps } = stepsOf(allowances, NOW_S, NOW_S + WINDOW_S, Infinity);
    for (let second = NOW_S; second < NOW_S + WINDOW_S; second++) {
      const demands = demandsAt(profiles, 1, second, NOW_S - 50);
      const least = (unit: RateUnit) => Math.min(...demands.filter((d) => d.unit === unit).map(({ limit }) => limit!));
      const { amps = Infinity, watts = Infinity } = steps.findLast(({ fromS }) => fromS <= second)!.value;
      assert.ok(amps === least("A") && watts === least("W"), `seed ${seed}, second ${second - NOW_S}`);
    }
  }
});
