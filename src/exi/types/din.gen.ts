// Generated from din/V2G_CI_MsgDef.xsd by tools/exi/main.ts. Do not edit.

import type * as Xmldsig from "./xmldsig.gen.ts";

export type faultCodeType = "ParsingError" | "NoTLSRootCertificatAvailable" | "UnknownError";

export interface NotificationType {
  FaultCode: faultCodeType;
  /** up to 64 characters */
  FaultMsg?: string;
}

export interface MessageHeaderType {
  /** up to 8 bytes, as hex */
  SessionID: string;
  Notification?: NotificationType;
  Signature?: Xmldsig.SignatureType;
}

export type BodyBaseType = Record<string, never>;

export type DC_EVErrorCodeType =
  | "NO_ERROR"
  | "FAILED_RESSTemperatureInhibit"
  | "FAILED_EVShiftPosition"
  | "FAILED_ChargerConnectorLockFault"
  | "FAILED_EVRESSMalfunction"
  | "FAILED_ChargingCurrentdifferential"
  | "FAILED_ChargingVoltageOutOfRange"
  | "Reserved_A"
  | "Reserved_B"
  | "Reserved_C"
  | "FAILED_ChargingSystemIncompatibility"
  | "NoData";

export interface DC_EVStatusType {
  EVReady: boolean;
  EVCabinConditioning?: boolean;
  EVRESSConditioning?: boolean;
  EVErrorCode: DC_EVErrorCodeType;
  /** 0 to 100 */
  EVRESSSOC: number;
}

export interface CableCheckReqType {
  DC_EVStatus: DC_EVStatusType;
}

export type responseCodeType =
  | "OK"
  | "OK_NewSessionEstablished"
  | "OK_OldSessionJoined"
  | "OK_CertificateExpiresSoon"
  | "FAILED"
  | "FAILED_SequenceError"
  | "FAILED_ServiceIDInvalid"
  | "FAILED_UnknownSession"
  | "FAILED_ServiceSelectionInvalid"
  | "FAILED_PaymentSelectionInvalid"
  | "FAILED_CertificateExpired"
  | "FAILED_SignatureError"
  | "FAILED_NoCertificateAvailable"
  | "FAILED_CertChainError"
  | "FAILED_ChallengeInvalid"
  | "FAILED_ContractCanceled"
  | "FAILED_WrongChargeParameter"
  | "FAILED_PowerDeliveryNotApplied"
  | "FAILED_TariffSelectionInvalid"
  | "FAILED_ChargingProfileInvalid"
  | "FAILED_EVSEPresentVoltageToLow"
  | "FAILED_MeteringSignatureNotValid"
  | "FAILED_WrongEnergyTransferType";

export type isolationLevelType = "Invalid" | "Valid" | "Warning" | "Fault";

export type DC_EVSEStatusCodeType =
  | "EVSE_NotReady"
  | "EVSE_Ready"
  | "EVSE_Shutdown"
  | "EVSE_UtilityInterruptEvent"
  | "EVSE_IsolationMonitoringActive"
  | "EVSE_EmergencyShutdown"
  | "EVSE_Malfunction"
  | "Reserved_8"
  | "Reserved_9"
  | "Reserved_A"
  | "Reserved_B"
  | "Reserved_C";

export type EVSENotificationType = "None" | "StopCharging" | "ReNegotiation";

export interface DC_EVSEStatusType {
  EVSEIsolationStatus?: isolationLevelType;
  EVSEStatusCode: DC_EVSEStatusCodeType;
  /** 0 to 4294967295 */
  NotificationMaxDelay: number;
  EVSENotification: EVSENotificationType;
}

export type EVSEProcessingType = "Finished" | "Ongoing";

export interface CableCheckResType {
  ResponseCode: responseCodeType;
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEProcessing: EVSEProcessingType;
}

export interface ListOfRootCertificateIDsType {
  /** up to 40 characters */
  RootCertificateID: readonly string[];
}

export interface CertificateInstallationReqType {
  Id?: string;
  /** up to 1200 bytes, as base64 */
  OEMProvisioningCert: string;
  ListOfRootCertificateIDs: ListOfRootCertificateIDsType;
  /** up to 256 bytes, as base64 */
  DHParams: string;
}

export interface SubCertificatesType {
  /** up to 1200 bytes, as base64 */
  Certificate: readonly string[];
}

export interface CertificateChainType {
  /** up to 1200 bytes, as base64 */
  Certificate: string;
  SubCertificates?: SubCertificatesType;
}

