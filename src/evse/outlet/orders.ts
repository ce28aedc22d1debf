/**
 * What the outlet wants of its devices and tells the world, as levels that follow from its state. Only changes are
 * carried out, in the order in which they are listed here. An order that is undefined asks for nothing.
 */

import type { PowerReason } from "../../contracts/board_support.ts";
import type { ChargingPhase } from "../../contracts/dc_hardware.ts";
import type { DcMaximumLimits, EvseError, IsolationStatus, PaymentOption } from "../../contracts/iso15118.ts";
import type { ErrorDraft } from "../../runtime/errors.ts";
import { activePhases, exportRatingA, grantedAllowance, gridRating } from "./allowance.ts";
import { isInsulationWatched, testVoltageV } from "./cable_check.ts";
import {
  blockingFault,
  demandOf,
  hasEnergy,
  isAuthorised,
  isBidirectional,
  isPowerAllowed,
  MIN_PWM_AMPS,
  serviceOf,
} from "./conditions.ts";
import { chargerBounds } from "./dc_limits.ts";
import { signallableAmps } from "./duty_cycle.ts";
import { type EnergyNeed, energyNeed } from "./energy_need.ts";
import { hasHeardDevices } from "./lock.ts";
import { isPaidByContract, paymentOptions, verdictForCar } from "./payment.ts";
import { isSlacWanted } from "./powerline.ts";
import type { Outlet, OwnFault, Signal, Verdict } from "./state.ts";
import { acTargetW } from "./steering.ts";
import { agreedVoltageV } from "./supervision.ts";
import type { Turn } from "./turn.ts";

/** IEC 61851-23 allows no more in precharge, and the cable check needs no more. */
const TEST_CURRENT_A = 2;

export interface SupplyOrder {
  readonly mode: "Off" | "Export" | "Import";
  readonly phase: ChargingPhase;
  readonly voltageV: number;
  readonly currentA: number;
}

export interface DeviceOrders {
  readonly supply?: SupplyOrder;
  readonly power: PowerReason;
  readonly pilot: Signal;
  readonly locked?: boolean;
  readonly boardEnabled: boolean;
  readonly phases?: number;
  readonly overCurrentLimitA?: number;
  readonly insulationMonitoring?: boolean;
  readonly overVoltageLimitV?: number;
  readonly overVoltageMonitoring?: boolean;
}

/** In watts, over all of `phases`. */
export interface AcRating {
  readonly phases: number;
  readonly chargeW: number;
  readonly dischargeW: number;
  readonly leastW: number;
}

/** For SLAC, and for the module that talks to the car. */
export interface CarOrders {
  readonly slacListening?: boolean;
  readonly carError?: EvseError | "none";
  readonly carPause?: boolean;
  readonly carStop?: boolean;
  readonly acRating?: AcRating;
  readonly acTargetW?: number;
  readonly acLimitA?: number;
  readonly acRelaysClosed?: boolean;
  readonly dcLimits?: DcMaximumLimits;
  readonly noEnergyPause?: true;
  readonly isolation?: IsolationStatus;
  readonly cableCheckPassed?: boolean;
  readonly paymentOptions?: PaymentOption[];
  readonly receiptRequired?: boolean;
  readonly carVerdict?: Verdict;
}

/** For the rest of the station. */
export interface Reports {
  readonly faults: readonly OwnFault[];
  readonly inoperative: ErrorDraft | "no";
  readonly energyNeed?: EnergyNeed;
  readonly limits: { readonly amps: number; readonly phases: number };
  readonly randomDelay?: { readonly untilMs: number; readonly heldA: number; readonly grantedA: number } | "over";
  readonly protocol: string;
  readonly waitingForExternalReady?: boolean;
  readonly ready?: true;
}

export type Orders = DeviceOrders & CarOrders & Reports;

const SUPPLY_OFF: SupplyOrder = { mode: "Off", phase: "Other", voltageV: 0, currentA: 0 };

export function ordersOf(turn: Turn): Orders {
  const { outlet, settings, isDc } = turn;
  const { session, conversation, dc, board, delayedUntilMs } = outlet;
  const [talks, talksAc] = [turn.setup.has.hlc, turn.setup.has.hlc && !isDc];
  const booting = session.phase === "booting";
  const amps = Math.max(0, isDc ? outlet.allowance.amps : hasEnergy(turn) ? signallableAmps(outlet.allowance.amps) : 0);
  const live = dc.stage === "preCharge" || dc.stage === "charging";
  return {
    supply: isDc ? supplyOrder(turn) : undefined,
    power: powerOrder(outlet),
    pilot: outlet.pilot.signal,
    locked: outlet.locked || (hasHeardDevices(turn) ? false : undefined),
    boardEnabled: outlet.enabled === true,
    phases: outlet.ac.phases,
    overCurrentLimitA: !isDc && board.capabilities ? gridRating(turn).amps : undefined,
    insulationMonitoring: isDc ? isInsulationWatched(turn) : undefined,
    overVoltageLimitV: live ? agreedVoltageV(turn) : undefined,
    overVoltageMonitoring: isDc ? dc.stage === "charging" : undefined,

    slacListening: talks ? isSlacWanted(turn) : undefined,
    carError: talks ? carError(outlet) : undefined,
    carPause: talks ? isPauseAsked(outlet) : undefined,
    carStop: talks ? conversation.status === "active" && conversation.stopAsked : undefined,
    acRating: talksAc ? acRating(turn) : undefined,
    acTargetW: talksAc && serviceOf(outlet) ? acTargetW(turn) : undefined,
    acLimitA: talksAc ? amps : undefined,
    acRelaysClosed: talksAc ? board.relaysClosed : undefined,
    dcLimits: isDc ? dcLimits(turn) : undefined,
    noEnergyPause: isAuthorised(outlet) && conversation.status === "active" && conversation.demand === "nothing" &&
        !settings.zero_power_ignore_pause && !hasEnergy(turn) || undefined,
    isolation: isDc ? isolationStatus(turn) : undefined,
    cableCheckPassed: cableCheckResult(outlet),
    paymentOptions: talks && board.plugged ? paymentOptions(turn) : undefined,
    receiptRequired: talks && settings.ev_receipt_required ? isPaidByContract(outlet) : undefined,
    carVerdict: verdictForCar(outlet),

    faults: outlet.faults.own,
    inoperative: blockingFault(outlet) ?? "no",
    energyNeed: energyNeed(turn),
    limits: { amps, phases: activePhases(outlet) },
    randomDelay: delayedUntilMs === undefined
      ? "over"
      : { untilMs: delayedUntilMs, heldA: amps, grantedA: grantedAllowance(turn).amps },
    protocol: conversation.status === "active"
      ? conversation.protocol
      : board.plugged && !isDc
      ? "IEC61851-1"
      : "Unknown",
    waitingForExternalReady: booting ? session.recovery === "done" || undefined : false,
    ready: !booting || undefined,
  };
}

