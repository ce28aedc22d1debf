/** The errors that hold now, and the latest of those that have been cleared. */

import type { RecordedError } from "../../contracts/error_history.ts";
import type { StationError } from "../../runtime/errors.ts";
import { KEPT_ERRORS } from "../limits.ts";
import type { ErrorView } from "../protocol.ts";

const MAX_MESSAGE_CHARACTERS = 500;

export class ErrorLog {
  /** Oldest first. */
  #errors = new Map<string, ErrorView>();

  hear(error: StationError, nowMs: number): void {
    const view = viewOf(error);
    this.#errors.set(view.id, view.active ? view : { ...view, ...this.#cleared(view.id, nowMs) });
    this.#prune();
  }

  /** Puts in what the station's ErrorHistory has from before this start. */
  recall(earlier: readonly RecordedError[]): void {
    const views = earlier.filter(({ state }) => state !== "Active").slice(-KEPT_ERRORS).map(viewOf);
    this.#errors = new Map([...views.map((view) => [view.id, view] as const), ...this.#errors]);
    this.#prune();
  }

  /** A station that starts again has none of its errors. */
  clearAll(nowMs: number): void {
    for (const [id, view] of this.#errors) {
      if (view.active) this.#errors.set(id, { ...view, ...this.#cleared(id, nowMs) });
    }
  }

  view(): ErrorView[] {
    return [...this.#errors.values()].reverse();
  }

  #cleared(id: string, clearedAt: number): Partial<ErrorView> {
    return { ...this.#errors.get(id), active: false, clearedAt };
  }

  #prune(): void {
    for (const [id, { active }] of this.#errors) {
      if (this.#errors.size <= KEPT_ERRORS) return;
      if (!active) this.#errors.delete(id);
    }
  }
}

function viewOf(error: RecordedError | StationError): ErrorView {
  const { uuid, type, sub_type, description, message, severity, origin, timestamp, state } = error;
  return {
    id: uuid,
    type: sub_type ? `${type}/${sub_type}` : type,
    description,
    message: message.slice(0, MAX_MESSAGE_CHARACTERS),
    severity,
    module: origin.module_id,
    raisedAt: Date.parse(timestamp),
    active: state === "Active",
  };
}
