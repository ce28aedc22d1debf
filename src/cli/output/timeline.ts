/** A line for each thing of note that happens in a station. */

import type { Auth } from "../../contracts/authorization.ts";
import type { EnforcedLimits } from "../../contracts/energy.ts";
import type { MeterReading } from "../../contracts/powermeter.ts";
import type { EvInfo, SessionEvent } from "../../contracts/session.ts";
import { stdout } from "../../platform/process.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin, StationError } from "../../runtime/errors.ts";
import type { Value } from "../../runtime/interface.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { modulesNamed, neighbours, talksToCars } from "../../sim/site.ts";
import type { Plan } from "../station/config.ts";
import { clockTime, type Colour, kilo, painter, printableLine } from "./format.ts";
import { budgetLine, LINES, protocolLine, sessionLine } from "./narration.ts";

const MOST_OUTLETS = 128;
const FIRST_PROGRESS_MS = 30_000;
const PROGRESS_INTERVAL_MS = 10 * 60_000;
/** A budget that creeps, as when it follows a tapering car, gets a line only for a step of this size. */
const NOTABLE_BUDGET_STEP = 0.2;

type TokenStatus = Value<typeof Auth, "token_validation_status">;

/** What the timeline remembers of an outlet. */
interface Thread {
  readonly id: string;
  readonly label: string;
  plugged: boolean;
  startWh?: number;
  startExportWh?: number;
  progressDueMs: number;
  soc?: number;
  budget?: EnforcedLimits;
  toldBudget?: number;
}

function nameOf({ module_id, implementation_id }: Origin): string {
  return `${module_id}/${implementation_id}`;
}

export class Timeline implements Observer {
  /** Without a backend, no confirmation ever comes to take one out. */
  readonly #startingTokens = new RecentMap<string, true>(MOST_OUTLETS);
  readonly #threads = new Map<string, Thread>();
  readonly #paint = painter(stdout);

  constructor(plan: Plan, private readonly time: TimeSource) {
    const managers = modulesNamed(plan, "EvseManager");
    for (const manager of managers.toSorted((a, b) => +talksToCars(a) - +talksToCars(b))) {
      const thread = {
        id: manager.id,
        label: `outlet ${manager.config.connector_id}`,
        plugged: false,
        progressDueMs: Infinity,
      };
      for (const id of [manager.id, ...neighbours(manager)]) this.#threads.set(id, thread);
      for (const target of Object.values(manager.connections).flat()) this.#threads.set(nameOf(target), thread);
    }
  }

  variable(origin: Origin, variable: string, value: unknown): void {
    const { module_id, implementation_id } = origin;
    const thread = this.#threadOf(origin);
    if (thread?.id === module_id) this.#followOutlet(thread, variable, value);
    else if (thread && variable === "event") this.#followPlug(thread, (value as { event: string }).event);
    if (variable === "token_validation_status" && this.#isConfirmation(value as TokenStatus)) return;
    // SlacSimulator speaks for both ends of the cable, and a car's own SLAC for the car alone.
    if (!(variable in LINES) || implementation_id === "ev" || (variable === "dlink_ready" && !thread)) return;
    this.#print(thread?.label ?? module_id, LINES[variable](value as never));
  }

  error({ origin, type, sub_type, message, state }: StationError): void {
    if (type === "evse_manager/Inoperative") return;
    const name = sub_type ? `${type}/${sub_type}` : type;
    const label = this.#threadOf(origin)?.label ?? origin.module_id;
    if (state === "Active") this.#print(label, `Error ${name}: ${message}`, "red");
    else this.#print(label, `Cleared ${name}`, "green");
  }

  /** A backend that confirms the start of a transaction accepts its token once more, which is no news. */
  #isConfirmation({ token: { id_token: { value } }, status }: TokenStatus): boolean {
    if (status !== "UsedToStart") return this.#startingTokens.delete(value) && status === "Accepted";
    this.#startingTokens.set(value, true);
    return false;
  }

  /** What the built-in backend does. */
  backend(news: string): void {
    this.#print("backend", news);
  }

  /** One board may serve several outlets. */
  #threadOf(origin: Origin): Thread | undefined {
    return this.#threads.get(nameOf(origin)) ?? this.#threads.get(origin.module_id);
  }

  #followPlug(thread: Thread, event: string): void {
    const plugged = "BCD".includes(event) || (thread.plugged && event !== "A" && event !== "Disconnected");
    if (plugged !== thread.plugged) this.#print(thread.label, plugged ? "Car plugged in" : "Car unplugged", "bold");
    thread.plugged = plugged;
  }

  #followOutlet(thread: Thread, variable: string, value: unknown): void {
    if (variable === "powermeter") this.#tellProgress(thread, value as MeterReading);
    else if (variable === "ev_info") thread.soc = (value as EvInfo).soc;
    else if (variable === "selected_protocol") this.#print(thread.label, protocolLine(value as string));
    else if (variable === "enforced_limits") {
      thread.budget = value as EnforcedLimits;
      this.#tellBudget(thread);
    } else if (variable === "session_event") {
      const event = value as SessionEvent;
      this.#print(thread.label, sessionLine(event), event.event === "ChargingStarted" ? "green" : undefined);
      thread.progressDueMs = event.event === "ChargingStarted" ? this.time.now() + FIRST_PROGRESS_MS : Infinity;
      const first = event.transaction_started?.meter_value;
      if (first) [thread.startWh, thread.startExportWh] = [first.energy_Wh_import.total, first.energy_Wh_export?.total];
      if (event.event === "StoppingCharging") thread.startWh = thread.toldBudget = undefined;
      if (event.event === "ChargingStarted") this.#tellBudget(thread);
    }
  }

  #tellBudget(thread: Thread): void {
    const { budget, toldBudget, startWh, progressDueMs } = thread;
    if (budget === undefined || startWh === undefined || (progressDueMs === Infinity && toldBudget === undefined)) {
      return;
    }
    const { ac_max_current_A, total_power_W } = budget.limits_root_side;
    const size = (ac_max_current_A ?? total_power_W)?.value ?? 0;
    if (toldBudget !== undefined && Math.abs(size - toldBudget) <= NOTABLE_BUDGET_STEP * Math.abs(toldBudget)) return;
    thread.toldBudget = size;
    this.#print(thread.label, budgetLine(budget), "dim");
  }

  #tellProgress(thread: Thread, { power_W, energy_Wh_import, energy_Wh_export }: MeterReading): void {
    if (this.time.now() < thread.progressDueMs) return;
    thread.progressDueMs = this.time.now() + PROGRESS_INTERVAL_MS;
    const givenWh = (energy_Wh_export?.total ?? 0) - (thread.startExportWh ?? 0);
    const parts = [
      power_W && kilo(power_W.total, "W"),
      `${kilo(energy_Wh_import.total - (thread.startWh ?? 0), "Wh")} so far`,
      givenWh > 0 && `${kilo(givenWh, "Wh")} given back`,
      thread.soc !== undefined && `battery at ${thread.soc} %`,
    ];
    this.#print(thread.label, parts.filter(Boolean).join(", "), "dim");
  }

  #print(who: string, what: string | undefined | false, colour?: Colour): void {
    if (!what) return;
    const paint = this.#paint;
    stdout.line(`${paint(clockTime(this.time.now()), "dim")}  ${who.padEnd(9)} ${paint(printableLine(what), colour)}`);
  }
}
