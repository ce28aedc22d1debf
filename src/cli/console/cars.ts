/** The cars that can be chosen for a bay, and the protocols that they can be made to speak. */

import { z } from "zod";
import type { Choice } from "../../console/protocol.ts";
import { Iso15118Ev } from "../../contracts/car.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { PlannedModule } from "../../runtime/module.ts";
import type { CarSettings } from "../../sim/car/manifest.ts";
import { Battery } from "../../sim/physics/battery.ts";
import { neighbours, type SimulatedOutlet } from "../../sim/site.ts";
import { converses, type Manner } from "../station/driving.ts";
import type { Simulation } from "../station/simulation.ts";

const AS_CONFIGURED = "configured";
const BASIC = "basic";
const PROTOCOL_SETTING = /^supported_/;

interface Model extends Choice, Pick<Manner, "amps" | "phases"> {
  readonly settings: Partial<CarSettings>;
}

function model(id: string, title: string, kWh: number, volts: number, dcAmps: number, ac: [number, 1 | 3]): Model {
  const [amps, phases] = ac;
  const settings = {
    dc_energy_capacity: 1000 * kWh,
    dc_target_voltage: volts,
    dc_max_voltage_limit: 1.2 * volts,
    dc_target_current: dcAmps,
    dc_max_current_limit: dcAmps,
    dc_max_power_limit: 1.2 * volts * dcAmps,
    three_phases: phases === 3,
  };
  return { id, label: `${title}, ${kWh} kWh, ${volts} V, ${phases} × ${amps} A`, amps, phases, settings };
}

const MODELS: readonly Model[] = [
  { id: AS_CONFIGURED, label: "As in the config", settings: {} },
  model("city", "City car", 28, 350, 100, [16, 1]),
  model("estate", "Estate", 77, 400, 300, [16, 3]),
  model("saloon", "Sports saloon", 93, 750, 300, [32, 3]),
];

/** The car in one bay. A car's modules read their settings as they go, so between two charges it can be swapped. */
export class Garage {
  readonly cars: readonly Choice[];
  readonly protocols: readonly Choice[];
  readonly takesContracts: boolean;
  readonly #talker: PlannedModule | undefined;
  readonly #protocolSettings: readonly string[];
  readonly #configured: ReadonlyMap<PlannedModule, PlannedModule["config"]>;

  constructor(private readonly outlet: SimulatedOutlet, private readonly simulation: Simulation) {
    const { bay: { fittings: { kind } } } = outlet;
    const { plan } = simulation.world.site;
    const car = outlet.car?.definition.name === "EvManager" ? outlet.car : undefined;
    const talker = car && converses(outlet) ? plan.find(({ id }) => neighbours(car, "ev").includes(id)) : undefined;
    const shape = talker?.definition.config.shape ?? {};
    this.#talker = talker;
    this.#configured = new Map([car ?? [], talker ?? []].flat().map((module) => [module, { ...module.config }]));
    this.#protocolSettings = Object.keys(shape)
      .filter((name) => PROTOCOL_SETTING.test(name) && z.safeParse(shape[name], true).success);
    const suits = (name: string): boolean => !(kind === "AC" ? /DIN|_DC$/ : /_AC$/).test(name);
    const charger = plan.find(({ id }) => neighbours(outlet.manager, "hlc").includes(id));
    const isRefused = (name: string): boolean => charger?.config[name.replace(/_[AD]C$/, "")] === false;
    this.cars = car ? MODELS.map(({ id, label }) => ({ id, label })) : [];
    this.protocols = [
      ...talker ? [{ id: AS_CONFIGURED, label: "Negotiated" }] : [],
      ...this.#protocolSettings.filter(suits).map((id) => ({
        id,
        label: protocolLabel(id) + (isRefused(id) ? ", which the station has off" : ""),
      })),
      ...kind === "AC" ? [{ id: BASIC, label: "IEC 61851-1, pilot only" }] : [],
    ];
    this.takesContracts = talker?.config.tls_active === true || talker?.config.enforce_tls === true;
  }

  /** Gives how that car is driven. */
  bring(carId: string, protocol: string, soc: number): Manner {
    const { outlet: { car, bay }, simulation: { station } } = this;
    const chosen = this.cars.length > 0 ? MODELS.find(({ id }) => id === carId) : undefined;
    if (chosen === undefined) throw new InputError(`there is no such car for outlet ${this.outlet.number}.`);
    if (!this.protocols.some(({ id }) => id === protocol)) throw new InputError("this car cannot speak that protocol.");

    for (const [module, settings] of this.#configured) Object.assign(module.config, settings);
    const config = Object.assign(car!.config, chosen.settings) as CarSettings;
    const { dc_energy_capacity: capacityWh, dc_target_voltage: voltageV, dc_max_voltage_limit: maxVoltageV } = config;
    bay.change(() => bay.battery = new Battery({ capacityWh, soc, voltageV, maxVoltageV }));
    if (this.#talker) {
      const only = this.#protocolSettings.map((name) => [name, name === protocol]);
      if (this.#protocolSettings.includes(protocol)) Object.assign(this.#talker.config, Object.fromEntries(only));
      station.connect(car!.connections.ev[0], Iso15118Ev).set_dc_params({
        EvParameters: {
          max_current_limit: config.dc_max_current_limit,
          max_power_limit: config.dc_max_power_limit,
          max_voltage_limit: maxVoltageV,
          energy_capacity: capacityWh,
        },
      });
    }
    return { talks: protocol !== BASIC, amps: chosen.amps, phases: chosen.phases };
  }
}

/** `supported_ISO15118_20_DC` is ISO 15118-20. */
function protocolLabel(setting: string): string {
  return setting.replace(PROTOCOL_SETTING, "").replace(/_[AD]C$/, "").replace(/^\D+/, "$& ").replaceAll("_", "-");
}
