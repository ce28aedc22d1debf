import assert from "node:assert/strict";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { Director } from "../../src/cli/station/director.ts";
import { Simulation, type SimulationSetup } from "../../src/cli/station/simulation.ts";
import type { SessionEvent } from "../../src/contracts/session.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { planStation } from "../../src/runtime/config/plan.ts";
import type { Origin, StationError } from "../../src/runtime/errors.ts";
import type { Interface } from "../../src/runtime/interface.ts";
import type { LogEntry } from "../../src/runtime/log.ts";
import type { Module } from "../../src/runtime/module.ts";
import type { CarSide } from "../../src/sim/physics/bay.ts";
import type { Step } from "../../src/sim/scenario.ts";
import { target } from "./rig.ts";

export interface Entry {
  /** A name from the catalogue, or a module of the test's own. */
  module: string | Module;
  config?: Record<string, unknown>;
  /** The settings of its implementation `main`. */
  main?: Record<string, unknown>;
  /** Each target is "module.implementation", or "module" for its `main`. Undefined removes a connection. */
  connections?: Record<string, string | string[] | undefined>;
}

export type Entries = Record<string, Entry>;
/** Laid over a station: an entry is merged into the one of its name, and null removes that. */
export type Changes = Record<string, Partial<Entry> | null>;

const SHARED: Entries = {
  board: { module: "YetiSimulator", config: { connector_id: 1 } },
  fuse: {
    module: "EnergyNode",
    config: { fuse_limit_A: 400, phase_count: 3 },
    connections: { energy_consumer: "outlet.energy_grid" },
  },
  energy: { module: "EnergyManager", connections: { energy_trunk: "fuse.energy_grid" } },
  reader: { module: "DummyTokenProviderManual" },
  validator: { module: "DummyTokenValidator", main: { sleep: 0.1 } },
  auth: {
    module: "Auth",
    config: { connection_timeout: 30 },
    connections: { token_provider: "reader", token_validator: "validator", evse_manager: "outlet.evse" },
  },
};

const POWERLINE: Changes = {
  slac: { module: "SlacSimulator" },
  v2g: { module: "EvseV2G" },
  car_v2g: { module: "EvV2G", config: { supported_ISO15118_2: true, supported_DIN70121: true } },
  car: { connections: { slac: "slac.ev", ev: "car_v2g.ev" } },
  outlet: { connections: { slac: "slac.evse", hlc: "v2g.charger" } },
};

/** A 32 A socket with lock, RCD and meter, and a scripted car. */
export const AC: Entries = {
  ...SHARED,
  outlet: {
    module: "EvseManager",
    config: { connector_id: 1 },
    connections: {
      bsp: "board.board_support",
      ac_rcd: "board.rcd",
      connector_lock: "board.connector_lock",
      powermeter_grid_side: "board.powermeter",
    },
  },
  car: {
    module: "EvManager",
    config: { connector_id: 1, auto_enable: true },
    connections: { ev_board_support: "board.ev_board_support" },
  },
};

export const AC_HLC = merged(AC, POWERLINE, { outlet: { config: { ac_hlc_enabled: true } } });

/** A 150 kW outlet, and a 400 V car that asks for 100 A. */
export const DC = merged(AC, POWERLINE, {
  supply: { module: "DCSupplySimulator" },
  imd: { module: "IMDSimulator" },
  car: { config: { dc_target_voltage: 400, dc_target_current: 100, dc_max_voltage_limit: 500 } },
  outlet: {
    config: { charge_mode: "DC" },
    connections: {
      ac_rcd: undefined,
      powermeter_grid_side: undefined,
      powermeter_car_side: "supply.powermeter",
      powersupply_DC: "supply",
      imd: "imd",
    },
  },
});

export const CHARGE_AC = "iec_wait_pwr_ready;draw_power_regulated 32,3";
export const CHARGE_DC = "iso_wait_slac_matched;iso_start_v2g_session DC;iso_wait_pwr_ready;iso_dc_power_on";
export const CHARGE_AC_HLC =
  "iso_wait_slac_matched;iso_start_v2g_session AC;iso_wait_pwr_ready;iso_draw_power_regulated 32,3";

export function merged(base: Entries, ...changes: Changes[]) {
  const entries = { ...base };
  for (const [id, change] of changes.flatMap((set) => Object.entries(set))) {
    const old = entries[id] as Entry | undefined;
    if (change === null) delete entries[id];
    else {
      const [config, main, connections] = (["config", "main", "connections"] as const).map((key) => ({
        ...old?.[key],
        ...change[key],
      }));
      entries[id] = { module: change.module ?? old!.module, config, main, connections } as Entry;
    }
  }
  return entries;
}

/** As the text of a station config. */
export function configOf(entries: Entries) {
  const active_modules = Object.entries(entries).map(([id, { module, config, main = {}, connections = {} }]) => {
    const targets = Object.entries(connections).map(([name, to = []]) => [name, [to].flat().map(target)]);
    return [id, {
      module: typeof module === "string" ? module : module.name,
      config_module: config,
      config_implementation: Object.keys(main).length > 0 ? { main } : {},
      connections: Object.fromEntries(targets),
    }];
  });
  return JSON.stringify({ active_modules: Object.fromEntries(active_modules) });
}

