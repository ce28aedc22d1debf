/** What DIN 70121 and ISO 15118-2 write alike. DIN's types, being the looser, stand for both. */

import type { Din, Iso2 } from "../../../exi/mod.ts";
import { fromPhysical, toPhysical } from "../../physical_value.ts";
import type {
  AcNeeds,
  CarStatus,
  DcNeeds,
  DcRating,
  DcReport,
  Request,
  Response,
  Schedule,
  Status,
  Target,
} from "../messages.ts";
import { durationS, percentage } from "../quirks.ts";

type SharedBody = Pick<
  Din.BodyType,
  "CurrentDemandReq" | "PreChargeReq" | "CableCheckReq" | "WeldingDetectionReq" | "SessionSetupReq" | "ServiceDetailReq"
>;
type UnreadBody = Partial<
  Record<
    `${"ServiceDiscovery" | "ChargingStatus" | "PaymentDetails" | `Certificate${"Installation" | "Update"}`}Req`,
    object
  >
>;

/** Nothing, for a body that the dialect has to read by itself. */
export function readShared(body: SharedBody & UnreadBody): Request | undefined {
  if (body.CurrentDemandReq) return readCurrentDemand(body.CurrentDemandReq);
  if (body.ChargingStatusReq) return { type: "ChargingStatus" };
  if (body.CableCheckReq) return { type: "CableCheck", dc: readReport(body.CableCheckReq) };
  if (body.PreChargeReq) {
    return { type: "PreCharge", dc: readReport(body.PreChargeReq), target: readTarget(body.PreChargeReq) };
  }
  if (body.WeldingDetectionReq) return { type: "WeldingDetection", dc: readReport(body.WeldingDetectionReq) };
  if (body.SessionSetupReq) return { type: "SessionSetup", evccId: body.SessionSetupReq.EVCCID };
  if (body.ServiceDiscoveryReq) return { type: "ServiceDiscovery" };
  if (body.ServiceDetailReq) return { type: "ServiceDetail", serviceId: body.ServiceDetailReq.ServiceID };
  if (body.PaymentDetailsReq) return { type: "PaymentDetails" };
  if (body.CertificateInstallationReq) return { type: "CertificateInstallation" };
  if (body.CertificateUpdateReq) return { type: "CertificateUpdate" };
}

export function readSelection(selection: Din.ServicePaymentSelectionReqType): Request {
  const serviceIds = selection.SelectedServiceList.SelectedService.map((service) => service.ServiceID);
  return { type: "PaymentSelection", payment: selection.SelectedPaymentOption, serviceIds };
}

export function readReport(
  report: Pick<Din.DC_EVPowerDeliveryParameterType, "DC_EVStatus"> & Partial<Din.DC_EVPowerDeliveryParameterType>,
): DcReport {
  const { DC_EVStatus, ChargingComplete, BulkChargingComplete } = report;
  return { status: readStatus(DC_EVStatus), complete: ChargingComplete, bulkComplete: BulkChargingComplete };
}

export function readDcNeeds(needs: Din.DC_EVChargeParameterType): DcNeeds {
  return {
    status: readStatus(needs.DC_EVStatus),
    limits: {
      currentA: fromPhysical(needs.EVMaximumCurrentLimit),
      powerW: readOptional(needs.EVMaximumPowerLimit),
      voltageV: fromPhysical(needs.EVMaximumVoltageLimit),
    },
    capacityWh: readOptional(needs.EVEnergyCapacity),
    energyWh: readOptional(needs.EVEnergyRequest),
    fullSoc: needs.FullSOC && percentage(needs.FullSOC),
    bulkSoc: needs.BulkSOC && percentage(needs.BulkSOC),
  };
}

export function readAcNeeds(needs: Omit<Din.AC_EVChargeParameterType, "DepartureTime">): AcNeeds {
  return {
    energyWh: fromPhysical(needs.EAmount),
    maxVoltageV: fromPhysical(needs.EVMaxVoltage),
    maxCurrentA: fromPhysical(needs.EVMaxCurrent),
    minCurrentA: fromPhysical(needs.EVMinCurrent),
  };
}

function readCurrentDemand(demand: Din.CurrentDemandReqType): Request {
  const dc = {
    status: readStatus(demand.DC_EVStatus),
    limits: {
      currentA: readOptional(demand.EVMaximumCurrentLimit),
      powerW: readOptional(demand.EVMaximumPowerLimit),
      voltageV: readOptional(demand.EVMaximumVoltageLimit),
    },
    complete: demand.ChargingComplete,
    bulkComplete: demand.BulkChargingComplete,
    untilFullS: demand.RemainingTimeToFullSoC && durationS(demand.RemainingTimeToFullSoC),
    untilBulkS: demand.RemainingTimeToBulkSoC && durationS(demand.RemainingTimeToBulkSoC),
  };
  return { type: "CurrentDemand", dc, target: readTarget(demand) };
}

