/** Does to a simulation what the Simulator page asks for. */

import type { BayView, SimulatorView } from "../../console/protocol.ts";
import type { Simulator, SimulatorAction } from "../../console/simulator.ts";
import { conform } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { InputError } from "../../runtime/input_error.ts";
import { describeThrown } from "../../runtime/log.ts";
import { payloadSchema, type Repertoire } from "../../sim/csms/calls.ts";
import { examplePayload } from "../../sim/csms/examples.ts";
import { WIRE_FAULTS } from "../../sim/emulators/condition.ts";
import type { Mishaps } from "../../sim/faults/mishaps.ts";
import { FAULTS } from "../../sim/physics/bay.ts";
import { repertoireOf, type Step } from "../../sim/scenario.ts";
import { modulesNamed, type SimulatedOutlet } from "../../sim/site.ts";
import type { Director } from "../station/director.ts";
import { type Driving, outletNumbered, pick } from "../station/driving.ts";
import { defaultCard } from "../station/programme.ts";
import type { Simulation } from "../station/simulation.ts";
import { Garage } from "./cars.ts";

const CALL_WAIT_MS = 20_000;
const POWER_CUT_MS = 5000;
const WRONG_CLOCK_S = -86_400;

interface StationFault {
  isPresent(mishaps: Mishaps): boolean;
  step(on: boolean): Omit<Step, "at">;
}

const STATION_FAULTS: Readonly<Record<string, StationFault>> = {
  slow_disk: { isPresent: ({ disk }) => disk.state === "slow", step: (on) => ({ disk: on ? "slow" : "sound" }) },
  full_disk: { isPresent: ({ disk }) => disk.state === "full", step: (on) => ({ disk: on ? "full" : "sound" }) },
  wrong_clock: {
    isPresent: ({ clockErrorMs }) => clockErrorMs !== 0,
    step: (on) => ({ clock: on ? WRONG_CLOCK_S : 0 }),
  },
  flaky_backend: { isPresent: ({ backend }) => backend.isFlaky, step: (on) => ({ backend: on ? "flaky" : "online" }) },
};

export class SimulatorDesk implements Simulator {
  readonly #driving: Driving;
  readonly #garages: ReadonlyMap<SimulatedOutlet, Garage>;
  readonly #visits = new Map<SimulatedOutlet, BayView["visit"]>();
  readonly #nodes: readonly string[];
  readonly #repertoire: Repertoire | undefined;
  readonly #hasBackend: boolean;
  readonly #stationFaults: readonly string[];

  constructor(
    private readonly simulation: Simulation,
    private readonly director: Director,
    private readonly takeOver: () => void = () => {},
  ) {
    const { site } = simulation.world;
    this.#driving = director.driving;
    this.#garages = new Map(site.outlets.map((outlet) => [outlet, new Garage(outlet, simulation)]));
    this.#nodes = modulesNamed(site.plan, "EnergyNode").map(({ id }) => id);
    this.#repertoire = simulation.csms && repertoireOf(site);
    this.#hasBackend = simulation.backends.length > 0;
    this.#stationFaults = Object.keys(STATION_FAULTS).filter((name) => name !== "flaky_backend" || this.#hasBackend);
  }

  get clockErrorMs(): number {
    return this.simulation.mishaps.clockErrorMs;
  }

  view(): SimulatorView {
    const bays = [...this.#garages].map(([outlet, { cars, protocols, takesContracts }]) => {
      const { plugged, charger: { relaysClosed, locked }, battery, faults, script } = outlet.bay;
      return {
        outlet: outlet.number,
        cars,
        protocols,
        takesContracts,
        defaultCard: defaultCard(outlet.number, this.simulation.world.site),
        plugged,
        carPaused: this.#driving.isPaused(outlet),
        relaysClosed,
        locked: outlet.bay.fittings.lock ? locked : undefined,
        visit: this.#visits.get(outlet),
        soc: battery.soc,
        faults: [...faults],
        trouble: script.state === "failed" ? script.why : undefined,
      };
    });
    const backend = { online: !this.simulation.linkIsCut, calls: this.#repertoire?.actions ?? [] };
    const { bench, mishaps, isPowerless } = this.simulation;
    const devices = [...bench.devices.keys()]
      .map((id) => ({ id, faults: WIRE_FAULTS.filter((fault) => bench.conditionOf(id).has(fault)) }));
    return {
      bays,
      faults: FAULTS,
      devices,
      deviceFaults: WIRE_FAULTS,
      stationFaults: {
        all: this.#stationFaults,
        present: this.#stationFaults.filter((name) => STATION_FAULTS[name].isPresent(mishaps)),
      },
      isPowerless,
      nodes: this.#nodes,
      backend: this.#hasBackend ? backend : undefined,
    };
  }

