/** The requests of ISO 15118-20 on the wire. It is offered under two names, one for AC and one for DC. */

import { decode, type Iso20Ac, type Iso20Common, type Iso20Dc } from "../../../exi/mod.ts";
import { fromRational, ISO20_NAMESPACES, ISO20_SCHEMAS, type Iso20Schema } from "../../iso20.ts";
import type { Request, Schedule } from "../messages.ts";
import type { Iso20Dialect } from "./dialect.ts";
import {
  type Fields,
  readDisplay,
  readEnergy,
  readLimits,
  readPhases,
  readSoc,
  readUnevenPhases,
} from "./iso20_values.ts";

type Message = Iso20Common.Message & Iso20Ac.Message & Iso20Dc.Message;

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
