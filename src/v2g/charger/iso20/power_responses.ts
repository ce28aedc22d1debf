/** The responses of the AC and DC schemas: the ratings, and the charge loop. Each takes the form of its request. */

import type { Iso20Ac, Iso20Dc } from "../../../exi/mod.ts";
import { isBidirectional, type Rational, toRational } from "../../iso20.ts";
import type { Request } from "../messages.ts";
import { dcLiveLimits, dcRating } from "../outlet.ts";
import type { Conversation } from "../state.ts";
import { reasonToStop } from "../status.ts";
import { acRatedW, acTargetW, dischargeLiveLimits, dischargeRating } from "./ratings.ts";
import { areServicesOutdated } from "./services.ts";

export type Body<Response> = Omit<Response, "Header" | "ResponseCode">;
type Loop = Request<"ChargeLoop">;

const USUAL_FREQUENCY_HZ = 50;
/** The current is at a limit when it is this near. */
const NEARLY = 0.98;

/** Nothing, while the charger has nothing to ask of the car. */
export function statusOf(state: Conversation): Iso20Dc.EVSEStatusType | undefined {
  const EVSENotification = notificationOf(state);
  return EVSENotification && { NotificationMaxDelay: 0, EVSENotification };
}

function notificationOf(state: Conversation): Iso20Dc.evseNotificationType | undefined {
  const { outlet, phase, agreement, owedReceipt } = state;
  if (reasonToStop(state)) return outlet.pause && outlet.errors.length === 0 ? "Pause" : "Terminate";
  if (phase.name !== "charging") return undefined;
  if (areServicesOutdated(state)) return "ServiceRenegotiation";
  return owedReceipt ? "MeteringConfirmation" : agreement!.outdated ? "ScheduleRenegotiation" : undefined;
}

function meterOf({ outlet, owedReceipt }: Conversation, { wantsMeter }: Loop): Iso20Dc.MeterInfoType | undefined {
  const meter = owedReceipt ?? (wantsMeter ? outlet.meter : undefined);
  return meter && {
    MeterID: meter.id,
    ChargedEnergyReadingWh: meter.energyWh,
    BPT_DischargedEnergyReadingWh: meter.exportWh,
    MeterTimestamp: meter.timeS,
  };
}

/** Cars differ on the sign of a discharge limit. */
function discharge({ settings }: Conversation, magnitude: number): Rational {
  return toRational(settings.negativeDischargeLimits ? -magnitude : magnitude);
}

export function dcLimits(
  state: Conversation,
  bidirectional: boolean,
): Body<Iso20Dc.DC_ChargeParameterDiscoveryResType> {
  const { max, minCurrentA, minVoltageV } = dcRating(state.outlet);
  const charge = {
    EVSEMaximumChargePower: toRational(max.powerW),
    EVSEMinimumChargePower: toRational(minCurrentA * minVoltageV),
    EVSEMaximumChargeCurrent: toRational(max.currentA),
    EVSEMinimumChargeCurrent: toRational(minCurrentA),
    EVSEMaximumVoltage: toRational(max.voltageV),
    EVSEMinimumVoltage: toRational(minVoltageV),
  };
  if (!bidirectional) return { DC_CPDResEnergyTransferMode: charge };
  const [most, leastA] = [dischargeRating(state.outlet), state.outlet.dcMinDischargeA];
  return {
    BPT_DC_CPDResEnergyTransferMode: {
      ...charge,
      EVSEMaximumDischargePower: discharge(state, most.powerW),
      EVSEMinimumDischargePower: discharge(state, leastA * minVoltageV),
      EVSEMaximumDischargeCurrent: discharge(state, most.currentA),
      EVSEMinimumDischargeCurrent: discharge(state, leastA),
    },
  };
}

