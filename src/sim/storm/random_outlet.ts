/** One outlet of a random station, with its devices and its car. */

import type { Random } from "../../runtime/random.ts";
import type { SketchedModule, StationSketch } from "./sketch.ts";

type Needs = NonNullable<SketchedModule["needs"]>;

export interface OutletWishes {
  readonly number: number;
  readonly hasBackend: boolean;
  readonly hasTls: boolean;
}

export interface SketchedOutlet {
  readonly id: string;
  readonly ratedA: number;
  /** Its V2G module, if it talks to cars. */
  readonly v2g: string | undefined;
}

/** What a kind of outlet has. A real board gets its car from the simulation. */
interface Equipment {
  readonly needs: Needs;
  readonly settings: Readonly<Record<string, unknown>>;
  readonly ratedA: number;
}

const KINDS = { ac: 7, talkingAc: 3, dc: 6, yeti: 2, phyverso: 1 };

export class OutletSketcher {
  constructor(
    private readonly sketch: StationSketch,
    private readonly random: Random,
    private readonly wishes: OutletWishes,
  ) {}

  draw(): SketchedOutlet {
    const { number, hasBackend } = this.wishes;
    const { needs, settings, ratedA } = this[this.random.weighted(KINDS)]();
    const id = this.#add("outlet", "EvseManager", {
      settings: { connector_id: number, external_ready_to_start_charging: hasBackend, ...settings },
      needs: { ...needs, store: "store" },
    });
    return { id, ratedA, v2g: needs.hlc ? this.#id("v2g") : undefined };
  }

  private ac(): Equipment {
    const equipment = this.#simulatedAcBoard();
    this.#addCar({}, {});
    return equipment;
  }

  private talkingAc(): Equipment {
    const { needs, settings, ratedA } = this.#simulatedAcBoard();
    const ac_hlc_use_5percent = this.random.chance(0.5);
    return {
      needs: { ...needs, ...this.#powerline("AC", {}) },
      settings: { ...settings, ac_hlc_enabled: true, ac_hlc_use_5percent, supported_iso_ac_bpt: true },
      ratedA,
    };
  }

  private dc(): Equipment {
    const { random } = this;
    const board = this.#simulatedBoard();
    const supply = this.#add("supply", "DCSupplySimulator");
    const dc_target_voltage = random.pick([250, 380, 720]);
    const needs = {
      bsp: `${board}.board_support`,
      connector_lock: random.chance(0.3) && `${board}.connector_lock`,
      powersupply_DC: supply,
      powermeter_car_side: `${supply}.powermeter`,
      imd: this.#add("imd", "IMDSimulator"),
      over_voltage_monitor: random.chance(0.5) && this.#add("ovm", "OVMSimulator", { needs: { power_supply: supply } }),
      ...this.#powerline("DC", {
        dc_target_voltage,
        dc_max_voltage_limit: dc_target_voltage + 100,
        dc_target_current: random.pick([20, 80, 200]),
      }),
    };
    return { needs, settings: { charge_mode: "DC" }, ratedA: 250 };
  }

  private yeti(): Equipment {
    const { number } = this.wishes;
    const board = this.#add("yeti", "YetiDriver", {
      settings: { serial_port: `/dev/ttyAMA${number}`, reset_gpio: number, caps_max_current_A: 16 },
    });
    return {
      needs: {
        bsp: `${board}.board_support`,
        ac_rcd: `${board}.rcd`,
        connector_lock: `${board}.connector_lock`,
        powermeter_grid_side: this.#modbusMeter(), // The board's own meter forgets its register, and is unfit to bill by.
      },
      settings: {},
      ratedA: 16,
    };
  }

  private phyverso(): Equipment {
    const { number } = this.wishes;
    const board = this.#add("phyverso", "PhyVersoBSP", {
      settings: {
        serial_port: `/dev/ttyS${10 + number}`,
        reset_gpio: 1,
        reset_gpio_bank: number,
        conn1_dc: true,
        conn1_max_current_A_import: 125,
      },
    });
    const needs = {
      bsp: `${board}.connector_1`,
      slac: this.#add("slac", "EvseSlac", { main: { device: `eth${number}` } }),
      hlc: `${this.#add("v2g", "EvseV2G")}.charger`,
      powersupply_DC: this.#add("huawei", "Huawei_R100040Gx", {
        settings: { can_device: `can${number}`, module_addresses: "1,2", max_export_current_A: 200 },
      }),
      imd: this.#add("bender", "Bender_isoCHA425HV", {
        main: { imd_device_id: 3 },
        needs: { serial_comm_hub: this.#modbus() },
      }),
      powermeter_car_side: this.#add("lem", "LemDCBM400600", { settings: { ip_address: `192.0.2.${number}`, IT: 3 } }),
    };
    return { needs, settings: { charge_mode: "DC" }, ratedA: 125 };
  }

  #simulatedBoard(): string {
    const settings = { connector_id: this.wishes.number, reset_powermeter_on_session_start: false };
    return this.#add("board", "YetiSimulator", { settings });
  }

  #simulatedAcBoard(): Equipment {
    const { random } = this;
    const board = this.#simulatedBoard();
    const needs = {
      bsp: `${board}.board_support`,
      ac_rcd: random.chance(0.7) && `${board}.rcd`,
      connector_lock: random.chance(0.7) && `${board}.connector_lock`,
      powermeter_grid_side: `${board}.powermeter`,
    };
    return { needs, settings: { has_ventilation: random.chance(0.3) }, ratedA: 32 };
  }

  #modbus(): string {
    return this.#add("rs485", "SerialCommHub", {
      main: { serial_port: `/dev/ttyUSB${this.wishes.number}`, baudrate: 19200 },
    });
  }

  #modbusMeter(): string {
    const main = { model: "Eastron_SDM630-V2", powermeter_device_id: 1, modbus_base_address: 30001 };
    return this.#add("meter", "GenericPowermeter", { main, needs: { serial_comm_hub: this.#modbus() } });
  }

  /** Both ends of it, and the car. Returns what the outlet needs of it. */
  #powerline(mode: "AC" | "DC", car: Equipment["settings"]): Needs {
    const { random, wishes: { hasTls } } = this;
    const protocol = random.pick(
      mode === "DC" ? ["DIN70121", "ISO15118_2", "ISO15118_20_DC"] : ["ISO15118_2", "ISO15118_20_AC"],
    );
    const isIso20 = protocol.startsWith("ISO15118_20");
    const slac = this.#add("slac", "SlacSimulator");
    const v2g = this.#add("v2g", "EvseV2G", {
      settings: isIso20 ? { supported_ISO15118_20: true, supported_dynamic_mode: random.chance(0.5) } : {},
      needs: { security: hasTls && "security" },
    });
    const carV2g = this.#add("car_v2g", "EvV2G", {
      settings: {
        [`supported_${protocol}`]: true,
        supported_d20_energy_services: isIso20 && random.chance(0.7) ? `${mode}_BPT,${mode}` : undefined,
        tls_active: hasTls && protocol !== "DIN70121",
        is_cert_install_needed: hasTls && random.chance(0.2) || undefined,
      },
    });
    this.#addCar(car, { slac: `${slac}.ev`, ev: `${carV2g}.ev` });
    return { slac: `${slac}.evse`, hlc: `${v2g}.charger` };
  }

  #addCar(settings: Equipment["settings"], needs: Needs): void {
    this.#add("car", "EvManager", {
      settings: { connector_id: this.wishes.number, auto_enable: true, ...settings },
      needs: { ev_board_support: `${this.#id("board")}.ev_board_support`, ...needs },
    });
  }

  #add(role: string, module: string, entry: SketchedModule = {}): string {
    return this.sketch.add(this.#id(role), module, { evse: this.wishes.number, ...entry });
  }

  #id(role: string): string {
    return `${role}_${this.wishes.number}`;
  }
}
