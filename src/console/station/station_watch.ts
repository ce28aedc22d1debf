/** Follows one station for the console. On the station's own path it only notes values down. */

import type { EnergyFlowRequest } from "../../contracts/energy.ts";
import { ErrorHistory } from "../../contracts/error_history.ts";
import type { OcppMessage } from "../../contracts/ocpp.ts";
import type { Storage } from "../../contracts/ports/storage.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin, StationError } from "../../runtime/errors.ts";
import type { PlannedModule, Target } from "../../runtime/module.ts";
import type { Sandbox } from "../../runtime/sandbox.ts";
import type { Station } from "../../runtime/station.ts";
import { KEPT_SAMPLES } from "../limits.ts";
import type { OutletView, Sample, SimulatorView, StationView } from "../protocol.ts";
import { Ring } from "../ring.ts";
import type { Simulator } from "../simulator.ts";
import { LiveTrace } from "../trace/live_trace.ts";
import { ChargeLog } from "./charge_log.ts";
import { energyTree } from "./energy_tree.ts";
import { ErrorLog } from "./error_log.ts";
import { OutletWatch } from "./outlet_watch.ts";

const SAMPLE_MS = 1000;
/** It only sums the others up, and shows as the outlet's state. */
const INOPERATIVE = "evse_manager/Inoperative";

export interface WatchSetup {
  readonly run: string;
  readonly configName: string;
  readonly plan: readonly PlannedModule[];
  readonly storage: Storage;
  /** Keeps a fault of the console's from the station. */
  readonly sandbox: Sandbox;
}

export class StationWatch {
  readonly run: string;
  readonly observer: Observer;
  readonly charges: ChargeLog;
  readonly trace: LiveTrace;
  simulator: Simulator | undefined;
  readonly #outlets: readonly OutletWatch[];
  readonly #byId = new Map<string, OutletWatch>();
  readonly #errors = new ErrorLog();
  readonly #samples = new Ring<Sample>(KEPT_SAMPLES);
  /** The latest request of each trunk of the energy tree. */
  readonly #trunks = new Map<string, EnergyFlowRequest | undefined>();
  #backend: StationView["backend"];

