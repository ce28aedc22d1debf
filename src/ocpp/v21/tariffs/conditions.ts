/** When a price of a tariff holds. */

import type * as V21 from "typed-ocpp/dist/ocpp21/types.js";

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"] as const;
const QUANTITIES = ["Energy", "Current", "Power", "Time", "ChargingTime", "IdleTime"] as const;

export type Conditions = V21.TariffConditionsType & V21.TariffConditionsFixedType;

/** Watt-hours, amperes over all phases, watts and seconds. The first three are negative for a discharge. */
export interface Facts extends Partial<Record<typeof QUANTITIES[number], number>> {
  /** In the station's zone, beginning as in 2026-01-31T23:59. */
  readonly localTime: string;
  readonly evseKind?: V21.EvseKindEnumType;
}

/** A station has no payment terminal, so a price for one brand or kind of payment never holds. */
export function holds(conditions: Conditions, facts: Facts): boolean {
  const { startTimeOfDay: from = "00:00", endTimeOfDay: until = "00:00", validFromDate = "", validToDate } = conditions;
  const [date, time] = [facts.localTime.slice(0, 10), facts.localTime.slice(11, 16)];
  return (from < until ? time >= from && time < until : time >= from || time < until) &&
    date >= validFromDate && (validToDate === undefined || date < validToDate) &&
    (conditions.dayOfWeek?.includes(WEEKDAYS[new Date(date).getUTCDay()]) ?? true) &&
    (conditions.evseKind ?? facts.evseKind) === facts.evseKind &&
    (conditions.paymentBrand ?? conditions.paymentRecognition) === undefined &&
    QUANTITIES.every((name) => isWithin(facts[name], conditions[`min${name}`], conditions[`max${name}`]));
}

/** Negative bounds are for a discharge. Either way `min` is the one nearer to zero, and is the one that is included. */
function isWithin(value: number | undefined, min: number | undefined, max: number | undefined): boolean {
  if (min === undefined && max === undefined) return true;
  if (value === undefined) return false;
  const sign = Math.min(min ?? 0, max ?? 0) < 0 ? -1 : 1;
  return sign * value >= sign * (min ?? 0) && (max === undefined || sign * value < sign * max);
}

/** The schema takes any text for a time or a date. */
export function isWellFormed({ startTimeOfDay, endTimeOfDay, validFromDate, validToDate }: Conditions): boolean {
  return [startTimeOfDay, endTimeOfDay].every((time = "00:00") => /^([01]\d|2[0-3]):[0-5]\d$/.test(time)) &&
    [validFromDate, validToDate].every((date = "2000-01-01") =>
      /^\d{4}-\d\d-\d\d$/.test(date) && Date.parse(date) >= 0
    );
}
