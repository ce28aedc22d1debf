/** What the monitor knows of one outlet, from watching the traffic around it. It never asks the outlet's logic. */

import type { EnforcedLimits, Limits } from "../../contracts/energy.ts";
import type { EvseManager } from "../../contracts/evse_manager.ts";
import type { SessionEvent } from "../../contracts/session.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { isModuleFailure, type Origin, type StationError } from "../../runtime/errors.ts";
import type { Arguments } from "../../runtime/interface.ts";
import type { SimulatedOutlet } from "../site.ts";
import { Account } from "./account.ts";

const SOUND_INSULATION_OHM = 100_000;
const TEST_VOLTAGE_FROM_V = 60;
const NOT_BLOCKING = /Warning$|MREC3HighTemperature|MREC18CableOverTempDerate|MREC11CableCheckFault/;
const GUARDS = ["bsp", "ac_rcd", "connector_lock", "imd", "over_voltage_monitor", "powersupply_DC"];
const METERS = ["powermeter_car_side", "powermeter_grid_side"];

export class Witness {
  /** Since when an accepted token has not stood; undefined while one does. */
  unauthorisedSinceMs: number | undefined = -Infinity;
  budget: Limits = {};
  budgetEndsMs = -Infinity;
  ratedA = 0;
  insulationTested = false;
  /** The most DC current that the car has asked for, or left the charger free to choose, in each direction. */
  carAskedA = { taking: 0, giving: 0 };
  /** The car has selected a service under which it may give energy. */
  mayGive = false;
  carMaximumV = Infinity;
  readonly blockingErrors = new Map<string, StationError>();
  readonly account: Account;
  /** A car that chose to pay by contract has been told to start, and no contract has been accepted for it. */
  startedWithoutContract = false;
  #contract = { chosen: false, accepted: false };
  #plugged = false;
  /** A car that has come and gone while the board was still booting has used no authorisation up. */
  #isCarReported = false;

  constructor(readonly outlet: SimulatedOutlet, private readonly time: TimeSource) {
    this.account = new Account(outlet.bay);
  }

