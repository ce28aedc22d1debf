/** The responses of the AC and DC schemas: the ratings, and the charge loop. Each takes the form of its request. */

import type { Iso20Ac, Iso20Dc } from "../../../exi/mod.ts";
import { isBidirectional, type Rational, toRational } from "../../iso20.ts";
import type { Request } from "../messages.ts";
import { dcLiveLimits, dcRating } from "../outlet.ts";
import type { Conversation } from "../state.ts";
import { reasonToStop } from "../status.ts";
import { acRatedW, acTargetsW, dischargeLiveLimits, dischargeRating } from "./ratings.ts";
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
  // A confirmation may never come, and must not keep a new schedule from the car.
  return agreement!.outdated ? "ScheduleRenegotiation" : owedReceipt && "MeteringConfirmation";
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

type Phased<Name extends string> = Record<Name, Rational> & Partial<Record<`${Name}_L${2 | 3}`, Rational>>;

/** One power stands for all phases together. */
function phased<Name extends string>(name: Name, [first, second, third]: readonly Rational[]): Phased<Name> {
  return { [name]: first, ...second && { [`${name}_L2`]: second, [`${name}_L3`]: third } } as Phased<Name>;
}

/** A car whose phases differ is told of each, which says that it may load them unevenly. */
export function acLimits(
  state: Conversation,
  bidirectional: boolean,
): Body<Iso20Ac.AC_ChargeParameterDiscoveryResType> {
  const { acParameters, acRatedPowerW, acRatedDischargeW = 0, acLeastW, acPresentW } = state.outlet;
  const isUneven = (state.unevenPhases.charge ?? state.unevenPhases.discharge) !== undefined;
  const shares = (totalW: number | undefined): number[] =>
    isUneven ? Array(3).fill(acRatedW(state, totalW) / 3) : [acRatedW(state, totalW)];
  const toCar = (totalW: number | undefined): Rational[] => shares(totalW).map((watts) => toRational(watts));
  const fromCar = (totalW: number): Rational[] => shares(totalW).map((watts) => discharge(state, watts));
  const charge = {
    ...phased("EVSEMaximumChargePower", toCar(acRatedPowerW)),
    ...phased("EVSEMinimumChargePower", toCar(acLeastW.charge)),
    EVSENominalFrequency: toRational(acParameters?.nominal_frequency ?? USUAL_FREQUENCY_HZ),
    MaximumPowerAsymmetry: toRational(acParameters?.max_power_asymmetry),
    EVSEPowerRampLimitation: toRational(acParameters?.power_ramp_limitation),
    EVSEPresentActivePower: toRational(acPresentW),
  };
  if (!bidirectional) return { AC_CPDResEnergyTransferMode: charge };
  return {
    BPT_AC_CPDResEnergyTransferMode: {
      ...charge,
      ...phased("EVSEMaximumDischargePower", fromCar(acRatedDischargeW)),
      ...phased("EVSEMinimumDischargePower", fromCar(acLeastW.discharge)),
    },
  };
}

export function acLoop(state: Conversation, request: Loop): Body<Iso20Ac.AC_ChargeLoopResType> {
  const { acTarget, acPresentW } = state.outlet;
  const targetsW = reasonToStop(state) ? [0] : acTargetsW(state, request);
  const form = `${isBidirectional(request.service) ? "BPT_" : ""}${request.dynamic ? "Dynamic" : "Scheduled"}` as const;
  return {
    EVSEStatus: statusOf(state),
    MeterInfo: meterOf(state, request),
    EVSETargetFrequency: toRational(acTarget?.target_frequency),
    [`${form}_AC_CLResControlMode`]: {
      ...phased("EVSETargetActivePower", targetsW.map((watts) => toRational(watts))),
      EVSETargetReactivePower: toRational(acTarget?.target_reactive_power?.total),
      EVSEPresentActivePower: toRational(acPresentW),
    },
  };
}
