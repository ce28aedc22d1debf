/** All that an outlet knows. Each part is replaced as a whole, never changed, and has one file that advances it. */

import type { AuthorizationStatus, CertificateStatus, ProvidedIdToken } from "../../contracts/authorization.ts";
import type { Ampacity, HardwareCapabilities, PilotState } from "../../contracts/board_support.ts";
import type { SupplyCapabilities } from "../../contracts/dc_hardware.ts";
import type { Limits } from "../../contracts/energy.ts";
import type { EvseManager, PlugAndChargeConfiguration } from "../../contracts/evse_manager.ts";
import type { DcDynamicValues, EnergyRequests, SelectedService } from "../../contracts/iso15118_20.ts";
import type { Derating } from "../../contracts/outlet_controls.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { EnableSource, StopTransactionRequest } from "../../contracts/session.ts";
import type { SlacState } from "../../contracts/slac.ts";
import type { ErrorDraft, StationError } from "../../runtime/errors.ts";
import type { ErrorType } from "../../runtime/interface.ts";

export interface Board {
  readonly cp: PilotState;
  /** E and F hide the car, so they leave this as it was. */
  readonly plugged: boolean;
  /** Counts plug-ins. It tells a quick replug from a car that never left. */
  readonly plug: number;
  /** Infinity in any other state, and until the board has been heard. */
  readonly inStateASinceMs: number;
  /** From then on, no car can be the one from before the station's start. */
  readonly seenEmpty: boolean;
  /** The car went from A straight to C, as those with a simplified pilot do. */
  readonly simplifiedPilot: boolean;
  readonly relaysClosed: boolean;
  readonly lockConfirmed: boolean;
  readonly capabilities?: HardwareCapabilities;
  readonly ampacity: Ampacity;
  /** As the board reports it: the most that the car can draw on. */
  readonly phasesAvailable?: number;
}

export interface Meter {
  /** Of the billing meter. A zero register until it has been read. */
  readonly reading: MeterReading;
  readonly readAtMs: number;
  /** Of the two readings before it, the older first. */
  readonly earlierReadAtMs: readonly [number, number];
  /** `unknown` until it has been read, and from each of its errors to the next reading. */
  readonly status: "unknown" | "live" | "silent";
  /** The transaction began at an unknown register, so no later reading can tell what this car took. */
  readonly unmetered: boolean;
  /** The highest reading since the transaction began. A meter that is reset must not take energy off the bill. */
  readonly highest: MeterReading;
  /** The reading was taken after power stopped, so no energy is missing from it. */
  readonly settled: boolean;
  /** The most phases that this car has been seen to use. */
  readonly phasesUsed: number;
}

/** What other modules have asked of the outlet. */
export interface Control {
  readonly enableSources: readonly EnableSource[];
  readonly externalReady: boolean;
  /** Some module keeps the bills, and confirms its record of each transaction. */
  readonly awaitsRecords: boolean;
  readonly paused: boolean;
  readonly forcedUnlock: boolean;
  readonly shuttingDown: boolean;
  readonly reservationId?: number;
  readonly derating: Derating;
  /** A backend has ruled the bidirectional services out, for this session. */
  readonly exportBarred: boolean;
  /** What a backend has put in place of the settings. */
  readonly plugAndCharge: PlugAndChargeConfiguration;
  readonly randomDelay: { readonly enabled: boolean; readonly longestS: number };
}

/** What the outlet may give now. Both are negative for a budget that allows only export. */
export interface Allowance {
  /** Per phase, on the grid side. */
  readonly amps: number;
  /** On the car's side of a DC converter. */
  readonly watts: number;
}

export interface Authorisation {
  readonly token: ProvidedIdToken;
  readonly reservationId?: number;
  readonly tariffText?: string;
  /** Of a contract: the car that showed it. */
  readonly carId?: string;
}

/** The outlet's answer to a car that asks for authorisation. */
export interface Verdict {
  readonly authorization_status: AuthorizationStatus;
  readonly certificate_status: CertificateStatus;
}

export type Activity = "PrepareCharging" | "ChargingStarted" | "ChargingPausedEV" | `ChargingPausedEVSE ${string}`;

interface Visit {
  readonly uuid: string;
  /** The plug-in that it belongs to. For a card that came first, the next one. */
  readonly plug: number;
}

