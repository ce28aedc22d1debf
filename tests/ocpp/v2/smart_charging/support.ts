import assert from "node:assert/strict";
import { type Changes, type Entries, SimulatedStation } from "../../../support/simulated_station.ts";
import { type Period, profileOf as profileOf16, type Shape } from "../../smart_charging/support.ts";
import { at } from "../device_model_support.ts";

export const [MAX, DEFAULT, TX] = ["ChargingStationMaxProfile", "TxDefaultProfile", "TxProfile"];

export type Shape201 = Omit<Shape, "transactionId"> & { transactionId?: string; more?: object };
export type Periods = Period[] | number;

/** A charging profile of OCPP 2.0.1, whose schedule has the id 7. `more` goes into that. */
export function profileOf(nowMs: number, purpose: string, periods: Periods, shape: Shape201 = {}) {
  const { transactionId, more, id = [MAX, DEFAULT, TX].indexOf(purpose) + 1, ...rest } = shape;
  const { chargingProfileId: _, chargingSchedule, ...profile } = profileOf16(nowMs, purpose, periods, rest);
  return { ...profile, id, transactionId, chargingSchedule: [{ id: 7, ...chargingSchedule, ...more }] };
}

export interface WireSchedule {
  id: number;
  chargingRateUnit: string;
  duration?: number;
  chargingSchedulePeriod: { startPeriod: number; limit: number }[];
}

export function periodsOf(schedule: unknown) {
  return (schedule as WireSchedule).chargingSchedulePeriod.map(({ startPeriod, limit }) => [startPeriod, limit]);
}

const BACKEND: Changes = {
  validator: null,
  board: { config: { reset_powermeter_on_session_start: false } },
  outlet: { config: { external_ready_to_start_charging: true } },
  auth: { connections: { token_validator: "ocpp.auth_validator", token_provider: ["reader", "ocpp.auth_provider"] } },
  ocpp: {
    module: "OCPP201",
    config: { CentralSystemUrl: "ws://csms.invalid/cp1" },
    connections: { evse_manager: "outlet.evse", evse_energy_sink: "fuse.external_limits" },
  },
};

/** A whole station with OCPP 2.0.1, under the safety monitor. */
export async function station201(base: Entries, variables: Record<string, string> = {}, changes: Changes = {}) {
  const cars = base.v2g ? { ocpp: { connections: { extensions_15118: "v2g.extensions" } } } : {};
  const station = await SimulatedStation.start(base, BACKEND, cars as Changes, changes);
  const csms = station.simulation.csms!;
  await station.until(() => csms.statuses.size > 0);
  const ask = (action: string, payload: object) => station.time.resolve(csms.call(action, payload));
  for (const [name, attributeValue] of Object.entries(variables)) {
    const answer = await ask("SetVariables", { setVariableData: [{ ...at(name), attributeValue }] });
    assert.partialDeepStrictEqual(answer, { setVariableResult: [{ attributeStatus: "Accepted" }] });
  }
  const request = (purpose: string, periods: Periods, shape?: Shape201) => {
    const transactionId = purpose === TX ? String(csms.bills.at(-1)!.transactionId) : undefined;
    const chargingProfile = profileOf(station.time.wallTime(), purpose, periods, { transactionId, ...shape });
    return { evseId: purpose === MAX ? 0 : 1, chargingProfile };
  };
  return Object.assign(station, {
    csms,
    ask,
    async set(...given: Parameters<typeof request>) {
      assert.deepEqual(await ask("SetChargingProfile", request(...given)), { status: "Accepted" });
    },
    async composite(duration = 3600) {
      return periodsOf((await ask("GetCompositeSchedule", { evseId: 1, duration, chargingRateUnit: "W" })).schedule);
    },
    /** Waits for that many calls of `action`, and returns the last. */
    async hears(action: string, count = 1, limitS = 30) {
      await station.until(() => csms.payloads(action).length >= count, limitS);
      return csms.payloads(action).at(-1)!;
    },
  });
}
