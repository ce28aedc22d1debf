/** DIN SPEC 70121 on the wire. Its schema also has AC and contract messages, which can only be refused. */

import { decode, type Din, encode } from "../../../exi/mod.ts";
import {
  CHARGE_SERVICE_ID,
  type Request,
  type Response,
  type Schedule,
  SCHEDULE_ID,
  type Status,
} from "../messages.ts";
import { PayloadType } from "../../v2gtp.ts";
import * as common from "./common.ts";
import type { EarlyDialect } from "./dialect.ts";

/** PMax is a short, in watts. */
const MAX_PMAX_W = 32_767;
/** A DIN car cannot say how many it holds, and cbV2G, a common codec, has room for five. */
const SCHEDULE_ENTRIES = 5;

export const DIN: EarlyDialect = {
  protocol: "DIN70121",
  title: "DIN70121",
  namespace: "urn:din:70121:2012:MsgDef",
  version: { major: 2, minor: 0 },
  schemas: { [PayloadType.exi]: "din" },
  modes: ["DC_core", "DC_extended"],
  features: { renegotiation: false, receipts: false, services: false, tls: false },
  read(payload) {
    const { Header, Body } = decode("din", payload).V2G_Message;
    const request = common.readShared(Body) ?? readOwn(Body);
    return request && { sessionId: Header.SessionID, request };
  },
  write: (SessionID, response) => encode("din", { V2G_Message: { Header: { SessionID }, Body: writeBody(response) } }),
};

function readOwn(body: Din.BodyType): Request | undefined {
  if (body.ContractAuthenticationReq) return { type: "Authorization" };
  if (body.ServicePaymentSelectionReq) return common.readSelection(body.ServicePaymentSelectionReq);
  if (body.ChargeParameterDiscoveryReq) return readParameters(body.ChargeParameterDiscoveryReq);
  if (body.PowerDeliveryReq) return readPowerDelivery(body.PowerDeliveryReq);
  if (body.SessionStopReq) return { type: "SessionStop", pause: false };
  if (body.MeteringReceiptReq) {
    const { SessionID, MeterInfo } = body.MeteringReceiptReq;
    return { type: "MeteringReceipt", receiptSessionId: SessionID, meterId: MeterInfo.MeterID };
  }
}

function readParameters(request: Din.ChargeParameterDiscoveryReqType): Request {
  return {
    type: "ChargeParameterDiscovery",
    mode: request.EVRequestedEnergyTransferType,
    maxEntries: SCHEDULE_ENTRIES,
    dc: request.DC_EVChargeParameter && common.readDcNeeds(request.DC_EVChargeParameter),
  };
}

function readPowerDelivery(request: Din.PowerDeliveryReqType): Request {
  return {
    type: "PowerDelivery",
    progress: request.ReadyToChargeState ? "Start" : "Stop",
    scheduleId: request.ChargingProfile?.SAScheduleTupleID,
    profile: request.ChargingProfile?.ProfileEntry.map((entry) => (
      { startS: entry.ChargingProfileEntryStart, powerW: entry.ChargingProfileEntryMaxPower }
    )),
    dc: request.DC_EVPowerDeliveryParameter && common.readReport(request.DC_EVPowerDeliveryParameter),
  };
}

function writeCode(code: Response["code"]): Din.responseCodeType {
  switch (code) {
    case "FAILED_WrongEnergyTransferMode":
      return "FAILED_WrongEnergyTransferType";
    case "FAILED_NoChargeServiceSelected":
      return "FAILED_ServiceSelectionInvalid";
    case "FAILED_ContactorError":
    case "FAILED_CertificateNotAllowedAtThisEVSE":
    case "FAILED_CertificateRevoked":
      return "FAILED";
    default:
      return code;
  }
}

/** A refusal must fill every mandatory field too. */
const NO_CONTRACT = {
  Id: "id1",
  ContractSignatureCertChain: { Certificate: "AA==" },
  ContractSignatureEncryptedPrivateKey: "AA==",
  DHParams: "AA==",
  ContractID: "0",
};
const AC_EVSEStatus: Din.AC_EVSEStatusType = {
  PowerSwitchClosed: false,
  RCD: false,
  NotificationMaxDelay: 0,
  EVSENotification: "None",
};

