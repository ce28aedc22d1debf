/** The composite schedules, for the station's other modules. */

import type { ChargingSchedule } from "../../../contracts/ocpp.ts";
import type { Bulletin } from "../equipment.ts";
import type { Core } from "../feature.ts";
import type { Composite } from "./composite.ts";
import { STATION } from "./profile.ts";
import type { SmartCharging } from "./smart_charging.ts";

/** Publishes the station's schedule and each outlet's, from now on. */
export function keepPublishing(bulletin: Bulletin, charging: SmartCharging, { clock, outlets }: Core): void {
  const { intervalS, durationS, unit } = bulletin;
  const publish = (): void => {
    const schedules = [STATION, ...outlets.ids].map((id) => scheduleOf(id, charging.composite(id, durationS, unit)));
    bulletin.publish({ schedules });
  };
  charging.onChange(publish);
  if (intervalS > 0) clock.every(intervalS * 1000, publish);
  publish();
}

function scheduleOf(evse: number, { startS, durationS, unit, minRate, periods }: Composite): ChargingSchedule {
  return {
    evse,
    charging_rate_unit: unit,
    start_schedule: new Date(startS * 1000).toISOString(),
    duration: durationS,
    ...(minRate !== undefined && { min_charging_rate: minRate }),
    charging_schedule_period: periods.map(({ startS, limit, phases, stackLevel }) => ({
      start_period: startS,
      limit,
      ...(phases !== undefined && { number_phases: phases }),
      stack_level: stackLevel,
    })),
  };
}
