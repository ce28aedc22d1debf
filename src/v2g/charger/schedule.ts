/** From the outlet's plan of power to the SA schedule that a car gets. */

import { DAY_S } from "../../runtime/durations.ts";
import type { Schedule } from "./messages.ts";

/** The most power from each wall time on, in order. Before the first of them the rating holds. */
export type PowerPlan = readonly { readonly fromMs: number; readonly powerW: number }[];

/** The span of a schedule, and what bounds it. */
export interface Frame {
  readonly wallTimeMs: number;
  readonly endS: number;
  readonly ceilingW: number;
}

/** The schema's bounds on an entry's start, and on the number of entries. */
export const LONGEST_SCHEDULE_S = 16_777_214;
const MOST_ENTRIES = 1024;

/** The live limit covers a smaller or shorter difference at less cost than a renegotiation. */
const NOTABLE_SHARE = 0.1;
const NOTABLE_S = 60;

type Entry = Schedule["entries"][number];

/** Never offers more than the plan does, however few entries the car can hold. */
export function buildSchedule(plan: PowerPlan, frame: Frame, maxEntries: number): Schedule {
  const room = Math.min(maxEntries, MOST_ENTRIES);
  const { endS } = frame;
  // The last entry may last a day at most, so a longer schedule keeps one in hand to split it.
  const entries = fold(entriesOf(plan, frame), endS, Math.max(1, endS > DAY_S ? room - 1 : room));
  const last = entries[entries.length - 1];
  if (endS - last.startS <= DAY_S) return { entries, endS };
  if (entries.length === room) return { entries, endS: last.startS + DAY_S };
  return { entries: [...entries, { startS: endS - DAY_S, powerW: last.powerW }], endS };
}

/** Whether a car that was told `agreed` ought to hear of `latest`. */
export function differsNotably(agreed: PowerPlan, latest: PowerPlan, frame: Frame): boolean {
  const both = [entriesOf(agreed, frame), entriesOf(latest, frame)];
  const starts = [...new Set(both.flat().map((entry) => entry.startS))].sort((one, other) => one - other);
  let differingS = 0;
  starts.forEach((startS, index) => {
    const [oldW, newW] = both.map((entries) => entries.findLast((entry) => entry.startS <= startS)!.powerW);
    const differs = Math.abs(oldW - newW) > NOTABLE_SHARE * Math.max(oldW, newW);
    if (differs) differingS += (starts[index + 1] ?? frame.endS) - startS;
  });
  return differingS >= NOTABLE_S;
}

function entriesOf(plan: PowerPlan, { wallTimeMs, endS, ceilingW }: Frame): Entry[] {
  const powerFrom = new Map([[0, ceilingW]]);
  for (const { fromMs, powerW } of plan) {
    const startS = Math.max(0, Math.round((fromMs - wallTimeMs) / 1000));
    if (startS < endS) powerFrom.set(startS, Math.max(0, Math.min(powerW, ceilingW)));
  }
  return withoutRepeats(Array.from(powerFrom, ([startS, powerW]) => ({ startS, powerW })));
}

function withoutRepeats(entries: Entry[]): Entry[] {
  return entries.filter((entry, index) => entry.powerW !== entries[index - 1]?.powerW);
}

/** Joins neighbours at the lower of their powers, each time where that gives up the least energy. */
function fold(entries: Entry[], endS: number, room: number): Entry[] {
  while (entries.length > room) {
    const losses = entries.slice(1).map((second, index) => {
      const first = entries[index];
      const higherForS = first.powerW > second.powerW
        ? second.startS - first.startS
        : (entries[index + 2]?.startS ?? endS) - second.startS;
      return Math.abs(first.powerW - second.powerW) * higherForS;
    });
    const at = losses.indexOf(Math.min(...losses));
    const joined = { startS: entries[at].startS, powerW: Math.min(entries[at].powerW, entries[at + 1].powerW) };
    entries = withoutRepeats(entries.toSpliced(at, 2, joined));
  }
  return entries;
}
