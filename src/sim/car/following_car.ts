import { EvBoardSupport } from "../../contracts/board_support.ts";
import { EvseManager } from "../../contracts/evse_manager.ts";
import { Iso15118Charger } from "../../contracts/iso15118.ts";
import { EvSlac } from "../../contracts/slac.ts";
import type { Timer } from "../../runtime/clock.ts";
import { type ContextOf, defineManifest, defineModule, one } from "../../runtime/module.ts";
import { Battery } from "../physics/battery.ts";
import { BayPort } from "../physics/bay.ts";
import { isDigital, offeredAmps } from "./vehicle.ts";

const MATCH_INTERVAL_MS = 1000;
/** Long enough for the charger to close its connection politely, and to finish its bill. */
const LEAVE_AFTER_MS = 1000;
const RETURN_AFTER_MS = 500;
const TOGGLE_STATE_MS = 300;
const PRECHARGE_TOLERANCE_V = 20;
/** Well within what precharge may miss a battery by. */
const HEADROOM_V = 10;

const manifest = defineManifest({
  name: "FollowingCar",
  summary: "The body of a car whose voice is elsewhere: its pilot, link and battery follow the conversation.",
  requires: { board: one(EvBoardSupport), slac: one(EvSlac), charger: one(Iso15118Charger), outlet: one(EvseManager) },
  ports: { bay: BayPort },
});

type Context = ContextOf<typeof manifest>;

/** For a recording that is replayed, or a real EVCC on a network. It is plugged in again after each conversation. */
export const FollowingCar = defineModule({
  ...manifest,
  start(context) {
    const { requires: { board, slac, charger }, ports: { bay }, clock } = context;
    let next: Timer | undefined;
    let leaving = false;
    const setPilot = (cp_state: "A" | "B" | "C"): void => void board.set_cp_state({ cp_state });
    const steps = (...[step, ...later]: [afterMs: number, action: () => void][]): void => {
      next?.cancel();
      next = step && clock.after(step[0], () => {
        steps(...later);
        step[1](); // Last, since it may plan other steps.
      });
    };
    const rest = (): void => {
      board.allow_power_on({ value: false });
      setPilot("B");
    };
    const leave = (): void => {
      setPilot("A");
      slac.reset();
      leaving = false;
    };
    // State F would hide the change of cars, and the next would charge on this one's transaction.
    const comeBack = (): void => bay.carDetected ? steps([RETURN_AFTER_MS, comeBack]) : rest();

    charger.on("selected_protocol", () => {
      leaving = false;
      steps();
    });
    for (const ending of ["dlink_terminate", "dlink_error"] as const) {
      charger.on(ending, () => {
        leaving = true;
        steps([0, rest], [LEAVE_AFTER_MS, leave], [RETURN_AFTER_MS, comeBack]);
      });
    }
    charger.on("dlink_pause", () => steps([0, rest], [LEAVE_AFTER_MS, () => setPilot("C")], [TOGGLE_STATE_MS, rest]));
    for (const start of ["start_cable_check", "ac_close_contactor"] as const) charger.on(start, () => setPilot("C"));
    for (const stop of ["dc_open_contactor", "ac_open_contactor"] as const) charger.on(stop, rest);
    keepMatched(context, () => leaving);
    followDc(context);
    keepBatteryBelowTarget(context);
    followAc(context);
    return { ready: () => board.enable({ value: true }).then(rest) };
  },
});

function keepMatched({ requires: { board, slac }, ports: { bay }, clock }: Context, isLeaving: () => boolean): void {
  const match = (): void => {
    if (isLeaving()) return; // The next EVCC would connect, and lose its link at once.
    const duty = board.latest("bsp_measurement")?.cp_pwm_duty_cycle ?? 0;
    // An AC outlet may show no PWM until the car has talked its way to an authorisation.
    const invited = duty > 0 && (duty < 100 || bay.fittings.kind === "AC");
    if (invited && (slac.latest("state") ?? "UNMATCHED") === "UNMATCHED") slac.trigger_matching();
  };
  board.on("bsp_measurement", match);
  clock.every(MATCH_INTERVAL_MS, match);
}

