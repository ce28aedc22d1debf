/** A leaf of the tree: where its session stands, what its car uses, and what it has been granted. */

import type { EnergyFlowRequest, EvseState, RequestEntry } from "../contracts/energy.ts";
import type { MeterReading } from "../contracts/powermeter.ts";
import { Appetite } from "./appetite.ts";
import { Branch, type Settings, type Supply } from "./branch.ts";
import { ALL_PHASES, countOf, NOISE_A, ONLY_L1 } from "./gauge.ts";
import { AC_REACTION_MS, type Footprint, type Grant, Ledger, type Reaction } from "./ledger.ts";
import { PhaseSwitch } from "./phase_switch.ts";
import type { Direction } from "./schedule.ts";

/** The optimiser's tiers: cars to be served, cars that may soon be, and outlets without one. */
export const SERVED = 0;
const PARKED = 1;
const EMPTY = 2;

const TIERS: Readonly<Record<EvseState, number>> = {
  WaitForEnergy: SERVED,
  PrepareCharging: SERVED,
  Charging: SERVED,
  PausedEV: SERVED,
  WaitForAuth: PARKED,
  PausedEVSE: PARKED,
  Unplugged: EMPTY,
  Finished: EMPTY,
  Disabled: EMPTY,
};

/** A car that leaves an offer unused for this long is taken to be full. */
const REST_AFTER_MS = 60_000;
/** An older request is not trusted to say that nothing is drawn. */
const STALE_AFTER_MS = 5000;
/** What a meter has taught is dropped if it says nothing for this long during a charge. */
const METER_SILENCE_MS = 30_000;
/** An outlet is given this long to go to one phase. After that it counts as three again. */
const SWITCH_WITHIN_MS = 30_000;

/** A DC outlet passes a budget on in its charge loop, and ramps at 25 A/s: this power per second, at only 150 V. */
const DC_DELAY_MS = 2000;
const DC_RAMP_W_PER_MS = 25 * 150 / 1000;

export class Outlet extends Branch {
  readonly ledger: Ledger;
  readonly phaseSwitch: PhaseSwitch;
  appetite = new Appetite();
  /** When its car began to want energy. */
  queuedAtMs = Infinity;
  /** Whether its car has drawn anything yet. */
  begun = false;
  /** Its car is taken to be full. It keeps the minimum, to start again with, unless another car needs that. */
  resting = false;
  /** False from when a budget could not be delivered until one can. */
  reachable = true;
  /** It has made a priority request that has not been answered. */
  awaitsAnswer = false;
  #state: EvseState = "Unplugged";
  #heardAtMs = -Infinity;
  #offerEndedAtMs = -Infinity;
  #unusedSinceMs = Infinity;
  #grantedPhases = 3;
  #ignoresSwitch = false;

  /** `fuses` are those above it, the nearest first. */
  constructor(request: EnergyFlowRequest, readonly fuses: readonly Supply[], settings: Settings) {
    super(request, settings);
    this.ledger = new Ledger(this.gauge, settings.validForMs);
    this.phaseSwitch = new PhaseSwitch(settings.switching);
  }