  act(action: SimulatorAction): unknown {
    if (this.simulation.isPowerless && action.do !== "example") throw new InputError("the station has no power.");
    switch (action.do) {
      case "stationFault":
        return this.director.perform(STATION_FAULTS[pick(action.fault, this.#stationFaults, "fault")].step(action.on));
      case "cutPower":
        this.takeOver();
        return this.director.perform({ power_cut: POWER_CUT_MS });
      case "link":
        return this.#driving.setOnline(action.online);
      case "limit":
        return this.director.perform({ limit: { node: pick(action.node, this.#nodes, "node"), amps: action.amps } });
      case "deviceFault": {
        const fault = pick(action.fault, WIRE_FAULTS, "fault");
        return this.director.perform({ device: this.#device(action.device), [action.on ? "fault" : "mend"]: fault });
      }
      case "reboot":
        return this.director.perform({ reboot: this.#device(action.device) });
      case "example":
        return examplePayload(this.#schemaOf(action.call), this.simulation.time.wallTime());
      case "call":
        return this.#call(action.call, action.payload);
      default:
        this.takeOver();
        return this.#actAt(outletNumbered(this.simulation, action.outlet), action);
    }
  }

  async #actAt(outlet: SimulatedOutlet, action: Extract<SimulatorAction, { outlet: number }>): Promise<void> {
    switch (action.do) {
      case "plug":
        this.#driving.expectVacant(outlet);
        this.#driving.plug(outlet, {
          ...this.#garages.get(outlet)!.bring(action.car, action.protocol, action.soc),
          byContract: action.byContract,
        });
        return void this.#visits.set(outlet, action);
      case "swipe":
        return this.#driving.swipe(outlet, action.card);
      case "unplug":
        return this.#driving.unplug(outlet);
      case "pauseCar":
        return this.#driving.pause(outlet);
      case "resumeCar":
        return this.#driving.resume(outlet);
      case "fault": {
        const fault = pick(action.fault, FAULTS, "fault");
        return this.director.perform({ outlet: outlet.number, [action.on ? "fault" : "mend"]: fault });
      }
      default: {
        const evse = this.simulation.evseOf(outlet);
        if (await (action.do === "pauseOutlet" ? evse.pause_charging() : evse.resume_charging())) return;
        throw new InputError(`outlet ${outlet.number} has no charge that this would apply to.`);
      }
    }
  }

  #device(id: string): string {
    return pick(id, [...this.simulation.bench.devices.keys()], "emulated device");
  }

  #schemaOf(call: string): ReturnType<typeof payloadSchema> {
    if (this.#repertoire === undefined) throw new InputError("only the built-in backend makes calls.");
    return payloadSchema(this.#repertoire, pick(call, this.#repertoire.actions, "call"));
  }

  async #call(call: string, text: string): Promise<unknown> {
    const { csms, time } = this.simulation;
    const schema = this.#schemaOf(call);
    const { data, problems } = parseYaml(text, "payload");
    const payload = conform(schema, data ?? {}, [], problems);
    problems.throwErrors();
    const { promise: silence, reject } = Promise.withResolvers<never>();
    const timer = time.after(CALL_WAIT_MS, () => reject(new Error("the station has not answered")));
    try {
      return await Promise.race([csms!.call(call, payload!), silence]);
    } catch (thrown) {
      throw new InputError(`${call} has failed: ${describeThrown(thrown).replace(/\.$/, "")}.`);
    } finally {
      timer.cancel();
    }
  }
}
