/** What a module declares, and what it is given when it starts. */

import { z } from "zod";
import type { Clock } from "./clock.ts";
import type { ErrorListener, Mapping } from "./errors.ts";
import type { Connection, Interface, Provided } from "./interface.ts";
import type { Log, LogLevel } from "./log.ts";
import type { Port } from "./port.ts";
import type { Random } from "./random.ts";

export interface Requirement<I extends Interface = Interface, Kind = "one" | "optional" | "many"> {
  readonly interface: I;
  readonly kind: Kind;
  readonly min: number;
  readonly max: number;
}

/** Requires exactly one connection. */
export function one<I extends Interface>(required: I): Requirement<I, "one"> {
  return { interface: required, kind: "one", min: 1, max: 1 };
}

/** Takes a connection, or none. */
export function optional<I extends Interface>(required: I): Requirement<I, "optional"> {
  return { interface: required, kind: "optional", min: 0, max: 1 };
}

/** Requires from `min` to `max` connections. */
export function many<I extends Interface>(required: I, min: number, max: number = Infinity): Requirement<I, "many"> {
  return { interface: required, kind: "many", min, max };
}

export interface Provision<I extends Interface = Interface, Config extends z.ZodObject = z.ZodObject> {
  readonly interface: I;
  readonly config: Config;
}

/** An implementation that has settings of its own, under `config_implementation`. */
export function configured<I extends Interface, Config extends z.ZodObject>(
  provided: I,
  config: Config,
): Provision<I, Config> {
  return { interface: provided, config };
}

/** A setting of EVerest's that is accepted in a config but has no effect here. */
export interface Unhonoured {
  /** What happens instead, as a clause: "no session log is written". */
  readonly instead: string;
  /** The value, if any, that asks for just what Denali does. It passes without a word. */
  readonly harmless?: string | number | boolean;
  /** Ignoring any other value could do harm, so it is an error and not a warning. */
  readonly unsafe?: true;
}

/** Something wrong with a module's entry that the schema of a single setting cannot see. */
export interface Objection {
  /** The path within the entry, such as `["config_module", "charge_mode"]`. */
  readonly at: readonly string[];
  readonly cause: string;
  readonly fix: string;
}

/** An implementation, as a connection names it. */
export interface Target {
  readonly module_id: string;
  readonly implementation_id: string;
}

/** One entry of `active_modules`, checked, with its defaults filled in. */
export interface PlannedModule<Config = Readonly<Record<string, unknown>>> {
  readonly id: string;
  readonly definition: Module;
  readonly config: Config;
  readonly implementationConfig: Readonly<Record<string, Readonly<Record<string, unknown>>>>;
  readonly connections: Readonly<Record<string, readonly Target[]>>;
  readonly mapping?: { readonly module?: Mapping; readonly implementations?: Readonly<Record<string, Mapping>> };
  readonly logLevel?: LogLevel;
}

type Provisions = Readonly<Record<string, Interface | Provision>>;
type Requirements = Readonly<Record<string, Requirement>>;
type Ports = Readonly<Record<string, Port<unknown>>>;

type ProvidedBy<P> = P extends Provision<infer I, infer Config> ? Provided<I, z.output<Config>>
  : P extends Interface ? Provided<P>
  : never;

type ConnectedTo<R extends Requirement> = R["kind"] extends "one" ? Connection<R["interface"]>
  : R["kind"] extends "optional" ? Connection<R["interface"]> | undefined
  : readonly Connection<R["interface"]>[];

export interface Context<Config extends z.ZodObject, P extends Provisions, R extends Requirements, U extends Ports> {
  /** The module's key in `active_modules`. */
  readonly id: string;
  readonly config: z.output<Config>;
  readonly provides: { readonly [K in keyof P]: ProvidedBy<P[K]> };
  readonly requires: { readonly [K in keyof R]: ConnectedTo<R[K]> };
  readonly ports: { readonly [K in keyof U]: U[K] extends Port<infer Service> ? Service : never };
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Log;
  /** Hears the errors of every module in the station. */
  onAnyError(raised: ErrorListener, cleared?: ErrorListener): void;
  /** Runs work that nothing awaits. If it throws, the module is contained as for any other throw. */
  spawn(work: () => Promise<unknown>): void;
}

/** The `Context` of a module whose declaration stands apart from its code: `ContextOf<typeof manifest>`. */
export type ContextOf<M> = M extends Manifest<infer Config, infer P, infer R, infer U> ? Context<Config, P, R, U>
  : never;

export interface Lifecycle {
  /** The second phase: every module is wired, and what they published meanwhile has been delivered. */
  ready?(): unknown;
  /** The module has thrown. This is its chance to make things safe; its handlers go on being called. */
  failed?(): void;
  /** The station is stopping. Commands are still delivered, and a returned promise is awaited, up to a deadline. */
  stop?(): unknown;
}

export interface Manifest<Config extends z.ZodObject, P extends Provisions, R extends Requirements, U extends Ports> {
  readonly name: string;
  readonly summary: string;
  readonly config?: Config;
  readonly provides?: P;
  readonly requires?: R;
  readonly ports?: U;
  /** EVerest's settings, and by `implementation.setting` those of its implementations, that have no effect here. */
  readonly unhonoured?: Readonly<Record<string, Unhonoured>>;
  /** EVerest's requirements that are not used here, each with what happens instead. */
  readonly unconnected?: Readonly<Record<string, string>>;
  /** Set by a module that switches power: it stops while its drivers still answer and the backend still listens. */
  readonly stopsFirst?: boolean;
  /** Runs when a config is checked, once every entry is sound by itself. */
  check?(module: PlannedModule<z.output<Config>>, station: readonly PlannedModule[]): Objection[];
  /** For a name that stands for something built differently here: the checked station, with that in its place. */
  standIn?(module: PlannedModule<z.output<Config>>, station: readonly PlannedModule[]): readonly PlannedModule[];
}

/** A module, as the runtime sees it. */
export interface Module extends Required<Omit<Manifest<z.ZodObject, never, Requirements, Ports>, "provides">> {
  readonly provides: Readonly<Record<string, Provision>>;
  start(context: never): Lifecycle | void;
}

type Nothing = Record<never, never>;

/** Only gives a declaration its type, for a module whose code spans several files. */
export function defineManifest<
  Config extends z.ZodObject = z.ZodObject<Nothing>,
  P extends Provisions = Nothing,
  R extends Requirements = Nothing,
  U extends Ports = Nothing,
>(manifest: Manifest<Config, P, R, U>): Manifest<NoInfer<Config>, NoInfer<P>, NoInfer<R>, NoInfer<U>> {
  return manifest;
}

/** `start` is the first phase: subscribe and serve. What it publishes or calls is delivered once all are wired. */
export function defineModule<
  Config extends z.ZodObject = z.ZodObject<Nothing>,
  P extends Provisions = Nothing,
  R extends Requirements = Nothing,
  U extends Ports = Nothing,
>(definition: Manifest<Config, P, R, U> & { start(context: Context<Config, P, R, U>): Lifecycle | void }): Module {
  const provides = Object.entries<Interface | Provision>(definition.provides ?? {})
    .map(([id, provided]) => [id, "interface" in provided ? provided : configured(provided, z.object({}))]);
  return {
    config: z.object({}),
    requires: {},
    ports: {},
    unhonoured: {},
    unconnected: {},
    stopsFirst: false,
    check: () => [],
    standIn: (_module, station) => station,
    ...definition,
    provides: Object.fromEntries(provides),
  };
}
