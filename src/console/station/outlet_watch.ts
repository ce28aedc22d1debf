/** What one outlet is doing, from what it and its board publish. */

import type { EnforcedLimits } from "../../contracts/energy.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { EvInfo, SessionEvent } from "../../contracts/session.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import type { ChargeView, OutletView, Phase } from "../protocol.ts";

const PHASES: Partial<Record<SessionEvent["event"], Phase>> = {
  AuthRequired: "awaitingCard",
  PluginTimeout: "finished",
  TransactionStarted: "preparing",
  PrepareCharging: "preparing",
  ChargingStarted: "charging",
  ChargingPausedEV: "pausedByCar",
  ChargingPausedEVSE: "pausedByStation",
  SwitchingPhases: "pausedByStation",
  ChargingFinished: "finished",
  TransactionFinished: "finished",
};

interface OpenCharge {
  readonly token: string;
  /** By the monotonic clock. */
  readonly sinceMs: number;
  readonly start: MeterReading;
  protocol: string | undefined;
  peakW: number;
}

export class OutletWatch {
  readonly id: string;
  readonly number: number;
  pilot: string | undefined;
  dutyCycle: number | undefined;
  inoperative = false;
  budget: EnforcedLimits | undefined;
  #idle: Phase = "starting";
  #reserved = false;
  #session: Phase | undefined;
  #evseId: string | undefined;
  #protocol: string | undefined;
  #meter: MeterReading | undefined;
  #soc: number | undefined;
  #charge: OpenCharge | undefined;

  constructor(
    readonly module: PlannedModule,
    private readonly clock: Clock,
    private readonly onCharge: (charge: ChargeView) => void,
  ) {
    this.id = module.id;
    this.number = module.config.connector_id as number;
  }

  /** The station is starting again, and knows nothing of the session before. */
  restart(): void {
    this.#idle = "starting";
    this.#session =
      this.#charge =
      this.#soc =
      this.#meter =
        undefined;
    this.pilot = this.dutyCycle = this.budget = undefined;
    this.#reserved = this.inoperative = false;
  }

  hear(variable: string, value: unknown): void {
    if (variable === "session_event") this.#hearEvent(value as SessionEvent);
    else if (variable === "ev_info") this.#soc = (value as EvInfo).soc;
    else if (variable === "enforced_limits") this.budget = value as EnforcedLimits;
    else if (variable === "evse_id") this.#evseId = value as string;
    else if (variable === "powermeter") {
      this.#meter = value as MeterReading;
      if (this.#charge) this.#charge.peakW = Math.max(this.#charge.peakW, Math.abs(this.#meter.power_W?.total ?? 0));
    } else if (variable === "selected_protocol") {
      this.#protocol = value === "Unknown" ? undefined : value as string;
      // The basic protocol is also what is left when a conversation has ended.
      if (this.#charge && value !== "IEC61851-1") this.#charge.protocol = this.#protocol ?? this.#charge.protocol;
    }
  }

  view(): OutletView {
    const [meter, charge] = [this.#meter, this.#charge];
    const idle = this.#idle === "available" && this.#reserved ? "reserved" : this.#idle;
    return {
      id: this.id,
      number: this.number,
      kind: this.module.config.charge_mode as "AC" | "DC",
      evseId: this.#evseId,
      phase: this.inoperative ? "faulted" : this.#session ?? idle,
      pilot: this.pilot,
      dutyCycle: this.dutyCycle,
      protocol: this.#session && (charge?.protocol ?? this.#protocol),
      powerW: meter?.power_W?.total,
      currentA: strongest(meter?.current_A),
      voltageV: strongest(meter?.voltage_V),
      soc: this.#session && this.#soc,
      charge: charge && {
        token: charge.token,
        durationMs: this.clock.now() - charge.sinceMs,
        ...energyBetween(charge.start, meter ?? charge.start),
      },
    };
  }

  #hearEvent(news: SessionEvent): void {
    const { event, uuid, timestamp, transaction_started: started, transaction_finished: finished } = news;
    if (event === "Enabled" || event === "Disabled") this.#idle = event === "Enabled" ? "available" : "disabled";
    else if (event.startsWith("Reservation")) this.#reserved = event === "ReservationStart";
    else if (event === "SessionFinished") this.#session = this.#soc = undefined;
    else if (news.session_started?.reason === "Authorized") this.#session = "awaitingCar";
    else this.#session = PHASES[event] ?? this.#session;

    const [at, open] = [Date.parse(timestamp), this.#charge];
    if (started) {
      const token = started.id_tag.id_token.type === "KeyCode" ? "(PIN)" : started.id_tag.id_token.value;
      this.#charge = {
        token,
        sinceMs: this.clock.now(),
        start: started.meter_value,
        protocol: this.#protocol,
        peakW: 0,
      };
    } else if (finished && open) {
      this.#charge = undefined;
      this.onCharge({
        session: uuid,
        outlet: this.number,
        token: open.token,
        protocol: open.protocol ?? "",
        startedAt: at - Math.round(this.clock.now() - open.sinceMs), // The wall clock may have been set meanwhile.
        endedAt: at,
        ...energyBetween(open.start, finished.meter_value),
        peakW: open.peakW,
        reason: finished.reason ?? "",
      });
    }
  }
}

function energyBetween(start: MeterReading, end: MeterReading): Pick<ChargeView, "importWh" | "exportWh"> {
  const gained = (register: "energy_Wh_import" | "energy_Wh_export"): number =>
    Math.max(0, (end[register]?.total ?? NaN) - (start[register]?.total ?? NaN)) || 0;
  return { importWh: gained("energy_Wh_import"), exportWh: gained("energy_Wh_export") };
}

/** The DC value, or else that of the phase with the most. */
export function strongest(values: MeterReading["voltage_V"]): number | undefined {
  const phases = [values?.L1, values?.L2, values?.L3].filter((value) => value !== undefined);
  return values?.DC ?? phases.sort((a, b) => Math.abs(b) - Math.abs(a))[0];
}