function writeBody(response: Response): Din.BodyType {
  const ResponseCode = writeCode(response.code);
  switch (response.type) {
    case "CurrentDemand":
      return { CurrentDemandRes: common.writeCurrentDemand(response, ResponseCode, dcStatus(response.status)) };
    case "SessionSetup":
      return { SessionSetupRes: { ResponseCode, EVSEID: response.evseId.din, DateTimeNow: response.timeS } };
    case "ServiceDiscovery":
      return { ServiceDiscoveryRes: writeServices(response) };
    case "PaymentSelection":
      return { ServicePaymentSelectionRes: { ResponseCode } };
    case "CertificateInstallation":
      return { CertificateInstallationRes: { ResponseCode, ...NO_CONTRACT } };
    case "CertificateUpdate":
      return { CertificateUpdateRes: { ResponseCode, ...NO_CONTRACT, RetryCounter: 0 } };
    case "PaymentDetails":
      return { PaymentDetailsRes: { ResponseCode, GenChallenge: "0", DateTimeNow: response.timeS } };
    case "Authorization":
      return { ContractAuthenticationRes: { ResponseCode, EVSEProcessing: common.processing(response) } };
    case "ChargeParameterDiscovery":
      return { ChargeParameterDiscoveryRes: writeParameters(response) };
    case "PowerDelivery":
      return { PowerDeliveryRes: { ResponseCode, DC_EVSEStatus: dcStatus(response.status) } };
    case "ChargingStatus": {
      const mandatory = { EVSEID: response.evseId.din, SAScheduleTupleID: SCHEDULE_ID, ReceiptRequired: false };
      return { ChargingStatusRes: { ResponseCode, ...mandatory, AC_EVSEStatus } };
    }
    case "MeteringReceipt":
      return { MeteringReceiptRes: { ResponseCode, AC_EVSEStatus } };
    default:
      return common.writeShared(response, ResponseCode, dcStatus);
  }
}

function writeServices({ code, modes }: Response<"ServiceDiscovery">): Din.ServiceDiscoveryResType {
  return {
    ResponseCode: writeCode(code),
    PaymentOptions: { PaymentOption: ["ExternalPayment"] },
    ChargeService: {
      ServiceTag: { ServiceID: CHARGE_SERVICE_ID, ServiceCategory: "EVCharging" },
      FreeService: false,
      EnergyTransferType: modes.includes("DC_extended") ? "DC_extended" : "DC_core",
    },
  };
}

function writeParameters(response: Response<"ChargeParameterDiscovery">): Din.ChargeParameterDiscoveryResType {
  return {
    ResponseCode: writeCode(response.code),
    EVSEProcessing: common.processing(response),
    // Here the schema demands a schedule even of a refusal.
    SAScheduleList: writeSchedule(response.schedule ?? { entries: [{ startS: 0, powerW: 0 }], endS: 0 }),
    DC_EVSEChargeParameter: common.writeDcRating(response.dc, dcStatus(response.status)),
  };
}

function writeSchedule(schedule: Schedule): Din.SAScheduleListType {
  const PMaxScheduleEntry = schedule.entries.map(({ powerW }, index) => (
    { RelativeTimeInterval: common.writeInterval(schedule, index), PMax: Math.min(Math.floor(powerW), MAX_PMAX_W) }
  ));
  const PMaxSchedule = { PMaxScheduleID: SCHEDULE_ID, PMaxScheduleEntry };
  return { SAScheduleTuple: [{ SAScheduleTupleID: SCHEDULE_ID, PMaxSchedule }] };
}

function dcStatus({ code, notification, maxDelayS, isolation }: Status): Din.DC_EVSEStatusType {
  return {
    // DIN has no word for a charger without a monitor, and its cars go on only after Valid or Warning.
    EVSEIsolationStatus: isolation === "No_IMD" ? "Valid" : isolation,
    EVSEStatusCode: code,
    NotificationMaxDelay: maxDelayS,
    EVSENotification: notification,
  };
}
