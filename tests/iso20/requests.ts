/** Sound requests of ISO 15118-20, without their headers, from a 380 V battery. */

import { encode } from "../../src/exi/mod.ts";
import { ISO20_NAMESPACES, schemaOfMessage, toRational as r } from "../../src/v2g/iso20.ts";
import { frame, PayloadType } from "../../src/v2g/v2gtp.ts";

export const ENERGY = {
  EVTargetEnergyRequest: r(30_000),
  EVMaximumEnergyRequest: r(40_000),
  EVMinimumEnergyRequest: r(-5000),
};
const CHARGE = { EVMaximumChargePower: r(100_000), EVMinimumChargePower: r(0) };
export const DC_LIMITS = {
  ...CHARGE,
  EVMaximumChargeCurrent: r(100),
  EVMaximumVoltage: r(450),
  EVMinimumVoltage: r(250),
};
export const DYNAMIC_DC = { ...ENERGY, ...DC_LIMITS };
const CHAIN = { Id: "id1", Certificate: "AA==" };

export const REQUESTS = {
  SessionSetup: { EVCCID: "WMIV1234567890ABCDEX" },
  AuthorizationSetup: {},
  Authorization: { SelectedAuthorizationService: "EIM", EIM_AReqAuthorizationMode: {} },
  ServiceDiscovery: {},
  ServiceDetail: { ServiceID: 2 },
  ServiceSelection: { SelectedEnergyTransferService: { ServiceID: 2, ParameterSetID: 1 } },
  DC_ChargeParameterDiscovery: { DC_CPDReqEnergyTransferMode: { ...DC_LIMITS, EVMinimumChargeCurrent: r(0) } },
  ScheduleExchange: { MaximumSupportingPoints: 12, Dynamic_SEReqControlMode: { DepartureTime: 7200, ...ENERGY } },
  DC_CableCheck: {},
  DC_PreCharge: { EVProcessing: "Finished", EVPresentVoltage: r(0), EVTargetVoltage: r(380) },
  PowerDelivery: { EVProcessing: "Finished", ChargeProgress: "Start" },
  DC_ChargeLoop: { MeterInfoRequested: false, EVPresentVoltage: r(380), Dynamic_DC_CLReqControlMode: DYNAMIC_DC },
  DC_WeldingDetection: { EVProcessing: "Finished" },
  SessionStop: { ChargingSession: "Terminate" },

  AC_ChargeParameterDiscovery: { AC_CPDReqEnergyTransferMode: CHARGE },
  AC_ChargeLoop: { MeterInfoRequested: false, Scheduled_AC_CLReqControlMode: { EVPresentActivePower: r(0) } },
  CertificateInstallation: {
    OEMProvisioningCertificateChain: CHAIN,
    ListOfRootCertificateIDs: { RootCertificateID: [{ X509IssuerName: "CN=Root", X509SerialNumber: 1 }] },
    MaximumContractCertificateChains: 1,
  },
  MeteringConfirmation: {
    SignedMeteringData: {
      Id: "id1",
      SessionID: "0000000000000000",
      MeterInfo: { MeterID: "M", ChargedEnergyReadingWh: 0 },
      Dynamic_SMDTControlMode: {},
    },
  },
  VehicleCheckIn: { EVCheckInStatus: "CheckIn", ParkingMethod: "Manual" },
  VehicleCheckOut: { EVCheckOutStatus: "CheckOut", CheckOutTime: 0 },
};
export type Name = keyof typeof REQUESTS;

const NAMES = Object.keys(REQUESTS) as Name[];
/** A DC charge, up to its loop. */
export const DC_STEPS = NAMES.slice(0, NAMES.indexOf("DC_ChargeLoop") + 1);

export const AC_STEPS: Name[] = [
  ...DC_STEPS.slice(0, DC_STEPS.indexOf("DC_ChargeParameterDiscovery")),
  ...["AC_ChargeParameterDiscovery", "ScheduleExchange", "PowerDelivery", "AC_ChargeLoop"] as const,
];

/** The changes that make a DC charge one in scheduled control. */
export const SCHEDULED_DC = {
  ServiceSelection: { SelectedEnergyTransferService: { ServiceID: 2, ParameterSetID: 2 } },
  ScheduleExchange: { Dynamic_SEReqControlMode: undefined, Scheduled_SEReqControlMode: { DepartureTime: 7200 } },
  DC_ChargeLoop: {
    Dynamic_DC_CLReqControlMode: undefined,
    Scheduled_DC_CLReqControlMode: { EVTargetCurrent: r(50), EVTargetVoltage: r(400) },
  },
};

export function handshakeFor(current: "AC" | "DC") {
  const offer = { ProtocolNamespace: ISO20_NAMESPACES[current], VersionNumberMajor: 1, VersionNumberMinor: 0 };
  const AppProtocol = [{ ...offer, SchemaID: 1, Priority: 1 }];
  return frame(PayloadType.exi, encode("app", { supportedAppProtocolReq: { AppProtocol } }));
}

/** With its V2GTP header, and with `changes` laid over it. */
export function packetOf(name: Name, SessionID: string, changes: object = {}, sound: object = REQUESTS[name]) {
  const schema = schemaOfMessage(name);
  const request = { Header: { SessionID, TimeStamp: 1 }, ...sound, ...changes };
  return frame(PayloadType[schema], encode(schema, { [`${name}Req`]: request }));
}