export type Session =
  | { readonly phase: "booting"; readonly recovery: "due" | "running" | "done" }
  | { readonly phase: "idle" }
  | Visit & { readonly phase: "awaitingAuthorisation"; readonly timedOut: boolean }
  | Visit & { readonly phase: "authorised"; readonly auth: Authorisation }
  | Visit & { readonly phase: "opening"; readonly auth: Authorisation; readonly stop?: StopTransactionRequest }
  /** The transaction has been announced, and waits for whoever keeps the bills to have it on disk. */
  | Visit & { readonly phase: "recording"; readonly auth: Authorisation }
  | Visit & { readonly phase: "transaction"; readonly auth: Authorisation; readonly activity?: Activity }
  | Visit & { readonly phase: "stopping"; readonly stop: StopTransactionRequest }
  | Visit & { readonly phase: "closing"; readonly stop: StopTransactionRequest; readonly reading: MeterReading }
  | Visit & { readonly phase: "finished" };

/** What the car asks for in a conversation. */
export type Demand = "nothing" | "cableCheck" | "preCharge" | "charge" | "acPower" | "acStop";

export type Conversation =
  | { readonly status: "none" }
  | {
    readonly status: "active";
    readonly protocol: string;
    readonly carId?: string;
    readonly wantsAuthorisation: boolean;
    /** What the car means to pay with, unless it pays externally; and the validators' refusal of that. */
    readonly contract?: ProvidedIdToken;
    readonly refusal?: Verdict;
    readonly demand: Demand;
    readonly bidirectional: boolean;
    /** Both of ISO 15118-20 alone. */
    readonly service?: SelectedService;
    readonly standby?: boolean;
    /** The charger has asked the car to stop. That is never taken back. */
    readonly stopAsked: boolean;
  }
  | { readonly status: "paused" | "ended"; readonly byCharger: boolean };

export interface Powerline {
  readonly slac: SlacState;
  /** SLAC has confirmed that it listens. */
  readonly armed: boolean;
  /** How this plug-in invites the car to talk. Undecided until the session begins. */
  readonly invitation?: "fivePercent" | "nominal";
  readonly errorRoutines: number;
  /** When the car last went to C, and whether the visit before that was as short as a BCB toggle. */
  readonly inStateCSinceMs: number;
  readonly toggled: boolean;
}

/** The car's numbers, from the conversation. */
export interface Car {
  readonly maxVoltageV?: number;
  readonly maxCurrentA?: number;
  readonly maxPowerW?: number;
  /** SAE J2847/2: negative limits say that the car means to discharge, even while its target is zero. */
  readonly limitsNegative?: boolean;
  readonly targetVoltageV: number;
  readonly targetCurrentA: number;
  /** In dynamic control: the bounds within which the outlet steers. */
  readonly bounds?: EnergyRequests & Partial<DcDynamicValues>;
}

export interface DcReadings {
  readonly supply?: SupplyCapabilities;
  readonly voltageV: number;
  readonly currentA: number;
  readonly supplyReadAtMs: number;
  readonly insulationReadAtMs: number;
  readonly insulationVoltageV?: number;
  readonly monitorVoltageV?: number;
  /** Since the monitor was last started. */
  readonly insulation: { readonly samples: number; readonly fault?: string };
  readonly selfTestPassed?: boolean;
}

export type CableCheckStep =
  | "discharge"
  | "openSelfTest"
  | "closeRelays"
  | "raiseVoltage"
  | "selfTest"
  | "measure"
  | "lowerVoltage";

export type DcStage =
  | { readonly stage: "off" }
  | {
    readonly stage: "cableCheck";
    readonly step: CableCheckStep;
    readonly sinceMs: number;
    readonly startedMs: number;
  }
  | { readonly stage: "checked" }
  | { readonly stage: "preCharge"; readonly voltageV: number }
  | {
    readonly stage: "charging";
    readonly batteryV: number;
    readonly voltageV: number;
    /** Negative while discharging. */
    readonly currentA: number;
    readonly rampedAtMs: number;
  }
  /** The supply is off, and the relays wait for the current to die down. */
  | { readonly stage: "stopping"; readonly sinceMs: number }
  /** Nothing more happens in this conversation. */
  | { readonly stage: "aborted"; readonly cause: "cableCheck" | "pilot" | "relays" };