/** The battery's voltage is what precharge aimed at. A hurried EVCC does not wait for that, but a contactor must. */
function followDc(context: Context): void {
  const { requires: { board, charger }, ports: { bay } } = context;
  let closing = false;
  let prechargeV = 0;
  const close = (): void => {
    const goalV = Math.min(prechargeV || Infinity, bay.charger.supply.voltageV);
    if (!closing || bay.flow.dcVoltageV === 0 || bay.flow.dcVoltageV < goalV - PRECHARGE_TOLERANCE_V) return;
    closing = false;
    fitBattery(context, bay.flow.dcVoltageV);
    board.allow_power_on({ value: true });
  };
  charger.on("current_demand_started", () => {
    prechargeV = bay.charger.supply.voltageV; // The outlet's orders for the loop are still on their way.
    closing = !bay.car.contactorClosed;
    close();
  });
  charger.on("current_demand_finished", () => closing = false);
  bay.watch(close);
}

/** A real battery takes what its car asks for. So this one is kept low enough for the target to drive that current. */
function keepBatteryBelowTarget(context: Context): void {
  const { requires: { charger }, ports: { bay } } = context;
  const lower = (): void => {
    const bounds = isDynamic(context) ? charger.latest("d20_dc_dynamic_charge_mode") : undefined;
    const target = bounds
      ? { dc_ev_target_voltage: bay.charger.supply.voltageV, dc_ev_target_current: bay.charger.supply.currentA }
      : charger.latest("dc_ev_target_voltage_current");
    if (!bay.car.contactorClosed || target === undefined || target.dc_ev_target_current <= 0) return;
    const { restingV, resistanceOhm } = bay.battery;
    const highestV = target.dc_ev_target_voltage - target.dc_ev_target_current * resistanceOhm;
    const isExporting = bay.charger.supply.mode === "Export";
    if (isExporting && highestV > HEADROOM_V && restingV > highestV - HEADROOM_V / 2) {
      fitBattery(context, highestV - HEADROOM_V);
    }
  };
  bay.watch(lower);
}

function isDynamic({ requires: { charger } }: Context): boolean {
  return speaksIso20(charger) && charger.latest("selected_service_parameters")?.control_mode === "DynamicControl";
}

function speaksIso20(charger: Context["requires"]["charger"]): boolean {
  return charger.latest("selected_protocol")?.startsWith("ISO15118-20") ?? false;
}

function fitBattery({ requires: { charger }, ports: { bay } }: Context, voltageV: number): void {
  const soc =
    (speaksIso20(charger)
      ? charger.latest("display_parameters")?.present_soc
      : charger.latest("dc_ev_status")?.dc_ev_ress_soc) ?? 50;
  const capacityWh = charger.latest("dc_ev_energy_capacity") || bay.battery.capacityWh;
  // The car itself says when its battery is full, and the charger minds its maximum.
  bay.change(() => bay.battery = new Battery({ capacityWh, soc: Math.min(soc, 99), voltageV, maxVoltageV: Infinity }));
}

function followAc({ requires: { board, charger, outlet }, ports: { bay } }: Context): void {
  const drawByTarget = (): void => {
    const { max_charge_power, max_discharge_power } = charger.latest("ac_ev_power_limits") ?? {};
    const budgetA = outlet.latest("enforced_limits")?.limits_root_side.ac_max_current_A?.value ?? 0;
    const wattsPerAmp = bay.fittings.gridVoltageV * (isThreePhase() ? 3 : 1);
    const current = budgetA < 0
      ? Math.max(budgetA, -(max_discharge_power?.total ?? 0) / wattsPerAmp)
      : Math.min(outlet.latest("limits")?.max_current ?? 0, (max_charge_power?.total ?? 0) / wattsPerAmp);
    board.set_ac_max_current({ current: charger.latest("ev_standby") ? 0 : current });
  };
  const isThreePhase = (): boolean =>
    speaksIso20(charger)
      ? charger.latest("selected_service_parameters")?.connector === "ThreePhase"
      : charger.latest("requested_energy_transfer_mode") === "AC_three_phase_core";
  const draw = (): void => {
    if (speaksIso20(charger)) return drawByTarget();
    const duty = board.latest("bsp_measurement")?.cp_pwm_duty_cycle ?? 0;
    const offeredA = isDigital(duty) ? outlet.latest("limits")?.max_current ?? 0 : offeredAmps(duty);
    board.set_ac_max_current({ current: Math.min(offeredA, charger.latest("ac_ev_max_current") ?? 0) });
  };
  board.on("bsp_measurement", draw);
  outlet.on("limits", draw);
  outlet.on("enforced_limits", () => speaksIso20(charger) && draw());
  charger.on("ev_standby", draw);
  charger.on("ac_close_contactor", () => {
    board.set_three_phases({ three_phases: isThreePhase() });
    draw();
    board.allow_power_on({ value: true });
  });
}
