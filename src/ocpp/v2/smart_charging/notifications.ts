/** What the station tells of smart charging by itself: limits from outside (K11 to K13), and its cars (K15 to K17). */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Configuration } from "../../core/configuration.ts";
import type { Exchange } from "../../core/dialect.ts";
import type { Core } from "../../core/feature.ts";
import type { LimitWords } from "../../core/smart_charging/imposed_limits.ts";
import type { Needs, NegotiationWords } from "../../core/smart_charging/negotiation.ts";
import { SMART_CHARGING_KEYS as KEYS } from "./keys.ts";
import { writeSchedule } from "./profiles.ts";

export function limitWords(config: Configuration): LimitWords {
  const notice = (action: string, payload: object): Exchange<true> => ({ action, payload, read: () => true });
  return {
    significance: () => config.get(KEYS.LimitChangeSignificance),
    limited: (evseId, schedules) =>
      notice(
        "NotifyChargingLimit",
        {
          evseId,
          chargingLimit: { chargingLimitSource: "EMS" },
          chargingSchedule: config.get(KEYS.NotifyChargingLimitWithSchedules)
            ? schedules.map(writeSchedule)
            : undefined,
        } satisfies V2.NotifyChargingLimitRequest,
      ),
    cleared: (evseId) =>
      notice("ClearedChargingLimit", { evseId, chargingLimitSource: "EMS" } satisfies V2.ClearedChargingLimitRequest),
  };
}

export function negotiationWords({ config, time, clock }: Core): NegotiationWords {
  return {
    enabled: () => config.get(KEYS.SmartChargingCtrlrEnabled),
    needs: (evseId, needs) => ({
      action: "NotifyEVChargingNeeds",
      payload: {
        evseId,
        maxScheduleTuples: needs.max_schedule_entries,
        chargingNeeds: writeNeeds(needs, time.now() - clock.wallTime()),
      } satisfies V2.NotifyEVChargingNeedsRequest,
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

/** It has the parameters of one kind of current (K15.FR.06). `aheadMs` is how far the backend's clock leads. */
function writeNeeds(needs: Needs, aheadMs: number): V2.ChargingNeedsType {
  const { requested_energy_transfer: mode, ac_charging_parameters: ac, dc_charging_parameters: dc } = needs;
  const departureTime = needs.departure_time && new Date(Date.parse(needs.departure_time) + aheadMs).toISOString();
  if (mode.startsWith("AC") && ac !== undefined) {
    const requestedEnergyTransfer = mode === "AC_single_phase_core" ? "AC_single_phase" : "AC_three_phase";
    const acChargingParameters = {
      energyAmount: Math.round(ac.energy_amount),
      evMinCurrent: Math.round(ac.ev_min_current),
      evMaxCurrent: Math.round(ac.ev_max_current),
      evMaxVoltage: Math.round(ac.ev_max_voltage),
    };
    return { requestedEnergyTransfer, departureTime, acChargingParameters };
  }
  const dcChargingParameters = dc && {
    evMaxCurrent: Math.round(dc.ev_max_current),
    evMaxVoltage: Math.round(dc.ev_max_voltage),
    evMaxPower: whole(dc.ev_max_power),
    energyAmount: whole(dc.energy_amount),
    evEnergyCapacity: whole(dc.ev_energy_capacity),
    stateOfCharge: whole(dc.state_of_charge),
    fullSoC: whole(dc.full_soc),
    bulkSoC: whole(dc.bulk_soc),
  };
  return { requestedEnergyTransfer: "DC", departureTime, dcChargingParameters };
}

function whole(value: number | undefined): number | undefined {
  return value && Math.round(value);
}
