/** All that the outlet has told the module. Every answer to a car is made from the latest of these. */

import type { KeyObject } from "node:crypto";
import type { ProvidedIdToken } from "../../contracts/authorization.ts";
import type { EvseError, IsolationStatus } from "../../contracts/iso15118.ts";
import type {
  AcParameters,
  AcTargetValues,
  BptSetup,
  PriceSchedule,
  SelectedService,
} from "../../contracts/iso15118_20.ts";
import type { ServiceName } from "../iso20.ts";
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

/** What a car has shown in PaymentDetails. It has yet to prove that it holds the key. */
export interface Contract {
  readonly token: ProvidedIdToken;
  readonly key: KeyObject;
}

/** What a car needs to take its session up again. */
export interface PausedSession {
  readonly sessionId: string;
  readonly evccId: string;
  /** ISO 15118-20 binds a session to the vehicle's certificate, here in base64, and goes on with the same service. */
  readonly vehicle?: string;
  readonly service?: SelectedService;
  /** It goes on paying, and confirming the meter's readings. */
  readonly contract?: Contract;
}

export interface Outlet {
  readonly dialects: readonly Dialect[];
  readonly evseId: EvseId;
  readonly saeMode?: SaeMode;
  readonly traceMessages: boolean;
  readonly modes: readonly TransferMode[];
  /** The same, in the terms of ISO 15118-20. */
  readonly services: readonly ServiceName[];
  readonly bpt: BptSetup;
  readonly paused?: PausedSession;

  readonly payments: readonly Payment[];
  readonly installsContracts: boolean;
  /** A contract that leads to no installed root is passed on, for a backend to judge. */
  readonly validatesCentrally: boolean;
  readonly salesTariff?: SalesTariff;

  readonly plan: PowerPlan;
  readonly prices?: PriceSchedule;
  readonly offer?: Offer;
  /** A backend answers each car's needs with an offer. */
  readonly awaitsOffers?: boolean;
  readonly noEnergy?: "PauseAfterPrecharge" | "PauseBeforeCableCheck" | "AllowEvToIgnorePause";
  readonly stop: boolean;
  readonly pause: boolean;
  readonly errors: readonly EvseError[];
  readonly meter?: MeterRecord;
  readonly receiptRequired: boolean;

  readonly acVoltageV: number;
  readonly acRatedPowerW?: number;
  readonly acRatedDischargeW?: number;
  readonly acLeastW: Readonly<Record<"charge" | "discharge", number>>;
  readonly acParameters?: AcParameters;
  readonly acLimitA?: number;
  readonly acTarget?: AcTargetValues;
  readonly acPresentW?: number;
  readonly acContactorClosed: boolean;

  readonly dcRated?: Limits;
  readonly dcLimits?: Limits;
  /** As magnitudes. */
  readonly dcDischargeLimits?: Omit<Limits, "voltageV">;
  readonly dcRatedDischarge?: Omit<Limits, "voltageV">;
  readonly dcMinDischargeA: number;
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
  services: [],
  bpt: { bpt_channel: "Unified", generator_mode: "GridFollowing" },
  payments: ["ExternalPayment"],
  installsContracts: false,
  validatesCentrally: false,
  plan: [],
  stop: false,
  pause: false,
  errors: [],
  receiptRequired: false,
  acVoltageV: 230,
  acLeastW: { charge: 0, discharge: 0 },
  acContactorClosed: false,
  dcMinDischargeA: 0,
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
export function isHalted({ stop, pause, errors }: Outlet): boolean {
  return stop || pause || errors.length > 0;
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
