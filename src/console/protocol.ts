/** What the server and the pages say to each other. Both come from one release, so none of it is a promise. */

import type { Problem } from "../runtime/config/problems.ts";
import type { ModuleDescription } from "../runtime/describe.ts";
import type { Mapping } from "../runtime/errors.ts";
import type { Target } from "../runtime/module.ts";

export type Phase =
  | "off"
  | "starting"
  | "available"
  | "reserved"
  | "disabled"
  | "awaitingCard"
  | "awaitingCar"
  | "preparing"
  | "charging"
  | "pausedByCar"
  | "pausedByStation"
  | "finished"
  | "faulted";

/** Times are milliseconds since 1970. What is not known is left out. */
export interface OutletView {
  readonly id: string;
  readonly number: number;
  readonly kind: "AC" | "DC";
  readonly evseId?: string;
  readonly phase: Phase;
  readonly pilot?: string;
  readonly dutyCycle?: number;
  readonly protocol?: string;
  readonly powerW?: number;
  readonly currentA?: number;
  readonly voltageV?: number;
  readonly soc?: number;
  readonly charge?: Pick<ChargeView, "token" | "importWh" | "exportWh"> & { readonly durationMs: number };
}

export type Quantity = "powerW" | "currentA" | "voltageV" | "soc";

/** One second's readings, in the order of the outlets. */
export interface Sample {
  /** By the monotonic clock, so that a plot outlasts a jump of the other. */
  readonly atMs: number;
  readonly outlets: readonly Readonly<Record<Quantity, number | null>>[];
}

export interface Limit {
  readonly value: number;
  readonly source: string;
}

export interface EnergyBranch {
  readonly id: string;
  readonly isOutlet: boolean;
  readonly limitA?: Limit;
  readonly limitW?: Limit;
  /** An outlet's share, and what sets it. */
  readonly budgetA?: Limit;
  /** On the grid side, as the current is. */
  readonly powerW: number;
  /** Of the busiest phase, or else worked out from the power. */
  readonly currentA: number;
  /** A limit of this node is what holds an outlet back. */
  readonly binds: boolean;
  readonly children: readonly EnergyBranch[];
}

export interface ErrorView {
  readonly id: string;
  readonly type: string;
  readonly description: string;
  readonly message: string;
  readonly severity: string;
  readonly module: string;
  readonly raisedAt: number;
  readonly clearedAt?: number;
  readonly active: boolean;
}

export interface ChargeView {
  readonly session: string;
  readonly outlet: number;
  readonly token: string;
  readonly protocol: string;
  readonly startedAt: number;
  readonly endedAt: number;
  readonly importWh: number;
  readonly exportWh: number;
  readonly peakW: number;
  readonly reason: string;
}

export interface StationView {
  /** Another for each station that the console is shown. A page then starts afresh. */
  readonly run: string;
  readonly config: string;
  readonly now: number;
  /** When the monotonic clock was at 0, by the wall clock as it is now. */
  readonly epoch: number;
  readonly backend?: { readonly connected: boolean; readonly version?: string };
  readonly outlets: readonly OutletView[];
  readonly energy: readonly EnergyBranch[];
  /** The latest first. */
  readonly errors: readonly ErrorView[];
  readonly charges: readonly ChargeView[];
  /** Those from the number that was asked for, up to `nextSample`. */
  readonly samples: readonly Sample[];
  readonly nextSample: number;
  readonly simulator?: SimulatorView;
  readonly hasEditor: boolean;
}

export interface Choice {
  readonly id: string;
  readonly label: string;
}

export interface BayView {
  readonly outlet: number;
  /** None, if the bay has no car to drive. */
  readonly cars: readonly Choice[];
  readonly protocols: readonly Choice[];
  readonly takesContracts: boolean;
  /** One that the station's reader can read. */
  readonly defaultCard: string;
  readonly plugged: boolean;
  readonly carPaused: boolean;
  readonly relaysClosed: boolean;
  /** Missing where there is no lock. */
  readonly locked?: boolean;
  /** What was last chosen for it. */
  readonly visit?: {
    readonly car: string;
    readonly protocol: string;
    readonly soc: number;
    readonly byContract: boolean;
  };
  readonly soc: number;
  readonly faults: readonly string[];
  /** Why the car has given up. */
  readonly trouble?: string;
}

export interface SimulatorView {
  readonly bays: readonly BayView[];
  readonly faults: readonly string[];
  /** The emulated ones, behind real drivers. */
  readonly devices: readonly { readonly id: string; readonly faults: readonly string[] }[];
  readonly deviceFaults: readonly string[];
  /** Those of the station as a whole. */
  readonly stationFaults: { readonly all: readonly string[]; readonly present: readonly string[] };
  readonly isPowerless: boolean;
  readonly nodes: readonly string[];
  /** Only the built-in backend has calls. */
  readonly backend?: { readonly online: boolean; readonly calls: readonly string[] };
}

export type Layer = "pilot" | "slac" | "v2g" | "ocpp";

export interface TraceRow {
  readonly id: number;
  /** Seconds since the trace began. A row that stands for repeats has none. */
  readonly t?: number;
  readonly layer: Layer;
  readonly outlet?: number;
  readonly from?: "car" | "station" | "backend";
  readonly name: string;
  readonly summary: string;
  readonly responseMs?: number;
  readonly mark?: "late" | "failed";
}

export interface TraceView {
  /** The ids of all rows, in order. `rows` has those that have changed since the version that was asked for. */
  readonly order: readonly number[];
  readonly rows: readonly TraceRow[];
  readonly version: number;
  readonly leftOut: number;
  /** The outlets whose link can be saved. */
  readonly links: readonly number[];
}

export interface TraceDetail {
  readonly message?: unknown;
  readonly hex?: string;
}

export type Settings = Readonly<Record<string, unknown>>;

export interface Position {
  readonly x: number;
  readonly y: number;
}

export interface DraftModule {
  readonly id: string;
  readonly module: string;
  readonly settings: Settings;
  readonly implementationSettings: Readonly<Record<string, Settings>>;
  readonly connections: Readonly<Record<string, readonly Target[]>>;
  readonly mapping: { readonly module?: Mapping; readonly implementations: Readonly<Record<string, Mapping>> };
  /** In cells of the canvas, as in `x-module-layout`. */
  readonly position?: Position;
}

/** A config that is being edited. The page holds it, and sends its text along with each edit. */
export interface Draft {
  readonly text: string;
  readonly modules: readonly DraftModule[];
  /** Of the kinds of module that it names. */
  readonly descriptions: Readonly<Record<string, ModuleDescription>>;
  readonly problems: readonly (Omit<Problem, "file"> & { readonly path: readonly string[] })[];
}

export interface OpenedConfig {
  readonly draft: Draft;
  /** Names the file as it was read, so that a change made meanwhile is not overwritten. */
  readonly revision?: string;
}

export interface Listing {
  readonly directory: string;
  readonly files: readonly string[];
  /** The file of the station that is running, if it is among them. */
  readonly running?: string;
  readonly canRun: boolean;
}

export type { ModuleDescription, Target };