export interface CertificateInstallationResType {
  Id: string;
  ResponseCode: responseCodeType;
  ContractSignatureCertChain: CertificateChainType;
  /** up to 128 bytes, as base64 */
  ContractSignatureEncryptedPrivateKey: string;
  /** up to 256 bytes, as base64 */
  DHParams: string;
  /** up to 24 characters */
  ContractID: string;
}

export interface CertificateUpdateReqType {
  Id?: string;
  ContractSignatureCertChain: CertificateChainType;
  /** up to 24 characters */
  ContractID: string;
  ListOfRootCertificateIDs: ListOfRootCertificateIDsType;
  /** up to 256 bytes, as base64 */
  DHParams: string;
}

export interface CertificateUpdateResType {
  Id: string;
  ResponseCode: responseCodeType;
  ContractSignatureCertChain: CertificateChainType;
  /** up to 128 bytes, as base64 */
  ContractSignatureEncryptedPrivateKey: string;
  /** up to 256 bytes, as base64 */
  DHParams: string;
  /** up to 24 characters */
  ContractID: string;
  /** -32768 to 32767 */
  RetryCounter: number;
}

export type EVRequestedEnergyTransferType =
  | "AC_single_phase_core"
  | "AC_three_phase_core"
  | "DC_core"
  | "DC_extended"
  | "DC_combo_core"
  | "DC_unique";

export type unitSymbolType = "h" | "m" | "s" | "A" | "Ah" | "V" | "VA" | "W" | "W/s" | "Wh";

export interface PhysicalValueType {
  /** -3 to 3 */
  Multiplier: number;
  Unit?: unitSymbolType;
  /** -32768 to 32767 */
  Value: number;
}

export interface AC_EVChargeParameterType {
  /** 0 to 4294967295 */
  DepartureTime: number;
  EAmount: PhysicalValueType;
  EVMaxVoltage: PhysicalValueType;
  EVMaxCurrent: PhysicalValueType;
  EVMinCurrent: PhysicalValueType;
}

export interface DC_EVChargeParameterType {
  DC_EVStatus: DC_EVStatusType;
  EVMaximumCurrentLimit: PhysicalValueType;
  EVMaximumPowerLimit?: PhysicalValueType;
  EVMaximumVoltageLimit: PhysicalValueType;
  EVEnergyCapacity?: PhysicalValueType;
  EVEnergyRequest?: PhysicalValueType;
  /** 0 to 100 */
  FullSOC?: number;
  /** 0 to 100 */
  BulkSOC?: number;
}

export type EVChargeParameterType = Record<string, never>;

export interface ChargeParameterDiscoveryReqType {
  EVRequestedEnergyTransferType: EVRequestedEnergyTransferType;
  AC_EVChargeParameter?: AC_EVChargeParameterType;
  DC_EVChargeParameter?: DC_EVChargeParameterType;
  EVChargeParameter?: EVChargeParameterType;
}

export interface RelativeTimeIntervalType {
  /** 0 to 4294967295 */
  start: number;
  /** 0 to 4294967295 */
  duration?: number;
}

export type IntervalType = Record<string, never>;

export interface PMaxScheduleEntryType {
  RelativeTimeInterval?: RelativeTimeIntervalType;
  TimeInterval?: IntervalType;
  /** -32768 to 32767 */
  PMax: number;
}

export interface PMaxScheduleType {
  /** -32768 to 32767 */
  PMaxScheduleID: number;
  PMaxScheduleEntry: readonly PMaxScheduleEntryType[];
}

export type costKindType = "relativePricePercentage" | "RenewableGenerationPercentage" | "CarbonDioxideEmission";

export interface CostType {
  costKind: costKindType;
  /** 0 to 4294967295 */
  amount: number;
  /** -3 to 3 */
  amountMultiplier?: number;
}

export interface ConsumptionCostType {
  /** 0 to 4294967295 */
  startValue: number;
  Cost?: readonly CostType[];
}

export interface SalesTariffEntryType {
  RelativeTimeInterval?: RelativeTimeIntervalType;
  TimeInterval?: IntervalType;
  /** 0 to 255 */
  EPriceLevel: number;
  ConsumptionCost?: readonly ConsumptionCostType[];
}

export interface SalesTariffType {
  Id: string;
  /** -32768 to 32767 */
  SalesTariffID: number;
  /** up to 32 characters */
  SalesTariffDescription?: string;
  /** 0 to 255 */
  NumEPriceLevels: number;
  SalesTariffEntry: readonly SalesTariffEntryType[];
}

