/** The car's plan for a charge: the most power that it will take, over time, under the charger's SA schedule. */

import type { Iso2 } from "../../exi/mod.ts";
import { fromPhysical, toPhysical } from "../physical_value.ts";

const MAX_PROFILE_ENTRIES = 24;

export interface Plan {
  readonly tupleId: number;
  readonly sinceMs: number;
  readonly steps: readonly { readonly startS: number; readonly powerW: number }[];
  /** When the schedule runs out, or has more to say than a profile can hold. The car then renegotiates. */
  readonly untilMs: number;
}

/** For DIN 70121, whose PMax cannot go over 32 kW and which therefore binds no car. */
export const UNLIMITED: Plan = { tupleId: 1, sinceMs: 0, steps: [{ startS: 0, powerW: Infinity }], untilMs: Infinity };

export function planFor({ SAScheduleTupleID, PMaxSchedule }: Iso2.SAScheduleTupleType, nowMs: number): Plan {
  const entries = PMaxSchedule.PMaxScheduleEntry;
  const steps = entries.map(({ RelativeTimeInterval, PMax }) => ({
    startS: RelativeTimeInterval?.start ?? 0,
    powerW: Math.abs(fromPhysical(PMax)),
  }));
  let untilS = steps.at(-1)!.startS + (entries.at(-1)!.RelativeTimeInterval?.duration || Infinity);
  if (steps.length > MAX_PROFILE_ENTRIES) {
    const tail = steps.splice(MAX_PROFILE_ENTRIES - 1);
    untilS = tail[0].startS;
    steps.push({ startS: untilS, powerW: Math.min(...tail.map(({ powerW }) => powerW)) });
  }
  return { tupleId: SAScheduleTupleID, sinceMs: nowMs, steps, untilMs: nowMs + untilS * 1000 };
}

export function plannedPowerW({ steps, sinceMs }: Plan, nowMs: number): number {
  let index = 0;
  while (index + 1 < steps.length && sinceMs + steps[index + 1].startS * 1000 <= nowMs) index++;
  return steps[index].powerW;
}

/** The profile keeps the schedule's own times, as production cars do, so that the two compare entry by entry. */
export function profileOf({ steps }: Plan, maxPowerW: number): Iso2.ChargingProfileType {
  return {
    ProfileEntry: steps.map(({ startS, powerW }) => ({
      ChargingProfileEntryStart: startS,
      ChargingProfileEntryMaxPower: toPhysical(Math.min(powerW, maxPowerW), "W"),
    })),
  };
}