export async function planOf(entries: Entries) {
  const catalogue = { ...CATALOGUE };
  for (const { module } of Object.values(entries)) {
    if (typeof module !== "string") catalogue[module.name] = { load: () => module };
  }
  return (await planStation(configOf(entries), "test", catalogue)).modules;
}

/** A whole station in virtual time, under the safety monitor, with every value held to its contract. */
export class SimulatedStation implements AsyncDisposable {
  readonly time = virtualTime();
  readonly logs: LogEntry[] = [];
  readonly errors: StationError[] = [];
  /** Every variable and command, as "module.implementation.name". */
  readonly traffic: { atMs: number; name: string; value: unknown }[] = [];
  simulation!: Simulation;
  /** What `finish` is allowed to find. Anything else fails the test on disposal. */
  expectedFailures: RegExp | undefined;
  #ended = false;

  private constructor(readonly data: DataDirectory) {}

  static start(base: Entries, ...changes: Changes[]) {
    return SimulatedStation.startIn(undefined, merged(base, ...changes));
  }

  static async startIn(directory: string | undefined, entries: Entries, more: Partial<SimulationSetup> = {}) {
    const station = new SimulatedStation(new DataDirectory(directory));
    const { time, data, traffic } = station;
    const record = ({ module_id, implementation_id }: Origin, name: string, value: unknown) =>
      traffic.push({ atMs: time.now(), name: `${module_id}.${implementation_id}.${name}`, value });
    station.simulation = new Simulation({
      plan: more.plan ?? await planOf(entries),
      configPath: `${data.path}/station.yaml`,
      time,
      seed: 1,
      data,
      log: (entry) => station.logs.push(entry),
      logLevel: "info",
      observers: [{ variable: record, command: record, error: (error) => station.errors.push(error) }],
      checkValues: true,
      ...more,
    });
    await station.simulation.station.start();
    await station.wait(0.1);
    return station;
  }

  get bay() {
    return this.simulation.world.site.outlets[0].bay;
  }

  get evse() {
    return this.simulation.evseOf(this.simulation.world.site.outlets[0]);
  }

  get sessionEvents() {
    return this.seen<SessionEvent>("outlet.evse.session_event");
  }

  get events() {
    return this.sessionEvents.map(({ event }) => event);
  }

  /** The outlet's own active errors, without their namespace. */
  get faults() {
    return this.evse.errors.active().map(({ type, sub_type }) => sub_type || type.split("/")[1]);
  }

  /** What the pilot has been told to show, in order, with the time of each in seconds. */
  get signals() {
    return this.traffic.filter(({ name }) => /^board\.board_support\.(pwm_on|cp_state)/.test(name)).map((
      { atMs, name, value },
    ) => ({
      at: atMs / 1000,
      signal: name.endsWith("pwm_on") ? Math.round((value as { value: number }).value) : name.split("_").at(-1),
    }));
  }

  connect<I extends Interface>(name: string, contract: I) {
    return this.simulation.station.connect(target(name), contract);
  }

  seen<T = unknown>(name: string) {
    return this.traffic.filter((item) => item.name === name).map((item) => item.value as T);
  }

  /** Takes a scenario's step now. */
  async step(step: Omit<Step, "at">) {
    new Director(this.simulation).play([{ at: this.time.now(), ...step }]);
    await this.wait(0);
  }

  /** Moves the car's switches by hand, behind its script's back. */
  async setCar(changes: Partial<CarSide>) {
    this.bay.change(({ car }) => Object.assign(car, changes));
    await this.wait(0);
  }

  limit(limit: { amps?: number; watts?: number }) {
    return this.step({ limit: { node: "fuse", ...limit } });
  }

  /** Plugs in, presents a card, and waits until current flows. */
  async charge(script: string) {
    await this.step({ car: script });
    await this.wait(0.2);
    await this.step({ token: "CARD" });
    await this.until(() => this.bay.flow.carPowerW !== 0, 120);
  }

  wait(seconds: number) {
    return this.time.advance(seconds * 1000);
  }

  /** Lets time pass until `done` holds, and returns the seconds that this took. */
  async until(done: () => boolean, limitS = 60) {
    const startMs = this.time.now();
    const held = await this.time.runUntil(done, limitS * 1000);
    const story = [...this.events, ...this.logs.filter(({ level }) => level !== "info").map(({ message }) => message)];
    assert.ok(held, `Not within ${limitS} s: ${done}\n${story.join("\n")}`);
    return (this.time.now() - startMs) / 1000;
  }

  async cutPower() {
    this.#ended = true;
    await this.simulation.station.halt();
  }

  /** Returns what went wrong, as `sil` would report it. */
  finish() {
    this.#ended = true;
    return this.simulation.finish();
  }

  async [Symbol.asyncDispose]() {
    using _data = this.data;
    if (this.#ended) return;
    const failures = (await this.finish()).filter((failure) => !this.expectedFailures?.test(failure));
    assert.deepEqual(
      failures,
      [],
      [...failures, ...this.logs.filter(({ level }) => level === "error").map(({ message }) => message)].join("\n"),
    );
  }
}

export function assertNear(actual: number, expected: number, tolerance: number) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}