/** A car that can be woken again is asked to pause, where the charge may yet go on. */
function isPauseAsked(outlet: Outlet): boolean {
  const { conversation, dc } = outlet;
  return conversation.status === "active" && conversation.stopAsked && conversation.service !== undefined &&
    isAuthorised(outlet) && dc.stage !== "aborted";
}

function acRating(turn: Turn): AcRating {
  const phases = activePhases(turn.outlet);
  const wattsPerAmp = phases * turn.settings.ac_nominal_voltage;
  return {
    phases,
    chargeW: gridRating(turn).amps * wattsPerAmp,
    dischargeW: turn.settings.supported_iso_ac_bpt ? exportRatingA(turn) * wattsPerAmp : 0,
    leastW: MIN_PWM_AMPS * wattsPerAmp,
  };
}

function powerOrder(outlet: Outlet): PowerReason {
  if (!isPowerAllowed(outlet)) return "PowerOff";
  const { stage } = outlet.dc;
  if (stage === "cableCheck" || stage === "checked") return "DCCableCheck";
  return stage === "preCharge" ? "DCPreCharge" : "FullPowerCharging";
}

function supplyOrder(turn: Turn): SupplyOrder {
  const { dc, dcReadings, car } = turn.outlet;
  if (dc.stage === "charging" && dc.currentA < 0) {
    const voltageV = Math.max(dcReadings.supply?.min_import_voltage_V ?? 0, car.bounds?.min_voltage ?? 0);
    return { mode: "Import", phase: "Charging", voltageV, currentA: -dc.currentA };
  }
  const voltageV = dc.stage === "cableCheck" ? testVoltageV(turn, dc.step) : "voltageV" in dc ? dc.voltageV : 0;
  if (voltageV === 0) return SUPPLY_OFF;
  if (dc.stage === "charging") return { mode: "Export", phase: "Charging", voltageV, currentA: dc.currentA };
  return {
    mode: "Export",
    phase: dc.stage === "preCharge" ? "PreCharge" : "CableCheck",
    voltageV,
    currentA: TEST_CURRENT_A,
  };
}

function dcLimits(turn: Turn): DcMaximumLimits | undefined {
  const { supply } = turn.outlet.dcReadings;
  if (supply === undefined) return undefined;
  const charge = chargerBounds(turn, false);
  const discharge = turn.settings.sae_j2847_2_bpt_enabled || isBidirectional(turn.outlet)
    ? chargerBounds(turn, true)
    : undefined;
  return {
    evse_maximum_current_limit: charge.amps,
    evse_maximum_power_limit: charge.watts,
    evse_maximum_voltage_limit: supply.max_export_voltage_V,
    evse_maximum_discharge_current_limit: discharge?.amps,
    evse_maximum_discharge_power_limit: discharge?.watts,
  };
}

/** Once the charge has stopped, the last status stands until the conversation ends. */
function isolationStatus({ outlet: { dc, faults, conversation }, setup }: Turn): IsolationStatus | undefined {
  if (faults.own.some(({ type }) => type === "evse_manager/MREC22ResistanceFault")) return "Fault";
  if (conversation.status !== "active" || dc.stage === "cableCheck") return "Invalid";
  if (dc.stage === "off" || dc.stage === "stopping" || dc.stage === "aborted") return undefined;
  return setup.has.insulationMonitor ? "Valid" : "No_IMD";
}

function cableCheckResult(outlet: Outlet): boolean | undefined {
  const { dc, conversation } = outlet;
  if (demandOf(outlet) !== "cableCheck") return undefined;
  return dc.stage === "checked" ? true : conversation.status === "active" && conversation.stopAsked ? false : undefined;
}

function carError(outlet: Outlet): EvseError | "none" {
  const fault = blockingFault(outlet);
  if (outlet.dc.stage === "aborted" && outlet.dc.cause !== "cableCheck") return "Error_EmergencyShutdown";
  if (fault === undefined) return "none";
  if (fault.type.startsWith("ac_rcd/")) return "Error_RCD";
  return fault.severity === "High" ? "Error_EmergencyShutdown" : "Error_Malfunction";
}
