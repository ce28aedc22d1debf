/** ISO 15118-2 on the wire. */

import { decode, encode, type Iso2 } from "../../../exi/mod.ts";
import { fromPhysical, toPhysical } from "../../physical_value.ts";
import { CERTIFICATE_SERVICE_ID, CertificateService } from "../../pnc/contract.ts";
import type { Signature } from "../../pnc/signature.ts";
import {
  CHARGE_SERVICE_ID,
  type MeterRecord,
  type Request,
  type Response,
  type Schedule,
  SCHEDULE_ID,
  type Status,
} from "../messages.ts";
import { PayloadType } from "../../v2gtp.ts";
import * as common from "./common.ts";
import type { EarlyDialect } from "./dialect.ts";

export const ISO_2: EarlyDialect = {
  protocol: "ISO15118D2",
  title: "ISO15118-2-2013",
  namespace: "urn:iso:15118:2:2013:MsgDef",
  version: { major: 2, minor: 0 },
  schemas: { [PayloadType.exi]: "iso2" },
  modes: ["AC_single_phase_core", "AC_three_phase_core", "DC_core", "DC_extended", "DC_combo_core", "DC_unique"],
  features: { renegotiation: true, receipts: true, services: true, tls: true },
  read(payload) {
    const { Header, Body } = decode("iso2", payload).V2G_Message;
    const request = readSigned(Body, Header.Signature) ?? common.readShared(Body) ?? readOwn(Body);
    return request && { sessionId: Header.SessionID, request };
  },
  write(SessionID, response) {
    const Signature = response.type === "ChargeParameterDiscovery" ? response.salesTariff?.signature : undefined;
    return encode("iso2", { V2G_Message: { Header: { SessionID, Signature }, Body: writeBody(response) } });
  },
};

/** The requests that bear on a contract. */
function readSigned(body: Iso2.BodyType, signature: Signature | undefined): Request | undefined {
  const { PaymentDetailsReq, AuthorizationReq, MeteringReceiptReq } = body;
  if (PaymentDetailsReq) return { type: "PaymentDetails", contract: PaymentDetailsReq };
  if (AuthorizationReq) {
    const proof = { element: { AuthorizationReq }, signature };
    return { type: "Authorization", challenge: AuthorizationReq.GenChallenge, proof };
  }
  if (MeteringReceiptReq === undefined) return undefined;
  const { SessionID, MeterInfo: { MeterID, MeterReading, TMeter } } = MeteringReceiptReq;
  return {
    type: "MeteringReceipt",
    receiptSessionId: SessionID,
    meterId: MeterID,
    energyWh: Number(MeterReading),
    timeS: TMeter === undefined ? undefined : Number(TMeter),
    proof: { element: { MeteringReceiptReq }, signature },
  };
}

function readOwn(body: Iso2.BodyType): Request | undefined {
  if (body.PaymentServiceSelectionReq) return common.readSelection(body.PaymentServiceSelectionReq);
  if (body.ChargeParameterDiscoveryReq) return readParameters(body.ChargeParameterDiscoveryReq);
  if (body.PowerDeliveryReq) return readPowerDelivery(body.PowerDeliveryReq);
  if (body.SessionStopReq) return { type: "SessionStop", pause: body.SessionStopReq.ChargingSession === "Pause" };
}

function readParameters(request: Iso2.ChargeParameterDiscoveryReqType): Request {
  const { AC_EVChargeParameter: ac, DC_EVChargeParameter: dc } = request;
  return {
    type: "ChargeParameterDiscovery",
    mode: request.RequestedEnergyTransferMode,
    maxEntries: request.MaxEntriesSAScheduleTuple,
    departureS: (ac ?? dc)?.DepartureTime,
    ac: ac && common.readAcNeeds(ac),
    dc: dc && common.readDcNeeds(dc),
  };
}

function readPowerDelivery(request: Iso2.PowerDeliveryReqType): Request {
  return {
    type: "PowerDelivery",
    progress: request.ChargeProgress,
    scheduleId: request.SAScheduleTupleID,
    profile: request.ChargingProfile?.ProfileEntry.map((entry) => (
      { startS: entry.ChargingProfileEntryStart, powerW: fromPhysical(entry.ChargingProfileEntryMaxPower) }
    )),
    dc: request.DC_EVPowerDeliveryParameter && common.readReport(request.DC_EVPowerDeliveryParameter),
  };
}

/** A refusal must fill every mandatory field too, at its lawful length. */
const NO_CHALLENGE = new Uint8Array(16).toBase64();
const NO_CONTRACT = {
  SAProvisioningCertificateChain: { Certificate: "AA==" },
  ContractSignatureCertChain: { Id: "id1", Certificate: "AA==" },
  ContractSignatureEncryptedPrivateKey: { Id: "id2", value: "AA==" },
  DHpublickey: { Id: "id3", value: "AA==" },
  eMAID: { Id: "id4", value: "ZZ000000000000" },
};

const CERTIFICATE_DETAILS: Iso2.ServiceParameterListType = {
  ParameterSet: Object.entries(CertificateService).map(([stringValue, ParameterSetID]) => (
    { ParameterSetID, Parameter: [{ Name: "Service", stringValue }] }
  )),
};

