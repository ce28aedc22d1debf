/** A sound request of every type, under ISO 15118-2's names. */

import type { Din, Iso2 } from "../../../src/exi/mod.ts";
import { toPhysical } from "../../../src/v2g/physical_value.ts";

export const volts = (value: number) => toPhysical(value, "V");
export const amperes = (value: number) => toPhysical(value, "A");
export const watts = (value: number) => toPhysical(value, "W");

export const DC_EVStatus = { EVReady: true, EVErrorCode: "NO_ERROR", EVRESSSOC: 40 } as const;
export const DC_NEEDS = { DC_EVStatus, EVMaximumCurrentLimit: amperes(300), EVMaximumVoltageLimit: volts(450) };
export const AC_NEEDS = {
  EAmount: toPhysical(20_000, "Wh"),
  EVMaxVoltage: volts(260),
  EVMaxCurrent: amperes(32),
  EVMinCurrent: amperes(2),
};

const ContractSignatureCertChain = { Certificate: "AAEC" };

const SHARED = {
  SessionSetupReq: { EVCCID: "0A1B2C3D4E5F" },
  ServiceDiscoveryReq: {},
  ServiceDetailReq: { ServiceID: 1 },
  CableCheckReq: { DC_EVStatus },
  PreChargeReq: { DC_EVStatus, EVTargetVoltage: volts(380), EVTargetCurrent: amperes(2) },
  CurrentDemandReq: {
    DC_EVStatus,
    EVTargetVoltage: volts(420),
    EVTargetCurrent: amperes(100),
    ChargingComplete: false,
  },
  ChargingStatusReq: {},
  MeteringReceiptReq: { SessionID: "00", MeterInfo: { MeterID: "METER-1" } },
  WeldingDetectionReq: { DC_EVStatus },
};

const selection = {
  SelectedPaymentOption: "ExternalPayment",
  SelectedServiceList: { SelectedService: [{ ServiceID: 1 }] },
} as const;
const roots = { RootCertificateID: [{ X509IssuerName: "CN=Root", X509SerialNumber: "1" }] };
const dinCertificate = { ListOfRootCertificateIDs: { RootCertificateID: ["Root"] }, DHParams: "AAEC" };

export const ISO_REQUESTS = {
  ...SHARED,
  PaymentServiceSelectionReq: selection,
  PaymentDetailsReq: { eMAID: "DEABCC12345678", ContractSignatureCertChain },
  CertificateInstallationReq: { Id: "a", OEMProvisioningCert: "AAEC", ListOfRootCertificateIDs: roots },
  CertificateUpdateReq: {
    Id: "a",
    ContractSignatureCertChain,
    eMAID: "DEABCC12345678",
    ListOfRootCertificateIDs: roots,
  },
  AuthorizationReq: {},
  ChargeParameterDiscoveryReq: { RequestedEnergyTransferMode: "DC_extended", DC_EVChargeParameter: DC_NEEDS },
  PowerDeliveryReq: { ChargeProgress: "Start", SAScheduleTupleID: 1 },
  SessionStopReq: { ChargingSession: "Terminate" },
} satisfies Iso2.BodyType;

export const DIN_REQUESTS = {
  ...SHARED,
  ServicePaymentSelectionReq: selection,
  PaymentDetailsReq: { ContractID: "DEABCC12345678", ContractSignatureCertChain },
  CertificateInstallationReq: { OEMProvisioningCert: "AAEC", ...dinCertificate },
  CertificateUpdateReq: { ContractSignatureCertChain, ContractID: "DEABCC12345678", ...dinCertificate },
  ContractAuthenticationReq: {},
  ChargeParameterDiscoveryReq: { EVRequestedEnergyTransferType: "DC_extended", DC_EVChargeParameter: DC_NEEDS },
  PowerDeliveryReq: { ReadyToChargeState: true },
  SessionStopReq: {},
} satisfies Din.BodyType;

export type RequestName = keyof typeof ISO_REQUESTS extends `${infer Name}Req` ? Name : never;

export const REQUEST_NAMES = Object.keys(ISO_REQUESTS).map((name) => name.slice(0, -3) as RequestName);

export const DIN_NAMES: Partial<Record<RequestName, string>> = {
  PaymentServiceSelection: "ServicePaymentSelection",
  Authorization: "ContractAuthentication",
};
