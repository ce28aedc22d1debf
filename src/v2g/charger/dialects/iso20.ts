/** The requests of ISO 15118-20 on the wire. It is offered under two names, one for AC and one for DC. */

import type { DisplayParameters, EnergyRequests } from "../../../contracts/iso15118_20.ts";
import type { Total } from "../../../contracts/units.ts";
import { decode, type Iso20Ac, type Iso20Common, type Iso20Dc } from "../../../exi/mod.ts";
import { fromRational, ISO20_NAMESPACES, ISO20_SCHEMAS, type Iso20Schema, type Rational } from "../../iso20.ts";
import type { CarLimits, UnevenPhases } from "../iso20/requests.ts";
import type { Request, Schedule } from "../messages.ts";
import { percentage } from "../quirks.ts";
import type { Iso20Dialect } from "./dialect.ts";

type Message = Iso20Common.Message & Iso20Ac.Message & Iso20Dc.Message;
/** Each form of a request has a part of these fields, under the same names. */
type Fields = Partial<
  & Iso20Dc.BPT_Dynamic_DC_CLReqControlModeType
  & Iso20Dc.BPT_DC_CPDReqEnergyTransferModeType
  & Iso20Ac.BPT_Dynamic_AC_CLReqControlModeType
>;

export const ISO_20: readonly Iso20Dialect[] = (["AC", "DC"] as const).map((current) => ({
  protocol: "ISO15118D20",
  title: `ISO15118-20:${current}`,
  namespace: ISO20_NAMESPACES[current],
  version: { major: 1, minor: 0 },
  schemas: ISO20_SCHEMAS,
  services: [current, `${current}_BPT`],
  features: { renegotiation: true, receipts: true, services: true, tls: true },
  read(payload, schema) {
    const message: Message = decode(schema as Iso20Schema, payload);
    const request = readDc(message) ?? readAc(message) ?? readCommon(message);
    return request && { sessionId: Object.values(message)[0].Header.SessionID, request };
  },
}));

function readDc(message: Iso20Dc.Message): Request | undefined {
  const { DC_ChargeLoopReq: loop, DC_ChargeParameterDiscoveryReq: limits, DC_PreChargeReq: preCharge } = message;
  if (loop) {
    const scheduled = loop.BPT_Scheduled_DC_CLReqControlMode ?? loop.Scheduled_DC_CLReqControlMode;
    const both = loop.BPT_Dynamic_DC_CLReqControlMode ?? loop.BPT_Scheduled_DC_CLReqControlMode;
    const fields = both ?? scheduled ?? loop.Dynamic_DC_CLReqControlMode;
    return Object.assign(readLoop(loop, fields ?? {}), {
      direct: true,
      service: fields && (both ? "DC_BPT" as const : "DC" as const),
      dynamic: scheduled === undefined,
      presentV: fromRational(loop.EVPresentVoltage),
      target: scheduled &&
        { voltageV: fromRational(scheduled.EVTargetVoltage), currentA: fromRational(scheduled.EVTargetCurrent) },
    });
  }
  if (limits) {
    const { BPT_DC_CPDReqEnergyTransferMode: both, DC_CPDReqEnergyTransferMode: plain } = limits;
    const service = both ? "DC_BPT" : plain && "DC";
    return { type: "LimitExchange", direct: true, service, limits: readLimits(both ?? plain ?? {}) };
  }
  if (preCharge) {
    return { type: "PreCharge", target: { voltageV: fromRational(preCharge.EVTargetVoltage), currentA: 0 } };
  }
  if (message.DC_CableCheckReq) return { type: "CableCheck" };
  if (message.DC_WeldingDetectionReq) return { type: "WeldingDetection" };
}

function readAc(
  { AC_ChargeLoopReq: loop, AC_ChargeParameterDiscoveryReq: limits }: Iso20Ac.Message,
): Request | undefined {
  if (loop) {
    const scheduled = loop.BPT_Scheduled_AC_CLReqControlMode ?? loop.Scheduled_AC_CLReqControlMode;
    const both = loop.BPT_Dynamic_AC_CLReqControlMode ?? loop.BPT_Scheduled_AC_CLReqControlMode;
    const fields = both ?? scheduled ?? loop.Dynamic_AC_CLReqControlMode;
    return Object.assign(readLoop(loop, fields ?? {}), {
      direct: false,
      service: fields && (both ? "AC_BPT" as const : "AC" as const),
      dynamic: scheduled === undefined,
      unevenPhases: readUnevenPhases(fields ?? {}),
      activePower: readPhases(
        fields?.EVPresentActivePower,
        fields?.EVPresentActivePower_L2,
        fields?.EVPresentActivePower_L3,
      ),
      reactivePower: readPhases(
        fields?.EVPresentReactivePower,
        fields?.EVPresentReactivePower_L2,
        fields?.EVPresentReactivePower_L3,
      ),
    });
  }
  if (limits === undefined) return undefined;
  const { BPT_AC_CPDReqEnergyTransferMode: both, AC_CPDReqEnergyTransferMode: plain } = limits;
  const service = both ? "AC_BPT" : plain && "AC";
  const fields = both ?? plain ?? {};
  return {
    type: "LimitExchange",
    direct: false,
    service,
    limits: readLimits(fields),
    unevenPhases: readUnevenPhases(fields),
  };
}

