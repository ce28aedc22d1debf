/** Errors in EVerest's sense: named conditions that an implementation raises, and that hold until it clears them. */

export type Severity = "Low" | "Medium" | "High";
export type ErrorState = "Active" | "ClearedByModule" | "ClearedByReboot";

/** A place in the three tiers of station, EVSE and connector. EVSE 0, like no mapping, is the station. */
export interface Mapping {
  readonly evse: number;
  readonly connector?: number;
}

export interface Origin {
  readonly module_id: string;
  readonly implementation_id: string;
  readonly mapping?: Mapping;
}

/** An error as it has been raised. Its identity is its type and subtype. */
export interface StationError<Type extends string = string> {
  readonly type: Type;
  readonly sub_type: string;
  readonly message: string;
  readonly description: string;
  readonly severity: Severity;
  readonly state: ErrorState;
  readonly origin: Origin;
  readonly vendor_id: string;
  readonly timestamp: string;
  readonly uuid: string;
}

/** What a module says of an error. The factory fills in the rest. */
export type ErrorDraft<Type extends string = string> =
  & Pick<StationError<Type>, "type" | "message">
  & Partial<Pick<StationError<Type>, "sub_type" | "severity" | "vendor_id">>;

/** Error types, each with its description. */
export type ErrorCatalogue<Type extends string = string> = { readonly [T in Type]: string };

/** Puts each name into `namespace`: `defineErrors("ac_rcd", { DC: "…" })` defines `ac_rcd/DC`. */
export function defineErrors<const Namespace extends string, const Name extends string>(
  namespace: Namespace,
  descriptions: Record<Name, string>,
): ErrorCatalogue<`${Namespace}/${Name}`> {
  const entries = Object.entries(descriptions).map(([name, description]) => [`${namespace}/${name}`, description]);
  return Object.fromEntries(entries);
}

/** Asks of an error that it is active, or that it is not. */
export interface ErrorCondition<Type extends string = string> {
  readonly type: Type;
  readonly sub_type?: string;
  readonly active: boolean;
}

/** The errors of one implementation, as they are now. A subtype that is left out is the empty one. */
export interface ErrorMonitor<Type extends string = string> {
  isActive(type: Type, subType?: string): boolean;
  /** Whether every one of `conditions` holds. */
  satisfies(...conditions: ErrorCondition<Type>[]): boolean;
  active(): StationError[];
}

/** The provider's side. */
export interface ErrorRaiser<Type extends string = string> extends ErrorMonitor<Type> {
  /** The factory: a complete error with its origin, time and id, not yet raised. */
  create(draft: ErrorDraft<Type>): StationError<Type>;
  /** Raising what is already active, by type and subtype, does nothing. */
  raise(error: ErrorDraft<Type> | StationError<Type>): void;
  clear(type: Type, subType?: string): void;
  /** Clears `type` with all its subtypes. */
  clearType(type: Type): void;
  clearAll(): void;
}

export type ErrorListener = (error: StationError) => unknown;

/** The side of a module that requires the implementation. */
export interface ErrorWatcher<Type extends string = string> extends ErrorMonitor<Type> {
  on(type: Type, raised: ErrorListener, cleared?: ErrorListener): void;
  onAny(raised: ErrorListener, cleared?: ErrorListener): void;
}

/** What the runtime raises on every implementation of a module that has thrown. Only a restart clears it. */
export const MODULE_FAILED = { type: "generic/VendorError", sub_type: "ModuleFailed" } as const;

export function isModuleFailure({ type, sub_type }: StationError): boolean {
  return type === MODULE_FAILED.type && sub_type === MODULE_FAILED.sub_type;
}
