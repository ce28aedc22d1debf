import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin } from "../../runtime/errors.ts";

/** Makes a module throw in the middle of its own work: an observer runs within the module's call to `publish`. */
export class Saboteur implements Observer {
  /** The modules that it has made throw since the station last started. */
  readonly struck = new Set<string>();
  readonly #aimedAt = new Set<string>();

  /** The module throws when it next publishes. */
  aimAt(moduleId: string): void {
    this.#aimedAt.add(moduleId);
  }

  holdFire(): void {
    this.#aimedAt.clear();
  }

  variable({ module_id }: Origin, variable: string): void {
    if (!this.#aimedAt.delete(module_id)) return;
    this.struck.add(module_id);
    throw new Error(`The scenario makes ${module_id} throw as it publishes ${variable}.`);
  }
}