function readStatus(status: Din.DC_EVStatusType): CarStatus {
  const read: CarStatus = {
    dc_ev_ready: status.EVReady,
    dc_ev_error_code: status.EVErrorCode,
    dc_ev_ress_soc: percentage(status.EVRESSSOC),
  };
  if (status.EVCabinConditioning !== undefined) read.dc_ev_cabin_conditioning = status.EVCabinConditioning;
  if (status.EVRESSConditioning !== undefined) read.dc_ev_ress_conditioning = status.EVRESSConditioning;
  return read;
}

function readTarget({ EVTargetVoltage, EVTargetCurrent }: Din.PreChargeReqType): Target {
  return { voltageV: fromPhysical(EVTargetVoltage), currentA: fromPhysical(EVTargetCurrent) };
}

function readOptional(value: Din.PhysicalValueType | undefined): number | undefined {
  return value && fromPhysical(value);
}

type DcResponse<Code, DcStatus> = { ResponseCode: Code; DC_EVSEStatus: DcStatus };
type VoltageResponse<Code, DcStatus> = DcResponse<Code, DcStatus> & { EVSEPresentVoltage: Iso2.PhysicalValueType };

interface SharedResponses<Code, DcStatus> {
  ServiceDetailRes?: { ResponseCode: Code; ServiceID: number };
  CableCheckRes?: DcResponse<Code, DcStatus> & { EVSEProcessing: Din.EVSEProcessingType };
  PreChargeRes?: VoltageResponse<Code, DcStatus>;
  WeldingDetectionRes?: VoltageResponse<Code, DcStatus>;
  SessionStopRes?: { ResponseCode: Code };
}

/** The responses that differ only in their words for the code and the status. */
export function writeShared<Code, DcStatus>(
  response: Response<"ServiceDetail" | "CableCheck" | "PreCharge" | "WeldingDetection" | "SessionStop">,
  ResponseCode: Code,
  dcStatus: (status: Status) => DcStatus,
): SharedResponses<Code, DcStatus> {
  if (response.type === "SessionStop") return { SessionStopRes: { ResponseCode } };
  if (response.type === "ServiceDetail") return { ServiceDetailRes: { ResponseCode, ServiceID: response.serviceId } };
  const DC_EVSEStatus = dcStatus(response.status);
  if (response.type === "CableCheck") {
    return { CableCheckRes: { ResponseCode, DC_EVSEStatus, EVSEProcessing: processing(response) } };
  }
  const body = { ResponseCode, DC_EVSEStatus, EVSEPresentVoltage: toPhysical(response.voltageV, "V") };
  return response.type === "PreCharge" ? { PreChargeRes: body } : { WeldingDetectionRes: body };
}

export function processing({ finished }: { finished: boolean }): Din.EVSEProcessingType {
  return finished ? "Finished" : "Ongoing";
}

export function writeDcRating<DcStatus>(
  rating: DcRating,
  DC_EVSEStatus: DcStatus,
): Omit<Iso2.DC_EVSEChargeParameterType, "DC_EVSEStatus"> & { DC_EVSEStatus: DcStatus } {
  const { max, toleranceA, energyWh } = rating;
  return {
    DC_EVSEStatus,
    EVSEMaximumCurrentLimit: toPhysical(max.currentA, "A"),
    EVSEMaximumPowerLimit: toPhysical(max.powerW, "W"),
    EVSEMaximumVoltageLimit: toPhysical(max.voltageV, "V"),
    EVSEMinimumCurrentLimit: toPhysical(rating.minCurrentA, "A"),
    EVSEMinimumVoltageLimit: toPhysical(rating.minVoltageV, "V"),
    EVSECurrentRegulationTolerance: toleranceA === undefined ? undefined : toPhysical(toleranceA, "A"),
    EVSEPeakCurrentRipple: toPhysical(rating.rippleA, "A"),
    EVSEEnergyToBeDelivered: energyWh === undefined ? undefined : toPhysical(energyWh, "Wh"),
  };
}

type SharedDemand = Omit<Iso2.CurrentDemandResType, "ResponseCode" | "DC_EVSEStatus" | "EVSEID" | "SAScheduleTupleID">;

export function writeCurrentDemand<Code, DcStatus>(
  { present, limits, reached }: Response<"CurrentDemand">,
  ResponseCode: Code,
  DC_EVSEStatus: DcStatus,
): SharedDemand & DcResponse<Code, DcStatus> {
  return {
    ResponseCode,
    DC_EVSEStatus,
    EVSEPresentVoltage: toPhysical(present.voltageV, "V"),
    EVSEPresentCurrent: toPhysical(present.currentA, "A"),
    EVSECurrentLimitAchieved: reached.current,
    EVSEVoltageLimitAchieved: reached.voltage,
    EVSEPowerLimitAchieved: reached.power,
    EVSEMaximumVoltageLimit: toPhysical(limits.voltageV, "V"),
    EVSEMaximumCurrentLimit: toPhysical(limits.currentA, "A"),
    EVSEMaximumPowerLimit: toPhysical(limits.powerW, "W"),
  };
}

/** Only the last entry has a duration: each of the others lasts until the next one starts. */
export function writeInterval({ entries, endS }: Schedule, index: number): Din.RelativeTimeIntervalType {
  const start = entries[index].startS;
  return index === entries.length - 1 ? { start, duration: endS - start } : { start };
}