export interface SAScheduleTupleType {
  /** -32768 to 32767 */
  SAScheduleTupleID: number;
  PMaxSchedule: PMaxScheduleType;
  SalesTariff?: SalesTariffType;
}

export interface SAScheduleListType {
  SAScheduleTuple: readonly SAScheduleTupleType[];
}

export type SASchedulesType = Record<string, never>;

export interface AC_EVSEStatusType {
  PowerSwitchClosed: boolean;
  RCD: boolean;
  /** 0 to 4294967295 */
  NotificationMaxDelay: number;
  EVSENotification: EVSENotificationType;
}

export interface AC_EVSEChargeParameterType {
  AC_EVSEStatus: AC_EVSEStatusType;
  EVSEMaxVoltage: PhysicalValueType;
  EVSEMaxCurrent: PhysicalValueType;
  EVSEMinCurrent: PhysicalValueType;
}

export interface DC_EVSEChargeParameterType {
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEMaximumCurrentLimit: PhysicalValueType;
  EVSEMaximumPowerLimit?: PhysicalValueType;
  EVSEMaximumVoltageLimit: PhysicalValueType;
  EVSEMinimumCurrentLimit: PhysicalValueType;
  EVSEMinimumVoltageLimit: PhysicalValueType;
  EVSECurrentRegulationTolerance?: PhysicalValueType;
  EVSEPeakCurrentRipple: PhysicalValueType;
  EVSEEnergyToBeDelivered?: PhysicalValueType;
}

export type EVSEChargeParameterType = Record<string, never>;

export interface ChargeParameterDiscoveryResType {
  ResponseCode: responseCodeType;
  EVSEProcessing: EVSEProcessingType;
  SAScheduleList?: SAScheduleListType;
  SASchedules?: SASchedulesType;
  AC_EVSEChargeParameter?: AC_EVSEChargeParameterType;
  DC_EVSEChargeParameter?: DC_EVSEChargeParameterType;
  EVSEChargeParameter?: EVSEChargeParameterType;
}

export type ChargingStatusReqType = Record<string, never>;

export interface MeterInfoType {
  /** up to 32 characters */
  MeterID: string;
  MeterReading?: PhysicalValueType;
  /** up to 32 bytes, as base64 */
  SigMeterReading?: string;
  /** -32768 to 32767 */
  MeterStatus?: number;
  /** a decimal string beyond 2^53 */
  TMeter?: number | string;
}

export interface ChargingStatusResType {
  ResponseCode: responseCodeType;
  /** up to 32 bytes, as hex */
  EVSEID: string;
  /** -32768 to 32767 */
  SAScheduleTupleID: number;
  EVSEMaxCurrent?: PhysicalValueType;
  MeterInfo?: MeterInfoType;
  ReceiptRequired: boolean;
  AC_EVSEStatus: AC_EVSEStatusType;
}

export interface ContractAuthenticationReqType {
  Id?: string;
  GenChallenge?: string;
}

export interface ContractAuthenticationResType {
  ResponseCode: responseCodeType;
  EVSEProcessing: EVSEProcessingType;
}

export interface CurrentDemandReqType {
  DC_EVStatus: DC_EVStatusType;
  EVTargetCurrent: PhysicalValueType;
  EVMaximumVoltageLimit?: PhysicalValueType;
  EVMaximumCurrentLimit?: PhysicalValueType;
  EVMaximumPowerLimit?: PhysicalValueType;
  BulkChargingComplete?: boolean;
  ChargingComplete: boolean;
  RemainingTimeToFullSoC?: PhysicalValueType;
  RemainingTimeToBulkSoC?: PhysicalValueType;
  EVTargetVoltage: PhysicalValueType;
}

export interface CurrentDemandResType {
  ResponseCode: responseCodeType;
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEPresentVoltage: PhysicalValueType;
  EVSEPresentCurrent: PhysicalValueType;
  EVSECurrentLimitAchieved: boolean;
  EVSEVoltageLimitAchieved: boolean;
  EVSEPowerLimitAchieved: boolean;
  EVSEMaximumVoltageLimit?: PhysicalValueType;
  EVSEMaximumCurrentLimit?: PhysicalValueType;
  EVSEMaximumPowerLimit?: PhysicalValueType;
}

export interface MeteringReceiptReqType {
  Id?: string;
  /** up to 8 bytes, as hex */
  SessionID: string;
  /** -32768 to 32767 */
  SAScheduleTupleID?: number;
  MeterInfo: MeterInfoType;
}

