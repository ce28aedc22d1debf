import type { Clock } from "./clock.ts";
import {
  type ErrorCatalogue,
  type ErrorCondition,
  type ErrorDraft,
  type ErrorRaiser,
  isModuleFailure,
  MODULE_FAILED,
  type Origin,
  type StationError,
} from "./errors.ts";
import type { Random } from "./random.ts";

/** The active errors of one implementation. Each raise and each clear is announced once. */
export class ErrorBook implements ErrorRaiser {
  #active: StationError[] = [];

  constructor(
    private readonly catalogue: ErrorCatalogue,
    private readonly origin: Origin,
    private readonly clock: Clock,
    private readonly random: Random,
    private readonly announce: (error: StationError) => void,
  ) {}

  isActive(type: string, subType: string = ""): boolean {
    return this.#active.some((error) => error.type === type && error.sub_type === subType);
  }

  satisfies(...conditions: ErrorCondition[]): boolean {
    return conditions.every(({ type, sub_type, active }) => this.isActive(type, sub_type) === active);
  }

  active(): StationError[] {
    return [...this.#active];
  }

  create(draft: ErrorDraft): StationError {
    if (!Object.hasOwn(this.catalogue, draft.type)) {
      throw new Error(`The interface of "${this.origin.implementation_id}" has no error ${draft.type}.`);
    }
    return this.#complete(draft, this.catalogue[draft.type]);
  }

  raise(error: ErrorDraft | StationError): void {
    if (!this.isActive(error.type, error.sub_type)) this.#add("uuid" in error ? error : this.create(error));
  }

  raiseModuleFailure(message: string): void {
    this.#add(
      this.#complete({ ...MODULE_FAILED, message, severity: "High" }, "The module met a fault in its own code."),
    );
  }

  clear(type: string, subType: string = ""): void {
    this.#clearWhere((error) => error.type === type && error.sub_type === subType);
  }

  clearType(type: string): void {
    this.#clearWhere((error) => error.type === type);
  }

  clearAll(): void {
    this.#clearWhere(() => true);
  }

  #complete(draft: ErrorDraft, description: string): StationError {
    return {
      type: draft.type,
      sub_type: draft.sub_type ?? "",
      message: draft.message,
      description,
      severity: draft.severity ?? "Low",
      state: "Active",
      origin: this.origin,
      vendor_id: draft.vendor_id ?? "denali",
      timestamp: this.clock.timestamp(),
      uuid: this.random.uuid(),
    };
  }

  #add(error: StationError): void {
    this.#active.push(error);
    this.announce(error);
  }

  #clearWhere(matches: (error: StationError) => boolean): void {
    // A module that has thrown cannot be trusted to declare itself healthy.
    const cleared = this.#active.filter((error) => matches(error) && !isModuleFailure(error));
    if (cleared.length === 0) return;
    this.#active = this.#active.filter((error) => !cleared.includes(error));
    for (const error of cleared) this.announce({ ...error, state: "ClearedByModule" });
  }
}
