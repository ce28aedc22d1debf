/** The root of the energy tree. It decides when to distribute, sends the budgets, and keeps them from lapsing. */

import { z } from "zod";
import {
  Energy,
  type EnergyFlowRequest,
  EnergyManager as EnergyManagerInterface,
  type EnforcedLimits,
} from "../contracts/energy.ts";
import type { Timer } from "../runtime/clock.ts";
import { HOUR_MS } from "../runtime/durations.ts";
import { type ContextOf, defineManifest, defineModule, type Lifecycle, one } from "../runtime/module.ts";
import type { Settings } from "./branch.ts";
import { budgetLimits } from "./budget.ts";
import { type Award, distribute } from "./distribution.ts";
import { Forecast } from "./forecast.ts";
import { Fuse } from "./fuse.ts";
import type { Outlet } from "./outlet.ts";
import { Overloads } from "./overload.ts";
import { sameLimits } from "./schedule.ts";
import { checkTree } from "./topology.ts";

/** A budget lasts this many update intervals, and is renewed half way. */
const VALID_INTERVALS = 10;

const NONE: never[] = [];

const exact = { instead: "shares are computed exactly, not in slices" };

const manifest = defineManifest({
  name: "EnergyManager",
  summary: "Shares the supply fairly among all outlets, within every fuse and limit.",
  config: z.object({
    nominal_ac_voltage: z.number().positive().default(230).describe("Phase to neutral; turns amperes into watts."),
    update_interval: z.int().min(1).default(1)
      .describe("Seconds for which changes that are not urgent are gathered. A budget lasts ten times as long."),
    schedule_interval_duration: z.int().min(1).default(60).describe("Minutes per entry of the forecast."),
    schedule_total_duration: z.int().min(1).default(1).describe("Hours that the forecast looks ahead."),
    debug: z.boolean().default(false).describe("Logs each change of a budget at level info instead of debug."),
    switch_3ph1ph_while_charging_mode: z.enum(["Never", "Oneway", "Both"]).default("Never")
      .describe("Whether a charging car is moved to one phase when power is short (Oneway), and also back (Both)."),
    switch_3ph1ph_max_nr_of_switches_per_session: z.int().min(0).default(0)
      .describe("The most phase switches in one session; 0 sets no limit."),
    switch_3ph1ph_switch_limit_stickyness: z.enum(["SinglePhase", "ThreePhase", "DontChange"]).default("DontChange")
      .describe("Where an outlet stays once it has used up its switches."),
    switch_3ph1ph_power_hysteresis_W: z.int().min(0).default(200)
      .describe("How much more than the three-phase minimum must be free for a return to three phases."),
    switch_3ph1ph_time_hysteresis_s: z.int().min(0).default(600).describe("How long that must have been free."),
  }),
  provides: { main: EnergyManagerInterface },
  requires: { energy_trunk: one(Energy) },
  unhonoured: { slice_ampere: { ...exact, harmless: 0.5 }, slice_watt: { ...exact, harmless: 500 } },
  check: checkTree,
});
type Context = ContextOf<typeof manifest>;

export const EnergyManager = defineModule({
  ...manifest,
  start(context): Lifecycle {
    const manager = new Manager(context, settingsOf(context.config));
    context.requires.energy_trunk.on("energy_flow_request", (request) => manager.hear(request));
    return { ready: () => manager.begin(), failed: () => manager.giveUp() };
  },
});

function settingsOf(config: Context["config"]): Settings {
  return {
    voltageV: config.nominal_ac_voltage,
    validForMs: VALID_INTERVALS * config.update_interval * 1000,
    forecastStepMs: config.schedule_interval_duration * 60_000,
    forecastSpanMs: config.schedule_total_duration * HOUR_MS,
    switching: {
      mode: config.switch_3ph1ph_while_charging_mode,
      maxSwitches: config.switch_3ph1ph_max_nr_of_switches_per_session,
      whenSpent: config.switch_3ph1ph_switch_limit_stickyness,
      hysteresisW: config.switch_3ph1ph_power_hysteresis_W,
      hysteresisMs: config.switch_3ph1ph_time_hysteresis_s * 1000,
    },
  };
}