export interface MeteringReceiptResType {
  ResponseCode: responseCodeType;
  AC_EVSEStatus: AC_EVSEStatusType;
}

export interface PaymentDetailsReqType {
  /** up to 24 characters */
  ContractID: string;
  ContractSignatureCertChain: CertificateChainType;
}

export interface PaymentDetailsResType {
  ResponseCode: responseCodeType;
  GenChallenge: string;
  /** a decimal string beyond 2^53 */
  DateTimeNow: number | string;
}

export interface ProfileEntryType {
  /** 0 to 4294967295 */
  ChargingProfileEntryStart: number;
  /** -32768 to 32767 */
  ChargingProfileEntryMaxPower: number;
}

export interface ChargingProfileType {
  /** -32768 to 32767 */
  SAScheduleTupleID: number;
  ProfileEntry: readonly ProfileEntryType[];
}

export interface DC_EVPowerDeliveryParameterType {
  DC_EVStatus: DC_EVStatusType;
  BulkChargingComplete?: boolean;
  ChargingComplete: boolean;
}

export type EVPowerDeliveryParameterType = Record<string, never>;

export interface PowerDeliveryReqType {
  ReadyToChargeState: boolean;
  ChargingProfile?: ChargingProfileType;
  DC_EVPowerDeliveryParameter?: DC_EVPowerDeliveryParameterType;
  EVPowerDeliveryParameter?: EVPowerDeliveryParameterType;
}

export type EVSEStatusType = Record<string, never>;

export interface PowerDeliveryResType {
  ResponseCode: responseCodeType;
  AC_EVSEStatus?: AC_EVSEStatusType;
  DC_EVSEStatus?: DC_EVSEStatusType;
  EVSEStatus?: EVSEStatusType;
}

export interface PreChargeReqType {
  DC_EVStatus: DC_EVStatusType;
  EVTargetVoltage: PhysicalValueType;
  EVTargetCurrent: PhysicalValueType;
}

export interface PreChargeResType {
  ResponseCode: responseCodeType;
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEPresentVoltage: PhysicalValueType;
}

export interface ServiceDetailReqType {
  /** 0 to 65535 */
  ServiceID: number;
}

export type valueType = "bool" | "byte" | "short" | "int" | "physicalValue" | "string";

export interface ParameterType {
  Name: string;
  ValueType: valueType;
  boolValue?: boolean;
  /** -128 to 127 */
  byteValue?: number;
  /** -32768 to 32767 */
  shortValue?: number;
  /** -2147483648 to 2147483647 */
  intValue?: number;
  physicalValue?: PhysicalValueType;
  stringValue?: string;
}

export interface ParameterSetType {
  /** -32768 to 32767 */
  ParameterSetID: number;
  Parameter: readonly ParameterType[];
}

export interface ServiceParameterListType {
  ParameterSet: readonly ParameterSetType[];
}

export interface ServiceDetailResType {
  ResponseCode: responseCodeType;
  /** 0 to 65535 */
  ServiceID: number;
  ServiceParameterList?: ServiceParameterListType;
}

export type serviceCategoryType = "EVCharging" | "Internet" | "ContractCertificate" | "OtherCustom";

export interface ServiceDiscoveryReqType {
  /** up to 32 characters */
  ServiceScope?: string;
  ServiceCategory?: serviceCategoryType;
}

export type paymentOptionType = "Contract" | "ExternalPayment";

export interface PaymentOptionsType {
  PaymentOption: readonly paymentOptionType[];
}

export interface ServiceTagType {
  /** 0 to 65535 */
  ServiceID: number;
  /** up to 32 characters */
  ServiceName?: string;
  ServiceCategory: serviceCategoryType;
  /** up to 32 characters */
  ServiceScope?: string;
}

export type EVSESupportedEnergyTransferType =
  | "AC_single_phase_core"
  | "AC_three_phase_core"
  | "DC_core"
  | "DC_extended"
  | "DC_combo_core"
  | "DC_dual"
  | "AC_core1p_DC_extended"
  | "AC_single_DC_core"
  | "AC_single_phase_three_phase_core_DC_extended"
  | "AC_core3p_DC_extended";

export interface ServiceChargeType {
  ServiceTag: ServiceTagType;
  FreeService: boolean;
  EnergyTransferType: EVSESupportedEnergyTransferType;
}