function readLoop(
  loop: Pick<Iso20Dc.DC_ChargeLoopReqType, "DisplayParameters" | "MeterInfoRequested">,
  fields: Fields,
): Omit<Request<"ChargeLoop">, "direct" | "dynamic"> {
  return {
    type: "ChargeLoop",
    wantsMeter: loop.MeterInfoRequested,
    display: loop.DisplayParameters && readDisplay(loop.DisplayParameters),
    limits: readLimits(fields),
    energy: readEnergy(fields),
  };
}

/** Without the other two, the first stands for all phases together. */
function readPhases(first?: Rational, second?: Rational, third?: Rational): Total | undefined {
  if (first === undefined) return undefined;
  const L1 = fromRational(first);
  if (second === undefined && third === undefined) return { total: L1 };
  const [L2, L3] = [fromRational(second) ?? 0, fromRational(third) ?? 0];
  return { total: L1 + L2 + L3, L1, L2, L3 };
}

function magnitude(first?: Rational, second?: Rational, third?: Rational): number | undefined {
  return first && Math.abs(readPhases(first, second, third)!.total);
}

/** Only the limits for discharge are sent with either sign. A maximum for charging that is negative allows nothing. */
function ceiling(first?: Rational, second?: Rational, third?: Rational): number | undefined {
  return first && Math.max(0, readPhases(first, second, third)!.total);
}

/** A direction of which the request says nothing has no key. */
function readUnevenPhases(car: Fields): UnevenPhases {
  const found: UnevenPhases = {};
  for (const [direction, field, read] of PHASE_MAXIMA) {
    const sent = [car[field], car[`${field}_L2`], car[`${field}_L3`]];
    if (sent[0] === undefined) continue;
    const watts = sent.map((phase) => read(phase) ?? 0);
    const isEven = (sent[1] ?? sent[2]) === undefined || watts.every((phaseW) => phaseW === watts[0]);
    found[direction] = isEven ? undefined : watts;
  }
  return found;
}

const PHASE_MAXIMA = [["charge", "EVMaximumChargePower", ceiling], [
  "discharge",
  "EVMaximumDischargePower",
  magnitude,
]] as const;

function readLimits(car: Fields): CarLimits {
  return {
    max_charge_power: ceiling(car.EVMaximumChargePower, car.EVMaximumChargePower_L2, car.EVMaximumChargePower_L3),
    min_charge_power: magnitude(car.EVMinimumChargePower, car.EVMinimumChargePower_L2, car.EVMinimumChargePower_L3),
    max_discharge_power: magnitude(
      car.EVMaximumDischargePower,
      car.EVMaximumDischargePower_L2,
      car.EVMaximumDischargePower_L3,
    ),
    min_discharge_power: magnitude(
      car.EVMinimumDischargePower,
      car.EVMinimumDischargePower_L2,
      car.EVMinimumDischargePower_L3,
    ),
    max_charge_current: ceiling(car.EVMaximumChargeCurrent),
    min_charge_current: magnitude(car.EVMinimumChargeCurrent),
    max_discharge_current: magnitude(car.EVMaximumDischargeCurrent),
    min_discharge_current: magnitude(car.EVMinimumDischargeCurrent),
    max_voltage: ceiling(car.EVMaximumVoltage),
    min_voltage: magnitude(car.EVMinimumVoltage),
    target_soc: readSoc(car.TargetSOC),
  };
}

function readEnergy(car: Fields): Partial<EnergyRequests> {
  return {
    departure_time: car.DepartureTime,
    target_energy_request: fromRational(car.EVTargetEnergyRequest),
    max_energy_request: fromRational(car.EVMaximumEnergyRequest),
    min_energy_request: fromRational(car.EVMinimumEnergyRequest),
    max_v2x_energy_request: fromRational(car.EVMaximumV2XEnergyRequest),
    min_v2x_energy_request: fromRational(car.EVMinimumV2XEnergyRequest),
  };
}

function readDisplay(display: Iso20Dc.DisplayParametersType): DisplayParameters {
  return {
    present_soc: readSoc(display.PresentSOC),
    minimum_soc: readSoc(display.MinimumSOC),
    target_soc: readSoc(display.TargetSOC),
    maximum_soc: readSoc(display.MaximumSOC),
    remaining_time_to_minimum_soc: display.RemainingTimeToMinimumSOC,
    remaining_time_to_target_soc: display.RemainingTimeToTargetSOC,
    remaining_time_to_maximum_soc: display.RemainingTimeToMaximumSOC,
    charging_complete: display.ChargingComplete,
    battery_energy_capacity: fromRational(display.BatteryEnergyCapacity),
    inlet_hot: display.InletHot,
  };
}

function readSoc(soc: number | undefined): number | undefined {
  return soc && percentage(soc);
}