export function dcLoop(state: Conversation, request: Loop): Body<Iso20Dc.DC_ChargeLoopResType> {
  const { outlet } = state;
  const { dcPresent: present, dcDetails: { minCurrentA, minVoltageV } } = outlet;
  const [toCar, fromCar] = [dcLiveLimits(outlet), dischargeLiveLimits(outlet)];
  const currentA = request.target?.currentA ?? present.currentA;
  const binding = currentA < 0 ? fromCar : toCar;
  const body: Body<Iso20Dc.DC_ChargeLoopResType> = {
    EVSEStatus: statusOf(state),
    MeterInfo: meterOf(state, request),
    EVSEPresentCurrent: toRational(present.currentA),
    EVSEPresentVoltage: toRational(present.voltageV),
    EVSEPowerLimitAchieved: Math.abs(currentA * present.voltageV) >= NEARLY * binding.powerW,
    EVSECurrentLimitAchieved: Math.abs(currentA) >= NEARLY * binding.currentA,
    EVSEVoltageLimitAchieved: (request.target ?? present).voltageV >= toCar.voltageV,
  };
  const charge = {
    EVSEMaximumChargePower: toRational(toCar.powerW),
    EVSEMinimumChargePower: toRational(Math.min(minCurrentA * minVoltageV, toCar.powerW)),
    EVSEMaximumChargeCurrent: toRational(toCar.currentA),
    EVSEMaximumVoltage: toRational(toCar.voltageV),
  };
  const control = request.dynamic ? "Dynamic" : "Scheduled";
  if (!isBidirectional(request.service)) body[`${control}_DC_CLResControlMode`] = charge;
  else {
    body[`BPT_${control}_DC_CLResControlMode`] = Object.assign(charge, {
      EVSEMaximumDischargePower: discharge(state, fromCar.powerW),
      EVSEMinimumDischargePower: discharge(state, Math.min(outlet.dcMinDischargeA * minVoltageV, fromCar.powerW)),
      EVSEMaximumDischargeCurrent: discharge(state, fromCar.currentA),
      EVSEMinimumVoltage: toRational(minVoltageV),
    });
  }
  return body;
}

/** Powers are given for all phases together, which asks the car to load them evenly. */
export function acLimits(
  state: Conversation,
  bidirectional: boolean,
): Body<Iso20Ac.AC_ChargeParameterDiscoveryResType> {
  const { acParameters, acRatedPowerW, acRatedDischargeW = 0, acLeastW, acPresentW } = state.outlet;
  const charge = {
    EVSEMaximumChargePower: toRational(acRatedW(state, acRatedPowerW)),
    EVSEMinimumChargePower: toRational(acRatedW(state, acLeastW.charge)),
    EVSENominalFrequency: toRational(acParameters?.nominal_frequency ?? USUAL_FREQUENCY_HZ),
    MaximumPowerAsymmetry: toRational(acParameters?.max_power_asymmetry),
    EVSEPowerRampLimitation: toRational(acParameters?.power_ramp_limitation),
    EVSEPresentActivePower: toRational(acPresentW),
  };
  if (!bidirectional) return { AC_CPDResEnergyTransferMode: charge };
  return {
    BPT_AC_CPDResEnergyTransferMode: {
      ...charge,
      EVSEMaximumDischargePower: discharge(state, acRatedW(state, acRatedDischargeW)),
      EVSEMinimumDischargePower: discharge(state, acRatedW(state, acLeastW.discharge)),
    },
  };
}

export function acLoop(state: Conversation, request: Loop): Body<Iso20Ac.AC_ChargeLoopResType> {
  const { acTarget, acPresentW } = state.outlet;
  const form = `${isBidirectional(request.service) ? "BPT_" : ""}${request.dynamic ? "Dynamic" : "Scheduled"}` as const;
  return {
    EVSEStatus: statusOf(state),
    MeterInfo: meterOf(state, request),
    EVSETargetFrequency: toRational(acTarget?.target_frequency),
    [`${form}_AC_CLResControlMode`]: {
      EVSETargetActivePower: toRational(reasonToStop(state) ? 0 : acTargetW(state)),
      EVSETargetReactivePower: toRational(acTarget?.target_reactive_power?.total),
      EVSEPresentActivePower: toRational(acPresentW),
    },
  };
}