export interface ServiceType {
  ServiceTag: ServiceTagType;
  FreeService: boolean;
}

export interface ServiceTagListType {
  Service: readonly ServiceType[];
}

export interface ServiceDiscoveryResType {
  ResponseCode: responseCodeType;
  PaymentOptions: PaymentOptionsType;
  ChargeService: ServiceChargeType;
  ServiceList?: ServiceTagListType;
}

export interface SelectedServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  /** -32768 to 32767 */
  ParameterSetID?: number;
}

export interface SelectedServiceListType {
  SelectedService: readonly SelectedServiceType[];
}

export interface ServicePaymentSelectionReqType {
  SelectedPaymentOption: paymentOptionType;
  SelectedServiceList: SelectedServiceListType;
}

export interface ServicePaymentSelectionResType {
  ResponseCode: responseCodeType;
}

export interface SessionSetupReqType {
  /** up to 8 bytes, as hex */
  EVCCID: string;
}

export interface SessionSetupResType {
  ResponseCode: responseCodeType;
  /** up to 32 bytes, as hex */
  EVSEID: string;
  /** a decimal string beyond 2^53 */
  DateTimeNow?: number | string;
}

export type SessionStopType = Record<string, never>;

export interface SessionStopResType {
  ResponseCode: responseCodeType;
}

export interface WeldingDetectionReqType {
  DC_EVStatus: DC_EVStatusType;
}

export interface WeldingDetectionResType {
  ResponseCode: responseCodeType;
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEPresentVoltage: PhysicalValueType;
}

export interface BodyType {
  BodyElement?: BodyBaseType;
  CableCheckReq?: CableCheckReqType;
  CableCheckRes?: CableCheckResType;
  CertificateInstallationReq?: CertificateInstallationReqType;
  CertificateInstallationRes?: CertificateInstallationResType;
  CertificateUpdateReq?: CertificateUpdateReqType;
  CertificateUpdateRes?: CertificateUpdateResType;
  ChargeParameterDiscoveryReq?: ChargeParameterDiscoveryReqType;
  ChargeParameterDiscoveryRes?: ChargeParameterDiscoveryResType;
  ChargingStatusReq?: ChargingStatusReqType;
  ChargingStatusRes?: ChargingStatusResType;
  ContractAuthenticationReq?: ContractAuthenticationReqType;
  ContractAuthenticationRes?: ContractAuthenticationResType;
  CurrentDemandReq?: CurrentDemandReqType;
  CurrentDemandRes?: CurrentDemandResType;
  MeteringReceiptReq?: MeteringReceiptReqType;
  MeteringReceiptRes?: MeteringReceiptResType;
  PaymentDetailsReq?: PaymentDetailsReqType;
  PaymentDetailsRes?: PaymentDetailsResType;
  PowerDeliveryReq?: PowerDeliveryReqType;
  PowerDeliveryRes?: PowerDeliveryResType;
  PreChargeReq?: PreChargeReqType;
  PreChargeRes?: PreChargeResType;
  ServiceDetailReq?: ServiceDetailReqType;
  ServiceDetailRes?: ServiceDetailResType;
  ServiceDiscoveryReq?: ServiceDiscoveryReqType;
  ServiceDiscoveryRes?: ServiceDiscoveryResType;
  ServicePaymentSelectionReq?: ServicePaymentSelectionReqType;
  ServicePaymentSelectionRes?: ServicePaymentSelectionResType;
  SessionSetupReq?: SessionSetupReqType;
  SessionSetupRes?: SessionSetupResType;
  SessionStopReq?: SessionStopType;
  SessionStopRes?: SessionStopResType;
  WeldingDetectionReq?: WeldingDetectionReqType;
  WeldingDetectionRes?: WeldingDetectionResType;
}

export interface V2G_MessageType {
  Header: MessageHeaderType;
  Body: BodyType;
}

export interface Message {
  V2G_Message: V2G_MessageType;
}

export interface Fragment {
  CertificateInstallationReq?: CertificateInstallationReqType;
  CertificateInstallationRes?: CertificateInstallationResType;
  CertificateUpdateReq?: CertificateUpdateReqType;
  CertificateUpdateRes?: CertificateUpdateResType;
  ContractAuthenticationReq?: ContractAuthenticationReqType;
  MeteringReceiptReq?: MeteringReceiptReqType;
  SalesTariff?: SalesTariffType;
  Signature?: Xmldsig.SignatureType;
  SignedInfo?: Xmldsig.SignedInfoType;
}