  constructor(private readonly setup: WatchSetup) {
    const { plan, sandbox, storage } = setup;
    this.run = setup.run;
    this.charges = new ChargeLog(storage, sandbox.clock, sandbox.log);
    this.#outlets = this.#named("EvseManager")
      .map((module) => new OutletWatch(module, sandbox.clock, (charge) => this.charges.add(charge)))
      .sort((a, b) => a.number - b.number);
    for (const outlet of this.#outlets) this.#byId.set(outlet.id, outlet);
    for (const { connections } of this.#named("EnergyManager")) {
      for (const { module_id } of connections.energy_trunk) this.#trunks.set(module_id, undefined);
    }
    this.trace = new LiveTrace(plan, sandbox);
    this.observer = {
      variable: sandbox.guard((origin, variable, value) => this.#hearVariable(origin, variable, value)),
      command: sandbox.guard((origin, command, args) => this.#hearCommand(origin, command, args)),
      error: sandbox.guard((error) => this.#hearError(error)),
    };
    sandbox.clock.every(SAMPLE_MS, () => this.#takeSample());
  }

  /** Call it before each start of the station. */
  follow(station: Station): void {
    const { sandbox } = this.setup;
    this.#errors.clearAll(this.#wallTime);
    this.#backend &&= { connected: false };
    for (const outlet of this.#outlets) outlet.restart();
    for (const { id } of this.#named("ErrorHistory")) {
      const history = station.connect({ module_id: id, implementation_id: "error_history" }, ErrorHistory);
      sandbox.run(async () => {
        this.#errors.recall((await history.get_errors({ filters: {} })).filter(({ type }) => type !== INOPERATIVE));
      });
    }
  }

  view(firstSample: number): Omit<StationView, "hasEditor"> {
    const [now, simulator] = [this.#wallTime, this.simulator?.view()];
    const trunks = simulator?.isPowerless ? [] : [...this.#trunks.values()];
    return {
      run: this.run,
      config: this.setup.configName,
      now,
      epoch: now - this.setup.sandbox.clock.now(),
      backend: this.#backend && simulator?.isPowerless ? { connected: false } : this.#backend,
      outlets: this.#outletViews(simulator),
      energy: trunks.flatMap((trunk) => trunk ? energyTree(trunk, this.#outlets, now) : []),
      errors: this.#errors.view(),
      charges: this.charges.latest,
      samples: this.#samples.from(firstSample),
      nextSample: this.#samples.next,
      simulator,
    };
  }

  /** As the station has it. */
  get #wallTime(): number {
    return this.setup.sandbox.clock.wallTime() + (this.simulator?.clockErrorMs ?? 0);
  }

  #named(name: string): PlannedModule[] {
    return this.setup.plan.filter(({ definition }) => definition.name === name);
  }

  /** A car that does not talk tells the station nothing of its battery, but a simulated one can be looked into. */
  #outletViews({ bays, isPowerless }: Partial<SimulatorView> = {}): OutletView[] {
    return this.#outlets.map((outlet) => {
      const [view, bay] = [outlet.view(), bays?.find((candidate) => candidate.outlet === outlet.number)];
      if (isPowerless) return { id: view.id, number: view.number, kind: view.kind, evseId: view.evseId, phase: "off" };
      return { ...view, soc: view.soc ?? (bay?.plugged ? bay.soc : undefined) };
    });
  }

  #takeSample(): void {
    const short = (value: number | undefined): number | null => value === undefined ? null : +value.toFixed(1);
    const outlets = this.#outletViews(this.simulator?.view()).map(({ powerW, currentA, voltageV, soc }) => (
      { powerW: short(powerW), currentA: short(currentA), voltageV: short(voltageV), soc: short(soc) }
    ));
    this.#samples.push({ atMs: Math.round(this.setup.sandbox.clock.now()), outlets });
  }

  #outletOfBoard({ module_id, implementation_id }: Target): OutletWatch | undefined {
    return this.#outlets.find(({ module: { connections: { bsp: [board] } } }) =>
      board.module_id === module_id && board.implementation_id === implementation_id
    );
  }

  #hearVariable(origin: Origin, variable: string, value: unknown): void {
    const { module_id, implementation_id } = origin;
    this.#byId.get(module_id)?.hear(variable, value);
    if (variable === "energy_flow_request" && this.#trunks.has(module_id)) {
      this.#trunks.set(module_id, value as EnergyFlowRequest);
    } else if (variable === "event") {
      const [outlet, { event }] = [this.#outletOfBoard(origin), value as { event: string }];
      if (outlet === undefined || event === outlet.pilot) return;
      if (/^[A-F]$/.test(event)) outlet.pilot = event;
      this.trace.boardEvent(outlet.number, event);
    } else if (variable === "is_connected" && implementation_id === "ocpp_generic") {
      if (value || this.#backend?.connected) this.trace.backendLink(value as boolean);
      this.#backend = { ...this.#backend, connected: value as boolean };
    } else if (variable === "ocpp_message") {
      this.#backend = { connected: true, ...this.#backend, version: (value as OcppMessage).version };
      this.trace.ocpp(value as OcppMessage);
    }
  }

  #hearCommand(origin: Origin, command: string, args: unknown): void {
    if (command !== "pwm_on" && !command.startsWith("cp_state_")) return;
    const outlet = this.#outletOfBoard(origin);
    if (outlet === undefined) return;
    outlet.dutyCycle = command === "pwm_on" ? (args as { value: number }).value : undefined;
    this.trace.pilotOrder(outlet.number, outlet.dutyCycle ?? command.slice("cp_state_".length));
  }

  #hearError(error: StationError): void {
    const outlet = this.#byId.get(error.origin.module_id);
    if (error.type === INOPERATIVE && outlet) outlet.inoperative = error.state === "Active";
    else this.#errors.hear(error, this.#wallTime);
  }
}