  get tier(): number {
    return TIERS[this.#state];
  }

  get isDc(): boolean {
    const { schedule_import, schedule_export } = this.request;
    const power = schedule_import[0]?.limits_to_leaves.total_power_W ??
      schedule_export[0]?.limits_to_leaves.total_power_W;
    return power !== undefined;
  }

  /** The phases that it has. */
  get ratedPhases(): number {
    return this.#rating?.ac_max_phase_count?.value || 3;
  }

  get canSwitch(): boolean {
    const rating = this.#rating;
    return rating?.ac_supports_changing_phases_during_charging === true && !this.isDc && this.ratedPhases === 3 &&
      (rating.ac_min_phase_count?.value ?? 1) === 1;
  }

  /** Whether a car is being offered the budget, and could take it without a word. */
  get offering(): boolean {
    return this.#state === "Charging" || this.#state === "PrepareCharging" || this.#state === "PausedEV";
  }

  /** Whether it has been told to switch phases since its last grant. */
  get switching(): boolean {
    return this.phaseSwitch.count !== this.#grantedPhases;
  }

  get switchDueAtMs(): number {
    return this.canSwitch ? this.phaseSwitch.dueAtMs : Infinity;
  }

  /** A car may go on drawing for some seconds after the offer has ended, or may have come unannounced. */
  mayDraw(nowMs: number): boolean {
    if (this.offering || nowMs - this.#heardAtMs >= STALE_AFTER_MS) return true;
    return this.#state !== "Unplugged" && nowMs - this.#offerEndedAtMs < AC_REACTION_MS;
  }

  /** How its current lies on the grid, if it is switched to `switchedTo` phases. */
  footprint(direction: Direction, switchedTo: 1 | 3 = this.phaseSwitch.count): Footprint {
    if (this.isDc) return { direction, phases: ALL_PHASES, phaseCount: this.ratedPhases };
    if (this.canSwitch && switchedTo === 1 && !this.#ignoresSwitch) {
      return { direction, phases: ONLY_L1, phaseCount: 1 };
    }
    // On one phase, a car cannot show what it would do with three.
    const phases = this.canSwitch && this.#activePhases < 3 ? ALL_PHASES : this.appetite.phases;
    return { direction, phases, phaseCount: Math.min(countOf(phases), this.canSwitch ? 3 : this.#activePhases) };
  }

  override hear(request: EnergyFlowRequest, nowMs: number): boolean {
    const phasesBefore = this.#activePhases;
    let changed = super.hear(request, nowMs);
    if (changed && this.#activePhases !== phasesBefore) this.appetite.forget();
    this.#heardAtMs = nowMs;
    const state = request.evse_state ?? "Charging";
    if (state !== this.#state) changed = this.#enter(state, nowMs);
    if (request.priority_request) this.awaitsAnswer = true;
    const reading = this.#gridSideReading();
    if (!reading || !this.gauge.read(reading, this.#activePhases, nowMs)) return changed;
    if (this.#watched && this.appetite.observe(this.gauge, this.ledger.grant.currentA, nowMs)) changed = true;
    return (!this.ledger.settled && this.ledger.release(this.mayDraw(nowMs), nowMs)) || changed;
  }

  /** Draws the conclusions that only need time to pass. Returns whether there were any. */
  age(nowMs: number): boolean {
    const meterSilent = this.#state === "Charging" && nowMs - this.gauge.readAtMs >= METER_SILENCE_MS;
    const forgot = meterSilent && this.appetite.forget();
    const rests = !this.resting && nowMs - this.#unusedSinceMs >= REST_AFTER_MS;
    if (rests) this.resting = true;
    const ignored = this.#ignoresSwitch;
    this.#ignoresSwitch = this.phaseSwitch.count === 1 && (ignored || this.#state === "Charging") &&
      this.#rating?.ac_number_of_active_phases === 3 && nowMs - this.phaseSwitch.switchedAtMs >= SWITCH_WITHIN_MS;
    return forgot || rests || ignored !== this.#ignoresSwitch;
  }

  /** Books a new budget. */
  book(grant: Grant, nowMs: number): void {
    const { ledger, switching } = this;
    const before = ledger.grant;
    const anew = switching || grant.direction !== before.direction;
    if (anew || grant.currentA < before.currentA) ledger.revoke(this.#reaction(anew ? 0 : grant.currentA), nowMs);
    if (grant.currentA > (anew ? 0 : before.currentA)) ledger.raised(nowMs);
    if (anew) this.appetite.forget();
    else if (grant.currentA > before.currentA + NOISE_A) this.appetite.watchAfresh();
    this.#grantedPhases = this.phaseSwitch.count;
    ledger.grant = grant;
  }

  get #rating(): RequestEntry["limits_to_root"] | undefined {
    const rating = this.request.schedule_import[0]?.limits_to_root;
    return rating?.ac_max_phase_count ? rating : this.request.schedule_export[0]?.limits_to_root ?? rating;
  }

  get #activePhases(): number {
    return this.#rating?.ac_number_of_active_phases ?? this.ratedPhases;
  }

  /** Until a car charges it draws nothing, whatever it needs. */
  get #watched(): boolean {
    return this.#state === "Charging" || this.#state === "PausedEV";
  }

  /** A DC outlet's meter on the grid side may see only its board, so the one that shows more is believed. */
  #gridSideReading(): MeterReading | undefined {
    const { energy_usage_root: root, energy_usage_leaves: leaves, schedule_import, schedule_export } = this.request;
    if (!leaves?.power_W || !this.isDc) return root ?? leaves;
    const carW = leaves.power_W.total;
    const efficiency = (carW < 0 ? schedule_export : schedule_import)[0]?.conversion_efficiency || 1;
    const total = carW < 0 ? carW * efficiency : carW / efficiency;
    if (root?.power_W && Math.abs(root.power_W.total) >= Math.abs(total)) return root;
    return { timestamp: leaves.timestamp, energy_Wh_import: leaves.energy_Wh_import, power_W: { total } };
  }

  /** A ramp that is under way has to end before the next can, so each is timed from the highest grant on the books. */
  #reaction(toA: number): Reaction {
    if (!this.isDc) return { heedsMs: AC_REACTION_MS, doneMs: AC_REACTION_MS };
    const { grant, remnants } = this.ledger;
    const fromA = Math.max(...[grant, ...remnants].map(({ currentA }) => currentA));
    const rampMs = (fromA - toA) * grant.phaseCount * this.settings.voltageV / DC_RAMP_W_PER_MS;
    return { heedsMs: DC_DELAY_MS, doneMs: DC_DELAY_MS + rampMs };
  }

  #enter(state: EvseState, nowMs: number): true {
    const wasOffering = this.offering;
    this.#state = state;
    if (wasOffering && !this.offering) this.#offerEndedAtMs = nowMs;
    const unused = state === "PausedEV" || (state === "PrepareCharging" && !this.isDc);
    this.#unusedSinceMs = unused ? Math.min(this.#unusedSinceMs, nowMs) : Infinity;
    this.appetite.watchAfresh();
    if (state === "PrepareCharging" && this.isDc) [this.appetite, this.resting] = [new Appetite(), false];
    if (state === "Charging") [this.begun, this.resting] = [true, false];
    if (this.tier === SERVED) this.queuedAtMs = Math.min(this.queuedAtMs, nowMs);
    else this.queuedAtMs = Infinity;
    if (this.tier === EMPTY) [this.appetite, this.begun, this.resting] = [new Appetite(), false, false];
    return true;
  }
}