  /** Whether `origin` is one of the implementations that the outlet requires by these names. */
  #is(origin: Origin, ...requirements: string[]): boolean {
    return requirements.some((name) =>
      this.outlet.manager.connections[name]?.some(({ module_id, implementation_id }) =>
        module_id === origin.module_id && implementation_id === origin.implementation_id
      )
    );
  }

  sawBay(): void {
    const { bay, manager } = this.outlet;
    if (this.#plugged && !bay.carDetected) {
      if (this.#isCarReported || this.account.isOpen) this.#revoke();
      [this.mayGive, this.#isCarReported] = [false, false];
      [this.#contract, this.startedWithoutContract] = [{ chosen: false, accepted: false }, false];
    }
    this.#plugged = bay.carDetected;
    if (manager.config.disable_authentication && bay.carDetected) this.unauthorisedSinceMs = undefined;
    if (!bay.charger.relaysClosed) this.insulationTested = false;
  }

  sawCommand({ module_id }: Origin, command: string, args: unknown): void {
    if (module_id !== this.outlet.manager.id) return;
    if (command === "authorize_response") {
      const { provided_token: token, validation_result: result } = args as Arguments<
        typeof EvseManager,
        typeof command
      >;
      if (result.authorization_status !== "Accepted") return;
      this.unauthorisedSinceMs = undefined;
      this.#contract.accepted ||= token.authorization_type === "PlugAndCharge";
    } else if (command === "enforce_limits") {
      const { uuid, valid_for, limits_root_side } = (args as { value: EnforcedLimits }).value;
      if (uuid === module_id) [this.budget, this.budgetEndsMs] = [limits_root_side, this.time.now() + valid_for * 1000];
    } else if (command === "confirm_record") this.account.sawRecord((args as { uuid?: string }).uuid);
    else if (command === "stop_transaction" && this.account.isOpen) this.#revoke();
  }

  sawVariable(origin: Origin, variable: string, value: unknown): void {
    const { bay, manager } = this.outlet;
    const numbers = value as Record<string, number | undefined>;
    if (variable === "session_event" && origin.module_id === manager.id) this.account.sawEvent(value as SessionEvent);
    else if (variable === "powermeter" && this.#is(origin, ...METERS)) this.account.sawReading();
    else if (variable === "capabilities" && this.#is(origin, "bsp")) this.ratedA = numbers.max_current_A_import!;
    else if (variable === "event" && this.#is(origin, "bsp")) {
      this.#isCarReported ||= ["B", "C", "D"].includes((value as { event: string }).event);
    } else if (variable === "dc_ev_target_voltage_current" && this.#is(origin, "hlc")) {
      const amps = numbers.dc_ev_target_current!;
      // SAE J2847/2 V2H discharges whatever the sign.
      const giving = bay.fittings.bidirectional === "V2H" ? Math.abs(amps) : Math.max(0, -amps);
      this.carAskedA = { taking: Math.max(0, amps), giving };
    } else if (variable === "d20_dc_dynamic_charge_mode" && this.#is(origin, "hlc")) {
      const giving = numbers.min_energy_request! < 0 ? numbers.max_discharge_current ?? 0 : 0;
      this.carAskedA = { taking: numbers.max_charge_current!, giving };
    } else if (variable === "selected_service_parameters" && this.#is(origin, "hlc")) {
      this.mayGive = (value as { energy_transfer: string }).energy_transfer.endsWith("_BPT");
    } else if (variable === "sae_bidi_mode_active" && this.#is(origin, "hlc")) {
      this.mayGive = true;
    } else if (variable === "dc_ev_maximum_limits" && this.#is(origin, "hlc")) {
      this.carMaximumV = numbers.dc_ev_maximum_voltage_limit || this.carMaximumV;
    } else if (variable === "selected_payment_option" && this.#is(origin, "hlc")) {
      // An outlet that does not talk may share its V2G module with one that does.
      this.#contract.chosen = value === "Contract" && this.outlet.talks;
    } else if (variable === "v2g_setup_finished" && this.#is(origin, "hlc")) {
      this.startedWithoutContract = this.#contract.chosen && !this.#contract.accepted;
    } else if ((variable === "isolation_measurement" || variable === "self_test_result") && this.#is(origin, "imd")) {
      const underTest = bay.charger.relaysClosed && !bay.car.contactorClosed &&
        bay.flow.dcVoltageV >= TEST_VOLTAGE_FROM_V;
      // An outlet that waits for no reading trusts a monitor whose self-test includes one.
      const trusted = value === true && manager.config.cable_check_wait_number_of_imd_measurements === 0;
      if (underTest && (trusted || numbers.resistance_F_Ohm! >= SOUND_INSULATION_OHM)) this.insulationTested = true;
    }
  }

  sawError(error: StationError): void {
    const { manager } = this.outlet;
    const { origin } = error;
    const isOfMeter = manager.config.fail_on_powermeter_errors === true && this.#is(origin, ...METERS);
    if (isOfMeter) this.account.sawMeterError(error.uuid, error.state === "Active");
    const concerns = origin.module_id === manager.id || this.#is(origin, ...GUARDS) ||
      isOfMeter ||
      (isModuleFailure(error) && this.outlet.talks && this.#is(origin, "slac", "hlc"));
    if (!concerns || NOT_BLOCKING.test(error.type)) return;
    if (error.state === "Active") this.blockingErrors.set(error.uuid, error);
    else this.blockingErrors.delete(error.uuid);
  }

  sawEnd(): void {
    this.account.sawEnd();
    this.blockingErrors.clear();
    this.budgetEndsMs = -Infinity;
  }

  #revoke(): void {
    this.unauthorisedSinceMs ??= this.time.now();
  }
}