export type Signal =
  | { readonly state: "X1" | "F" | "fivePercent" }
  | { readonly state: "nominal"; readonly amps: number };

/** A signal that is shown for a set time, whatever else is wanted. */
export interface Interlude {
  readonly state: "X1" | "F";
  readonly durationMs: number;
}

export interface Pilot {
  readonly signal: Signal;
  readonly sinceMs: number;
  /** The first is being shown, since `interludeSinceMs`. */
  readonly interludes: readonly Interlude[];
  readonly interludeSinceMs: number;
}

export interface Ac {
  readonly powerAllowed: boolean;
  /** How the car has met the present offer of current. */
  readonly response: "awaited" | "wokenUp" | "asleep" | "charged";
  /** Unknown until the outlet has set it. */
  readonly phases?: number;
  readonly switchingPhases: boolean;
  /** What this car takes beyond its offer, once that has overloaded a fuse. It is offered so much less. */
  readonly overshootA: number;
}

export type OwnFault = ErrorDraft<ErrorType<typeof EvseManager>>;

export interface Faults {
  /** The devices' errors that forbid charging. */
  readonly devices: readonly StationError[];
  readonly own: readonly OwnFault[];
}

export interface Outlet {
  readonly board: Board;
  readonly meter: Meter;
  readonly control: Control;
  readonly budget: {
    readonly limits: Limits;
    readonly expiresMs: number;
    /** Of a fuse above, while this car takes more than its budget. */
    readonly overloadedSinceMs?: number;
  };
  readonly allowance: Allowance;
  /** While a random delay holds the allowance back. */
  readonly delayedUntilMs?: number;
  readonly faults: Faults;
  /** As last announced. */
  readonly enabled?: boolean;
  readonly session: Session;
  readonly powerline: Powerline;
  readonly conversation: Conversation;
  readonly car: Car;
  readonly dcReadings: DcReadings;
  readonly dc: DcStage;
  readonly ac: Ac;
  readonly pilot: Pilot;
  readonly locked: boolean;
  /** When each condition that is being timed began to hold. */
  readonly since: Readonly<Record<string, number | undefined>>;
}

export const NO_ALLOWANCE: Allowance = { amps: 0, watts: 0 };

/** The parts that concern one car, as they are when it has left. */
export const WITHOUT_CAR = {
  powerline: { slac: "UNMATCHED", armed: false, errorRoutines: 0, inStateCSinceMs: -Infinity, toggled: false },
  conversation: { status: "none" },
  car: { targetVoltageV: 0, targetCurrentA: 0 },
} as const satisfies Partial<Outlet>;

export function initialOutlet(timestamp: string, randomDelay: Control["randomDelay"]): Outlet {
  const reading = { timestamp, energy_Wh_import: { total: 0 } };
  return {
    board: {
      cp: "A",
      plugged: false,
      plug: 0,
      inStateASinceMs: Infinity,
      seenEmpty: false,
      simplifiedPilot: false,
      relaysClosed: false,
      lockConfirmed: false,
      ampacity: "None",
    },
    meter: {
      reading,
      highest: reading,
      readAtMs: 0,
      earlierReadAtMs: [0, 0],
      status: "unknown",
      unmetered: false,
      settled: true,
      phasesUsed: 0,
    },
    control: {
      enableSources: [],
      externalReady: false,
      awaitsRecords: false,
      paused: false,
      forcedUnlock: false,
      shuttingDown: false,
      derating: {},
      exportBarred: false,
      plugAndCharge: {},
      randomDelay,
    },
    budget: { limits: {}, expiresMs: -Infinity },
    allowance: NO_ALLOWANCE,
    delayedUntilMs: undefined,
    faults: { devices: [], own: [] },
    enabled: undefined,
    session: { phase: "booting", recovery: "due" },
    ...WITHOUT_CAR,
    dcReadings: { voltageV: 0, currentA: 0, supplyReadAtMs: 0, insulationReadAtMs: 0, insulation: { samples: 0 } },
    dc: { stage: "off" },
    ac: { powerAllowed: false, response: "awaited", switchingPhases: false, overshootA: 0 },
    pilot: { signal: { state: "X1" }, sinceMs: 0, interludes: [], interludeSinceMs: 0 },
    locked: false,
    since: {},
  };
}