function readCommon(message: Iso20Common.Message): Request | undefined {
  const { SessionSetupReq, ServiceDiscoveryReq, ServiceDetailReq, ServiceSelectionReq: selection } = message;
  if (SessionSetupReq) return { type: "SessionSetup", evccId: SessionSetupReq.EVCCID };
  if (message.AuthorizationSetupReq) return { type: "AuthorizationSetup" };
  if (message.CertificateInstallationReq) return { type: "CertificateInstallation" };
  if (message.AuthorizationReq) return readAuthorization(message.AuthorizationReq);
  if (ServiceDiscoveryReq) {
    return { type: "ServiceDiscovery", wantedIds: ServiceDiscoveryReq.SupportedServiceIDs?.ServiceID };
  }
  if (ServiceDetailReq) return { type: "ServiceDetail", serviceId: ServiceDetailReq.ServiceID };
  if (selection) {
    const { ServiceID: serviceId, ParameterSetID: parameterSetId } = selection.SelectedEnergyTransferService;
    return {
      type: "ServiceSelection",
      serviceId,
      parameterSetId,
      wantsExtras: selection.SelectedVASList !== undefined,
    };
  }
  if (message.ScheduleExchangeReq) return readScheduleExchange(message.ScheduleExchangeReq);
  if (message.PowerDeliveryReq) return readPowerDelivery(message.PowerDeliveryReq);
  if (message.MeteringConfirmationReq) return readConfirmation(message.MeteringConfirmationReq);
  if (message.SessionStopReq) return readStop(message.SessionStopReq);
  if (message.VehicleCheckInReq) return { type: "VehicleCheckIn" };
  if (message.VehicleCheckOutReq) return { type: "VehicleCheckOut" };
}

function readAuthorization(request: Iso20Common.AuthorizationReqType): Request {
  const { Header, SelectedAuthorizationService, PnC_AReqAuthorizationMode } = request;
  return {
    type: "Authorization",
    payment: SelectedAuthorizationService === "PnC" ? "Contract" : "ExternalPayment",
    challenge: PnC_AReqAuthorizationMode?.GenChallenge,
    chain: PnC_AReqAuthorizationMode?.ContractCertificateChain,
    proof: PnC_AReqAuthorizationMode && { element: { PnC_AReqAuthorizationMode }, signature: Header.Signature },
  };
}

function readScheduleExchange(request: Iso20Common.ScheduleExchangeReqType): Request {
  const { Dynamic_SEReqControlMode: dynamic, Scheduled_SEReqControlMode: scheduled } = request;
  return {
    type: "ScheduleExchange",
    dynamic: dynamic ? true : scheduled && false,
    maxEntries: request.MaximumSupportingPoints,
    targetSoc: readSoc(dynamic?.TargetSOC),
    minimumSoc: readSoc(dynamic?.MinimumSOC),
    energy: readEnergy(dynamic ?? scheduled ?? {}),
  };
}

function readPowerDelivery(request: Iso20Common.PowerDeliveryReqType): Request {
  const { ChargeProgress: wish, EVProcessing, EVPowerProfile: profile } = request;
  const isUndecided = wish === "Start" && EVProcessing !== "Finished";
  return {
    type: "PowerDelivery",
    progress: isUndecided ? "Undecided" : wish === "ScheduleRenegotiation" ? "Renegotiate" : wish,
    scheduleId: profile?.Scheduled_EVPPTControlMode?.SelectedScheduleTupleID,
    profile: profile && readProfile(profile),
  };
}

/** It is taken to begin with the schedule: cars that have no clock anchor it at zero. */
function readProfile({ EVPowerProfileEntries }: Iso20Common.EVPowerProfileType): Schedule["entries"] {
  let endS = 0;
  return EVPowerProfileEntries.EVPowerProfileEntry.map(({ Duration, Power, Power_L2, Power_L3 }) => {
    endS += Duration;
    return { startS: endS - Duration, powerW: readPhases(Power, Power_L2, Power_L3)!.total };
  });
}

function readConfirmation({ Header, SignedMeteringData }: Iso20Common.MeteringConfirmationReqType): Request {
  const { MeterID, ChargedEnergyReadingWh, BPT_DischargedEnergyReadingWh: exportWh, MeterTimestamp } =
    SignedMeteringData.MeterInfo;
  return {
    type: "MeteringReceipt",
    receiptSessionId: SignedMeteringData.SessionID,
    meterId: MeterID,
    energyWh: Number(ChargedEnergyReadingWh),
    exportWh: exportWh === undefined ? undefined : Number(exportWh),
    timeS: MeterTimestamp === undefined ? undefined : Number(MeterTimestamp),
    proof: { element: { SignedMeteringData }, signature: Header.Signature },
  };
}

function readStop(request: Iso20Common.SessionStopReqType): Request {
  const { ChargingSession, EVTerminationCode: code, EVTerminationExplanation: explanation } = request;
  return {
    type: "SessionStop",
    pause: ChargingSession === "Pause",
    renegotiates: ChargingSession === "ServiceRenegotiation",
    termination: code || explanation
      ? { ev_termination_code: code, ev_termination_explanation: explanation }
      : undefined,
  };
}
