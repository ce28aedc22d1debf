/** What the station tells of smart charging by itself: limits from outside (K11 to K13), and its cars (K15 to K17). */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Configuration } from "../../core/config/configuration.ts";
import { type Exchange, exchangeOf } from "../../core/dialect.ts";
import type { Core } from "../../core/feature.ts";
import type { LimitWords } from "../../core/smart_charging/imposed_limits.ts";
import type { NegotiationWords } from "../../core/smart_charging/negotiation.ts";
import { is21 } from "../versions.ts";
import { SMART_CHARGING_KEYS as KEYS } from "./keys.ts";
import { writeNeeds, writeNeeds21 } from "./needs.ts";
import { writeSchedule } from "./profiles.ts";

export function limitWords(config: Configuration): LimitWords {
  return {
    significance: () => config.get(KEYS.LimitChangeSignificance),
    limited: (evseId, schedules) =>
      exchangeOf({
        action: "NotifyChargingLimit",
        payload: {
          evseId,
          chargingLimit: { chargingLimitSource: "EMS" },
          chargingSchedule: config.get(KEYS.NotifyChargingLimitWithSchedules)
            ? schedules.map(writeSchedule)
            : undefined,
        } satisfies V2.NotifyChargingLimitRequest,
      }),
    cleared: (evseId) =>
      exchangeOf({
        action: "ClearedChargingLimit",
        payload: { evseId, chargingLimitSource: "EMS" } satisfies V2.ClearedChargingLimitRequest,
      }),
  };
}

export function negotiationWords(core: Core): NegotiationWords {
  const { config, time, clock } = core;
  return {
    enabled: () => config.get(KEYS.SmartChargingCtrlrEnabled),
    needs: (evseId, needs) => ({
      action: "NotifyEVChargingNeeds",
      payload: {
        evseId,
        maxScheduleTuples: needs.max_schedule_entries,
        chargingNeeds: (is21(core) ? writeNeeds21 : writeNeeds)(needs, time.now() - clock.wallTime()),
      },
      // While it is Processing the car does not wait, and renegotiates later (K15.FR.05).
      read: ({ status }: V2.NotifyEVChargingNeedsResponse) => status === "Accepted",
    }),
    intent(evseId, schedule): Exchange<boolean> {
      const chargingSchedule = writeSchedule(schedule);
      const timeBase = chargingSchedule.startSchedule!;
      return {
        action: "NotifyEVChargingSchedule",
        payload: { evseId, timeBase, chargingSchedule } satisfies V2.NotifyEVChargingScheduleRequest,
        read: ({ status }: V2.NotifyEVChargingScheduleResponse) => status === "Accepted",
      };
    },
  };
}
