import assert from "node:assert/strict";
import { ExternalEnergyLimits, type ExternalLimits } from "../../../src/contracts/energy.ts";
import { CommandError } from "../../../src/runtime/interface.ts";
import { Bench, type BenchOptions, card, configText } from "../bench.ts";

/** Its start, its limit, and perhaps its number of phases. */
export type Period = [startS: number, limit: number, phases?: number];

export interface Shape {
  id?: number;
  level?: number;
  kind?: string;
  recurs?: string;
  unit?: string;
  /** Times are in seconds from now. An absolute or recurring profile starts now, unless this is null. */
  start?: number | null;
  from?: number;
  to?: number;
  duration?: number;
  min?: number;
  transactionId?: number;
}

export const [MAX, DEFAULT, TX] = ["ChargePointMaxProfile", "TxDefaultProfile", "TxProfile"];
export const DAY_S = 86_400;

/** A charging profile of OCPP 1.6. */
export function profileOf(nowMs: number, purpose: string, periods: Period[] | number, shape: Shape = {}) {
  const { id = [MAX, DEFAULT, TX].indexOf(purpose) + 1, level = 0, unit = "A", recurs } = shape;
  const { kind = recurs ? "Recurring" : "Absolute", start = kind === "Relative" ? null : 0 } = shape;
  const date = (s?: number | null) => typeof s === "number" ? new Date(nowMs + s * 1000).toISOString() : undefined;
  return {
    chargingProfileId: id,
    transactionId: shape.transactionId,
    stackLevel: level,
    chargingProfilePurpose: purpose,
    chargingProfileKind: kind,
    recurrencyKind: recurs,
    validFrom: date(shape.from),
    validTo: date(shape.to),
    chargingSchedule: {
      startSchedule: date(start),
      duration: shape.duration,
      chargingRateUnit: unit,
      minChargingRate: shape.min,
      chargingSchedulePeriod: (typeof periods === "number" ? [[0, periods]] : periods)
        .map(([startPeriod, limit, numberPhases]) => ({ startPeriod, limit, numberPhases })),
    },
  };
}

export interface CompositeAnswer {
  status: string;
  scheduleStart: string;
  chargingSchedule: {
    duration: number;
    chargingRateUnit: string;
    minChargingRate?: number;
    chargingSchedulePeriod: { startPeriod: number; limit: number; numberPhases?: number }[];
  };
}

/** The bench, with a fake sink for each evse in `sinks`. Its frames take no time, so that seconds stay whole. */
export class ProfileBench extends Bench {
  /** How many of the next calls to a sink fail. */
  sinkFailures = 0;
  readonly #limits = new Map<number, ExternalLimits>();

  constructor(options: BenchOptions = {}, sinks = [0, 1, 2]) {
    const config = { ...options.keys, ...JSON.parse(configText(options.keys)) };
    super({
      files: { "ocpp-config.json": JSON.stringify(config, null, 2) },
      latencyMs: 0,
      ...options,
      equip: (rig) => ({
        evse_energy_sink: sinks.map((evse) => {
          rig.fake(`sink${evse}`, ExternalEnergyLimits, {
            set_external_limits: ({ value, source }) => {
              assert.ok(source, "without a source, a limit could never be lifted");
              if (this.sinkFailures-- > 0) throw new CommandError("it is busy");
              this.#limits.set(evse, value);
            },
          });
          rig.plan.push({ ...rig.plan.pop()!, mapping: { module: { evse } } });
          return `sink${evse}`;
        }),
      }),
    });
  }

  profile(purpose: string, periods: Period[] | number, shape?: Shape) {
    return profileOf(this.time.wallTime() + this.clockLagMs, purpose, periods, shape);
  }

  ask<Result = { status: string }>(action: string, payload: object) {
    return this.time.resolve(this.csms.call<Result>(action, payload));
  }

  async offer(connectorId: number, purpose: string, periods: Period[] | number, shape?: Shape) {
    const csChargingProfiles = this.profile(purpose, periods, shape);
    return (await this.ask("SetChargingProfile", { connectorId, csChargingProfiles })).status;
  }

  async set(connectorId: number, purpose: string, periods: Period[] | number, shape?: Shape) {
    assert.equal(await this.offer(connectorId, purpose, periods, shape), "Accepted", this.rig.logs.at(-1)?.message);
  }

  async clear(filter: object = {}) {
    return (await this.ask("ClearChargingProfile", filter)).status;
  }

  composite(connectorId: number, duration: number, chargingRateUnit?: string) {
    return this.ask<CompositeAnswer>("GetCompositeSchedule", { connectorId, duration, chargingRateUnit });
  }

  async periods(connectorId: number, duration = 600, unit?: string) {
    const { chargingSchedule } = await this.composite(connectorId, duration, unit);
    return chargingSchedule.chargingSchedulePeriod.map((period) => Object.values(period));
  }

  /** Starts a transaction, and returns the backend's id for it. */
  async begin(outlet = this.outlet, token = card()) {
    outlet.start(token);
    await this.advance(0);
    return this.csms.bills.at(-1)!.transactionId;
  }

  schedule(evse: number) {
    return this.#limits.get(evse)!.schedule_import;
  }

  /** What a sink's schedule says now, by the station's clock. */
  held(evse: number) {
    const entry = this.schedule(evse)
      .findLast(({ timestamp }, index) => index === 0 || Date.parse(timestamp) <= this.time.wallTime());
    const names = { ac_max_current_A: "A", total_power_W: "W", ac_max_phase_count: "phases" };
    return Object.entries(entry?.limits_to_leaves ?? {})
      .map(([name, limit]) => `${(limit as { value: number }).value} ${names[name as keyof typeof names]}`).join(", ");
  }
}
