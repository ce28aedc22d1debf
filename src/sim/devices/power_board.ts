import type { Ampacity, EvseBoardSupport, PilotState } from "../../contracts/board_support.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay, ChargerSide } from "../physics/bay.ts";

const RELAY_TRAVEL_MS = 20;
/** The hardware's own cut-off is for gross overloads. The outlet's slower one sees to the rest. */
const TRIP_FACTOR = 2;

/** The microcontroller of a power board. As on a real one, it has the last word on the relays. */
export class PowerBoard {
  #enabled = false;
  #pilot: ChargerSide["pilot"] = "X1";
  #powerAllowed = false;
  #overCurrentLimitA = Infinity;
  #relaysMoving = false;
  #reported: { pilot?: PilotState; relaysClosed?: boolean; cable?: Ampacity; phases?: number } = {};

  constructor(
    private readonly board: Provided<typeof EvseBoardSupport>,
    private readonly bay: Bay,
    private readonly clock: Clock,
    ratedA: number,
    private readonly isRcdTripped: () => boolean,
  ) {
    const drive = (edit: () => void): void => {
      edit();
      bay.change(({ charger }) => charger.pilot = this.#enabled ? this.#pilot : "F");
    };
    board.serve({
      enable: ({ value }) => drive(() => this.#enabled = value),
      pwm_on: ({ value }) => drive(() => this.#pilot = value),
      cp_state_X1: () => drive(() => this.#pilot = "X1"),
      cp_state_F: () => drive(() => this.#pilot = "F"),
      cp_state_E: () => drive(() => this.#pilot = "E"),
      allow_power_on: ({ value }) => drive(() => this.#powerAllowed = value.allow_power_on),
      ac_switch_three_phases_while_charging: ({ value }) => bay.change(({ charger }) => charger.phases = value ? 3 : 1),
      ac_set_overcurrent_limit_A: ({ value }) => drive(() => this.#overCurrentLimitA = value),
    });
    const ac = bay.fittings.kind === "AC";
    board.publish("capabilities", {
      max_current_A_import: ratedA,
      min_current_A_import: 6,
      max_phase_count_import: 3,
      min_phase_count_import: ac ? 1 : 3,
      max_current_A_export: ratedA,
      min_current_A_export: 0,
      max_phase_count_export: 3,
      min_phase_count_export: 3,
      supports_changing_phases_during_charging: ac,
      supports_cp_state_E: true,
      connector_type: ac && bay.fittings.lock ? "IEC62196Type2Socket" : "IEC62196Type2Cable",
    });
    bay.watch(() => this.#look());
    this.#look();
  }

  #look(): void {
    this.#detectFaults();
    this.#report();
    if (this.#relaysMoving || this.#wantsRelaysClosed() === this.bay.charger.relaysClosed) return;
    this.#relaysMoving = true;
    this.clock.after(RELAY_TRAVEL_MS, () => {
      this.#relaysMoving = false;
      this.bay.change(({ charger }) => charger.relaysClosed = this.#wantsRelaysClosed());
    });
  }

  #wantsRelaysClosed(): boolean {
    const { bay, board } = this;
    if (bay.charger.relaysClosed && bay.faults.has("welded_relays")) return true;
    const pilot = bay.pilotState;
    return this.#powerAllowed && (pilot === "C" || pilot === "D") && !this.isRcdTripped() &&
      board.errors.active().length === 0;
  }

  #detectFaults(): void {
    const { bay, board: { errors } } = this;
    if (bay.faults.has("emergency_stop")) {
      errors.raise({
        type: "evse_board_support/MREC8EmergencyStop",
        severity: "High",
        message: "The button is pressed.",
      });
    } else errors.clear("evse_board_support/MREC8EmergencyStop");

    if (!bay.plugged) {
      errors.clear("evse_board_support/DiodeFault");
      errors.clear("evse_board_support/MREC4OverCurrentFailure");
    } else if (bay.car.diodeShorted && typeof bay.charger.pilot === "number") {
      errors.raise({
        type: "evse_board_support/DiodeFault",
        severity: "High",
        message: "The pilot's low level is not -12 V.",
      });
    } else if (Math.abs(bay.flow.gridCurrentA) > TRIP_FACTOR * this.#overCurrentLimitA) {
      const message = `${bay.flow.gridCurrentA.toFixed(0)} A tripped the hardware's cut-off.`;
      errors.raise({ type: "evse_board_support/MREC4OverCurrentFailure", severity: "High", message });
    }
  }

  #report(): void {
    const { bay, board } = this;
    const before = this.#reported;
    const { relaysClosed, phases } = bay.charger;
    const [pilot, cable] = [bay.pilotState, bay.plugged ? bay.car.cable : "None"];
    if (cable !== before.cable) board.publish("ac_pp_ampacity", { ampacity: cable });
    if (phases !== before.phases) board.publish("ac_nr_of_phases_available", phases);
    if (pilot !== before.pilot) board.publish("event", { event: pilot });
    if (relaysClosed !== before.relaysClosed) board.publish("event", { event: relaysClosed ? "PowerOn" : "PowerOff" });
    this.#reported = { pilot, relaysClosed, cable, phases };
  }
}