function writeBody(response: Response): Iso2.BodyType {
  const ResponseCode = response.code;
  switch (response.type) {
    case "CurrentDemand": {
      const demand = common.writeCurrentDemand(response, ResponseCode, dcStatus(response.status));
      return { CurrentDemandRes: Object.assign(demand, writeMetered(response)) };
    }
    case "ChargingStatus": {
      const [EVSEMaxCurrent, AC_EVSEStatus] = [toPhysical(response.maxCurrentA, "A"), acStatus(response.status)];
      return { ChargingStatusRes: { ResponseCode, EVSEMaxCurrent, AC_EVSEStatus, ...writeMetered(response) } };
    }
    case "SessionSetup":
      return { SessionSetupRes: { ResponseCode, EVSEID: response.evseId.iso, EVSETimeStamp: response.timeS } };
    case "ServiceDiscovery":
      return { ServiceDiscoveryRes: writeServices(response) };
    case "ServiceDetail": {
      const { serviceId: ServiceID } = response;
      const details = ResponseCode === "OK" && ServiceID === CERTIFICATE_SERVICE_ID ? CERTIFICATE_DETAILS : undefined;
      return { ServiceDetailRes: { ResponseCode, ServiceID, ServiceParameterList: details } };
    }
    case "PaymentSelection":
      return { PaymentServiceSelectionRes: { ResponseCode } };
    case "CertificateInstallation":
    case "CertificateUpdate":
      return { [`${response.type}Res`]: { ResponseCode, ...NO_CONTRACT } };
    case "PaymentDetails": {
      const { challenge: GenChallenge = NO_CHALLENGE, timeS } = response;
      return { PaymentDetailsRes: { ResponseCode, GenChallenge, EVSETimeStamp: timeS } };
    }
    case "Authorization": {
      const ongoing = response.waitsForDriver ? "Ongoing_WaitingForCustomerInteraction" : "Ongoing";
      const EVSEProcessing = response.finished ? "Finished" : ongoing;
      return { AuthorizationRes: { ResponseCode, EVSEProcessing } };
    }
    case "ChargeParameterDiscovery":
      return { ChargeParameterDiscoveryRes: writeParameters(response) };
    case "PowerDelivery":
    case "MeteringReceipt": {
      const { status, direct } = response;
      const either = direct ? { DC_EVSEStatus: dcStatus(status) } : { AC_EVSEStatus: acStatus(status) };
      return { [`${response.type}Res`]: { ResponseCode, ...either } };
    }
    default:
      return common.writeShared(response, ResponseCode, dcStatus);
  }
}

function writeServices(response: Response<"ServiceDiscovery">): Iso2.ServiceDiscoveryResType {
  const { code, modes, payments, services } = response;
  const Service = services.map(({ id, name, category }): Iso2.ServiceType => (
    { ServiceID: id, ServiceName: name, ServiceCategory: category, FreeService: true }
  ));
  return {
    ResponseCode: code,
    PaymentOptionList: { PaymentOption: payments },
    ChargeService: {
      ServiceID: CHARGE_SERVICE_ID,
      ServiceCategory: "EVCharging",
      FreeService: false,
      SupportedEnergyTransferMode: { EnergyTransferMode: modes },
    },
    ServiceList: Service.length > 0 ? { Service } : undefined,
  };
}

function writeParameters(response: Response<"ChargeParameterDiscovery">): Iso2.ChargeParameterDiscoveryResType {
  const { code, status, schedule, salesTariff, direct, ac, dc } = response;
  return {
    ResponseCode: code,
    EVSEProcessing: common.processing(response),
    SAScheduleList: schedule && writeSchedule(schedule, salesTariff?.tariff),
    DC_EVSEChargeParameter: direct ? common.writeDcRating(dc, dcStatus(status)) : undefined,
    AC_EVSEChargeParameter: direct ? undefined : {
      AC_EVSEStatus: acStatus(status),
      EVSENominalVoltage: toPhysical(ac.voltageV, "V"),
      EVSEMaxCurrent: toPhysical(ac.currentA, "A"),
    },
  };
}

function writeSchedule(schedule: Schedule, SalesTariff: Iso2.SalesTariffType | undefined): Iso2.SAScheduleListType {
  const PMaxScheduleEntry = schedule.entries.map(({ powerW }, index) => (
    { RelativeTimeInterval: common.writeInterval(schedule, index), PMax: toPhysical(powerW, "W") }
  ));
  return { SAScheduleTuple: [{ SAScheduleTupleID: SCHEDULE_ID, PMaxSchedule: { PMaxScheduleEntry }, SalesTariff }] };
}

function writeMetered(
  { evseId, meter, receiptRequired }: Response<"CurrentDemand" | "ChargingStatus">,
): Pick<Iso2.ChargingStatusResType, "EVSEID" | "SAScheduleTupleID" | "MeterInfo" | "ReceiptRequired"> {
  const MeterInfo = meter && writeMeter(meter);
  return { EVSEID: evseId.iso, SAScheduleTupleID: SCHEDULE_ID, MeterInfo, ReceiptRequired: receiptRequired };
}

function writeMeter({ id, energyWh, timeS }: MeterRecord): Iso2.MeterInfoType {
  return { MeterID: id, MeterReading: energyWh, TMeter: timeS };
}

function dcStatus({ code, notification, maxDelayS, isolation }: Status): Iso2.DC_EVSEStatusType {
  return {
    NotificationMaxDelay: maxDelayS,
    EVSENotification: notification,
    EVSEIsolationStatus: isolation,
    EVSEStatusCode: code,
  };
}

function acStatus({ notification, maxDelayS, rcdTripped }: Status): Iso2.AC_EVSEStatusType {
  return { NotificationMaxDelay: maxDelayS, EVSENotification: notification, RCD: rcdTripped };
}
