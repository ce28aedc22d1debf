import type { EvBoardSupport, PilotState } from "../../contracts/board_support.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Bay, CarSide } from "../physics/bay.ts";

/** The car's end of the cable. It does just as it is told: obeying the pilot is up to the car's logic. */
export function runCarBoard(board: Provided<typeof EvBoardSupport>, bay: Bay): void {
  let enabled = false;
  let pilot: CarSide["pilot"] = "A";
  const set = (changes: Partial<CarSide>): void => bay.change(({ car }) => Object.assign(car, changes));
  board.serve({
    enable({ value }): void {
      enabled = value;
      set({ pilot: enabled ? pilot : "A" });
    },
    set_cp_state({ cp_state }): void {
      pilot = cp_state;
      if (enabled) set({ pilot });
    },
    allow_power_on: ({ value }) => set({ contactorClosed: value }),
    diode_fail: ({ value }) => set({ diodeShorted: value }),
    set_ac_max_current: ({ current }) => set({ acCurrentA: current }),
    set_three_phases: ({ three_phases }) => set({ acPhases: three_phases ? 3 : 1 }),
    set_rcd_error: ({ rcd_current_mA }) => set({ leakage_mA: rcd_current_mA }),
  });

  let seen: { state?: PilotState | "Disconnected"; live: boolean; duty?: number } = { live: false };
  bay.watch(() => {
    const { plugged, charger, car } = bay;
    const state = plugged ? bay.pilotState : "Disconnected";
    const live = plugged && charger.relaysClosed;
    const duty = !plugged ? 0 : typeof charger.pilot === "number" ? charger.pilot : charger.pilot === "X1" ? 100 : 0;
    if (state !== seen.state) board.publish("bsp_event", { event: state });
    if (live !== seen.live) board.publish("bsp_event", { event: live ? "PowerOn" : "PowerOff" });
    if (duty !== seen.duty) {
      board.publish("bsp_measurement", { proximity_pilot: { ampacity: car.cable }, cp_pwm_duty_cycle: duty });
    }
    seen = { state, live, duty };
  });
}
