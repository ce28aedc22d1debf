import type { OutletControls } from "../equipment.ts";
import type { News } from "../news.ts";
import type { PatientDatabase } from "../patient_database.ts";
import type { IncomingCall } from "../rpc/calls.ts";
import type { Outlets } from "./outlets.ts";

export const AVAILABILITY_TABLE = "CREATE TABLE inoperative_outlets (outlet INTEGER PRIMARY KEY);";

export type AvailabilityStatus = "Accepted" | "Rejected" | "Scheduled";

/** An outlet, as 0 the station, or an outlet's connector where a version tells the two apart. */
export type Tier = number | { readonly connectorOf: number };

/** A connector is stored as the negative of its outlet. */
function rowOf(tier: Tier): number {
  return typeof tier === "number" ? tier : -tier.connectorOf;
}

/**
 * Which outlets the backend has taken out of service; 0 is the station, and so all of them. That is stored at once,
 * and an outlet follows as soon as no driver is about to charge or charging there.
 */
export class Availability {
  readonly #inoperative = new Set<number>();
  readonly #suspensions = new Set<{ readonly outlet: number }>();
  /** What each outlet was last told. */
  readonly #applied = new Map<number, boolean>();

  constructor(
    private readonly database: PatientDatabase,
    private readonly outlets: Outlets,
    private readonly controls: OutletControls,
    news: News,
  ) {
    news.on("status", (outlet) => outlet === 0 || this.#applied.size === 0 || this.#apply());
  }

  async load(): Promise<void> {
    const rows = await this.database.read<{ outlet: number }>("SELECT outlet FROM inoperative_outlets");
    for (const { outlet } of rows) this.#inoperative.add(outlet);
    for (const outlet of this.outlets.ids) this.#applied.set(outlet, true);
    this.#apply();
  }

  /** Whether the outlet is in service, with no change to the contrary waiting. */
  isOperative(outlet: number): boolean {
    return !this.#isSuspended(outlet) &&
      ![0, outlet, { connectorOf: outlet }].some((tier) => this.#inoperative.has(rowOf(tier)));
  }

  /** Changes each of `tiers` by itself. With `call`, they follow only once it has been answered. */
  async change(tiers: readonly Tier[], operative: boolean, call?: IncomingCall): Promise<AvailabilityStatus> {
    const concerned = tiers.map((tier) => typeof tier === "number" ? tier : tier.connectorOf);
    if (this.database.failing || concerned.some((outlet) => outlet !== 0 && !this.outlets.has(outlet))) {
      return "Rejected";
    }
    const sql = operative
      ? "DELETE FROM inoperative_outlets WHERE outlet = ?"
      : "REPLACE INTO inoperative_outlets (outlet) VALUES (?)";
    for (const tier of tiers) this.database.write([sql, rowOf(tier)]);
    await this.database.written;
    for (const tier of tiers) this.#inoperative[operative ? "delete" : "add"](rowOf(tier));
    const waits = !operative && concerned.some((outlet) => this.#isBusy(outlet));
    if (call === undefined) this.#apply();
    else call.afterAnswer(() => this.#apply());
    return waits ? "Scheduled" : "Accepted";
  }

  /** Takes an outlet out of service, or all, each as it falls idle, until the result is called. It is never stored. */
  suspend(outlet = 0): () => void {
    const suspension = { outlet };
    this.#suspensions.add(suspension);
    this.#apply();
    return () => {
      this.#suspensions.delete(suspension);
      this.#apply();
    };
  }

  #isSuspended(outlet: number): boolean {
    return [...this.#suspensions].some((suspension) => suspension.outlet === 0 || suspension.outlet === outlet);
  }

  #isBusy(outlet: number): boolean {
    return (outlet === 0 ? this.outlets.ids : [outlet]).some((id) => {
      const { inTransaction, activity } = this.outlets.status(id);
      // A suspension must not wait for ever on a car that only stands there.
      return inTransaction || (activity === "preparing" && !this.#isSuspended(id));
    });
  }

  #noteWithdrawal(outlet: number, operative: boolean): void {
    const { withdrawn: before = false } = this.outlets.status(outlet);
    const withdrawn = !operative && (before || this.#isBusy(outlet));
    if (withdrawn !== before) this.outlets.update(outlet, { withdrawn });
  }

  #apply(): void {
    if (this.#applied.size === 0) return;
    for (const outlet of [0, ...this.outlets.ids]) {
      const operative = this.isOperative(outlet);
      if (outlet !== 0) this.#noteWithdrawal(outlet, operative);
      if (operative === this.#applied.get(outlet) || (!operative && outlet !== 0 && this.#isBusy(outlet))) continue;
      this.#applied.set(outlet, operative);
      if (outlet !== 0) this.controls.setOperative(outlet, operative);
      // An outlet whose car has just left would show as Available until its own word comes.
      if (outlet === 0 || this.#suspensions.size > 0) this.outlets.update(outlet, { enabled: operative });
    }
  }
}