/** A step of the wall clock by more than this is a jump, not drift. */
const JUMP_MS = 500;
/** After a jump, those who set schedules by another clock get this long to translate them anew. */
const SETTLE_AFTER_JUMP_MS = 1000;

interface Account {
  readonly forecast: Forecast;
  budget?: EnforcedLimits;
}

/** Stands above the trunk, which may be a single outlet. It limits nothing. */
function gridAbove(children: EnergyFlowRequest[]): EnergyFlowRequest {
  return {
    uuid: "",
    node_type: "Generic",
    children,
    schedule_import: NONE,
    schedule_export: NONE,
    schedule_setpoints: NONE,
  };
}

class Manager {
  readonly #grid: Fuse;
  readonly #accounts = new Map<Outlet, Account>();
  readonly #overloads = new Overloads();
  #running = false;
  #distributedAtMs = -Infinity;
  #wallOffsetMs: number | undefined;
  #settledAtMs = -Infinity;
  #alarm: { readonly atMs: number; readonly timer: Timer } | undefined;

  constructor(private readonly context: Context, private readonly settings: Settings) {
    this.#grid = new Fuse(gridAbove([]), [], settings);
  }

  /** The first budgets wait until start-up has settled, so that a limit which is set at boot is never overtaken. */
  begin(): void {
    const { clock } = this.context;
    clock.after(0, () => {
      this.#running = true;
      this.#distribute();
      clock.every(this.settings.validForMs / 2, () => this.#renew());
    });
  }

  /** After a fault its books cannot be trusted. The budgets lapse, and every outlet stops. */
  giveUp(): void {
    this.#running = false;
  }

  hear(request: EnergyFlowRequest): void {
    const { clock, config } = this.context;
    const changed = this.#grid.hear(gridAbove([request]), clock.now());
    if (request.priority_request && changed) this.#distribute();
    else if (request.priority_request) this.#answer();
    else if (changed) this.#distributeBy(this.#distributedAtMs + config.update_interval * 1000);
    this.#tellOfOverload();
  }

  #tellOfOverload(): void {
    if (!this.#running) return;
    for (const outlet of this.#overloads.review(this.#grid, this.context.clock.now())) {
      const budget = this.#accounts.get(outlet)?.budget;
      if (budget) this.#send(outlet, budget);
    }
  }

  #answer(): void {
    if (!this.#running) return;
    for (const [outlet, { budget }] of this.#accounts) if (outlet.awaitsAnswer && budget) this.#send(outlet, budget);
  }

  #renew(): void {
    if (!this.#running) return;
    const { clock } = this.context;
    const [nowMs, wallMs] = [clock.now(), clock.wallTime()];
    let changed = false;
    for (const [outlet, { forecast }] of this.#accounts) {
      changed = outlet.age(nowMs) || !forecast.covers(wallMs) || changed;
    }
    if (changed) this.#distribute(true);
    else this.#repeatBudgets();
  }

  #repeatBudgets(): void {
    for (const [outlet, { budget }] of this.#accounts) if (budget) this.#send(outlet, budget);
  }

  /** Whether schedules cannot be read just now, because the wall clock has jumped. */
  #isSettling(nowMs: number, wallMs: number): boolean {
    const offsetMs = wallMs - nowMs;
    if (Math.abs(offsetMs - (this.#wallOffsetMs ?? offsetMs)) > JUMP_MS) {
      this.#settledAtMs = nowMs + SETTLE_AFTER_JUMP_MS;
    }
    this.#wallOffsetMs = offsetMs;
    return nowMs < this.#settledAtMs;
  }

  #distributeBy(atMs: number): void {
    if (atMs >= (this.#alarm?.atMs ?? Infinity)) return;
    const { clock } = this.context;
    this.#alarm?.timer.cancel();
    this.#alarm = { atMs, timer: clock.after(atMs - clock.now(), () => this.#distribute()) };
  }

  #distribute(renewAll: boolean = false): void {
    this.#alarm?.timer.cancel();
    this.#alarm = undefined;
    if (!this.#running) return;
    const { clock } = this.context;
    const [nowMs, wallMs] = [clock.now(), clock.wallTime()];
    if (this.#isSettling(nowMs, wallMs)) {
      this.#repeatBudgets();
      return this.#distributeBy(this.#settledAtMs);
    }
    const { outlets } = this.#grid;
    this.#distributedAtMs = nowMs;
    for (const outlet of outlets) outlet.ledger.release(outlet.mayDraw(nowMs), nowMs);
    let nextMs = Infinity;
    for (const award of distribute(outlets, this.settings, nowMs, wallMs)) {
      const { outlet } = award;
      const account = this.#accountOf(outlet);
      outlet.book(award.grant, nowMs);
      account.forecast.update(wallMs);
      const changed = this.#rewrite(account, award);
      if (changed || renewAll || outlet.awaitsAnswer) this.#send(outlet, account.budget!);
      const releaseMs = outlet.ledger.nextReleaseMs(outlet.mayDraw(nowMs));
      nextMs = Math.min(nextMs, releaseMs, outlet.switchDueAtMs, nowMs + account.forecast.untilMs - wallMs);
    }
    this.#distributeBy(nextMs);
  }

  #accountOf(outlet: Outlet): Account {
    if (!this.#accounts.has(outlet)) this.#accounts.set(outlet, { forecast: new Forecast(outlet, this.settings) });
    return this.#accounts.get(outlet)!;
  }

  /** Returns whether the budget differs from the one before. */
  #rewrite(account: Account, award: Award): boolean {
    const { uuid } = award.outlet.request;
    const { budget, forecast: { schedule } } = account;
    const limits = budgetLimits(award, this.settings.voltageV);
    const same = budget !== undefined && sameLimits(budget.limits_root_side, limits);
    if (same && budget.schedule === schedule) return false;
    account.budget = { uuid, valid_for: this.settings.validForMs / 1000, limits_root_side: limits, schedule };
    const { log, config } = this.context;
    if (!same) {
      log[config.debug ? "info" : "debug"](() =>
        `${uuid}: ${limits.ac_max_current_A?.value} A on ${award.grant.phaseCount} phase(s), bound by ${award.source}`
      );
    }
    return true;
  }

  #send(outlet: Outlet, budget: EnforcedLimits): void {
    const { clock, requires } = this.context;
    const revocations = outlet.ledger.revocations;
    outlet.awaitsAnswer = false;
    const sinceMs = this.#overloads.sinceMs.get(outlet);
    const value = sinceMs === undefined ? budget : { ...budget, fuse_overloaded_s: (clock.now() - sinceMs) / 1000 };
    requires.energy_trunk.enforce_limits({ value }).then(() => {
      const nowMs = clock.now();
      if (outlet.ledger.delivered(revocations, nowMs)) {
        this.#distributeBy(outlet.ledger.nextReleaseMs(outlet.mayDraw(nowMs)));
      }
      this.#setReachable(outlet, true);
    }, () => this.#setReachable(outlet, false));
  }

  #setReachable(outlet: Outlet, reachable: boolean): void {
    if (outlet.reachable === reachable) return;
    const { clock, log } = this.context;
    outlet.reachable = reachable;
    if (reachable) log.info(`${outlet.request.uuid} takes budgets again.`);
    else log.warning(`${outlet.request.uuid} takes no budgets. Its share goes to the others once its last has lapsed.`);
    this.#distributeBy(clock.now());
  }
}
