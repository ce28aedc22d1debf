/** All that the outlet has told the module. Every answer to a car is made from the latest of these. */

import type { EvseError, IsolationStatus } from "../../contracts/iso15118.ts";
import type { Dialect } from "./dialects/dialect.ts";
import type {
  AcRating,
  DcRating,
  EvseId,
  Limits,
  MeterRecord,
  Payment,
  SalesTariff,
  Service,
  Target,
  TransferMode,
} from "./messages.ts";
import type { Offer } from "./offer.ts";
import type { PowerPlan } from "./schedule.ts";

export type SaeMode = "V2G" | "V2H";

/** What a car needs to take its session up again. */
export interface PausedSession {
  readonly sessionId: string;
  readonly evccId: string;
}

export interface Outlet {
  readonly dialects: readonly Dialect[];
  readonly evseId: EvseId;
  readonly saeMode?: SaeMode;
  readonly traceMessages: boolean;
  readonly modes: readonly TransferMode[];
  readonly paused?: PausedSession;

  readonly payments: readonly Payment[];
  readonly installsContracts: boolean;
  /** A contract that leads to no installed root is passed on, for a backend to judge. */
  readonly validatesCentrally: boolean;
  readonly salesTariff?: SalesTariff;

  readonly plan: PowerPlan;
  readonly offer?: Offer;
  /** A backend answers each car's needs with an offer. */
  readonly awaitsOffers?: boolean;
  readonly noEnergy?: "PauseAfterPrecharge" | "PauseBeforeCableCheck" | "AllowEvToIgnorePause";
  readonly stop: boolean;
  readonly errors: readonly EvseError[];
  readonly meter?: MeterRecord;
  readonly receiptRequired: boolean;

  readonly acVoltageV: number;
  readonly acRatedPowerW?: number;
  readonly acLimitA?: number;
  readonly acContactorClosed: boolean;

  readonly dcRated?: Limits;
  readonly dcLimits?: Limits;
  /** As magnitudes. */
  readonly dcDischargeLimits?: Omit<Limits, "voltageV">;
  readonly dcDetails: Omit<DcRating, "max">;
  readonly dcPresent: Target;
  readonly isolation: IsolationStatus;
}

/** The ids that stand for "unknown". */
export const NO_EVSE_ID: EvseId = { iso: "ZZ00000", din: "00" };

/** An outlet that has said nothing yet offers nothing. */
export const SILENT_OUTLET: Outlet = {
  dialects: [],
  evseId: NO_EVSE_ID,
  traceMessages: false,
  modes: [],
  payments: ["ExternalPayment"],
  installsContracts: false,
  validatesCentrally: false,
  plan: [],
  stop: false,
  errors: [],
  receiptRequired: false,
  acVoltageV: 230,
  acContactorClosed: false,
  dcDetails: { minCurrentA: 0, minVoltageV: 0, rippleA: 0 },
  dcPresent: { voltageV: 0, currentA: 0 },
  isolation: "Invalid",
};

export const SAE_SERVICES: Readonly<Record<SaeMode, Service>> = {
  V2H: { id: 28472, name: "SAE J2847/2 V2H", category: "OtherCustom" },
  V2G: { id: 28473, name: "SAE J2847/2 V2G", category: "OtherCustom" },
};

const NO_POWER: Limits = { currentA: 0, powerW: 0, voltageV: 0 };

/** While this holds the car is told to stop, and no power is started. */
export function isHalted({ stop, errors }: Outlet): boolean {
  return stop || errors.length > 0;
}

export function dcRating({ dcDetails, dcRated, dcLimits }: Outlet): DcRating {
  return { ...dcDetails, max: dcRated ?? dcLimits ?? NO_POWER };
}

export function dcLiveLimits({ dcLimits, dcRated }: Outlet): Limits {
  return dcLimits ?? dcRated ?? NO_POWER;
}

export function acRating(outlet: Outlet): AcRating {
  const { acVoltageV: voltageV, acRatedPowerW, acLimitA = 0 } = outlet;
  return { voltageV, currentA: acRatedPowerW === undefined ? acLimitA : acRatedPowerW / voltageV / phaseCount(outlet) };
}

export function acLiveLimitA(outlet: Outlet): number {
  return outlet.acLimitA ?? acRating(outlet).currentA;
}

export function phaseCount({ modes }: Outlet): number {
  return modes.includes("AC_three_phase_core") ? 3 : 1;
}
