// Generated from iso2/V2G_CI_MsgDef.xsd by tools/exi/main.ts. Do not edit.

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

export interface AuthorizationReqType {
  Id?: string;
  /** 16 bytes, as base64 */
  GenChallenge?: string;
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
  | "FAILED_MeteringSignatureNotValid"
  | "FAILED_NoChargeServiceSelected"
  | "FAILED_WrongEnergyTransferMode"
  | "FAILED_ContactorError"
  | "FAILED_CertificateNotAllowedAtThisEVSE"
  | "FAILED_CertificateRevoked";

export type EVSEProcessingType = "Finished" | "Ongoing" | "Ongoing_WaitingForCustomerInteraction";

export interface AuthorizationResType {
  ResponseCode: responseCodeType;
  EVSEProcessing: EVSEProcessingType;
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
  EVErrorCode: DC_EVErrorCodeType;
  /** 0 to 100 */
  EVRESSSOC: number;
}

export interface CableCheckReqType {
  DC_EVStatus: DC_EVStatusType;
}

export type EVSENotificationType = "None" | "StopCharging" | "ReNegotiation";

export type isolationLevelType = "Invalid" | "Valid" | "Warning" | "Fault" | "No_IMD";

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

export interface DC_EVSEStatusType {
  /** 0 to 65535 */
  NotificationMaxDelay: number;
  EVSENotification: EVSENotificationType;
  EVSEIsolationStatus?: isolationLevelType;
  EVSEStatusCode: DC_EVSEStatusCodeType;
}

export interface CableCheckResType {
  ResponseCode: responseCodeType;
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEProcessing: EVSEProcessingType;
}

export interface ListOfRootCertificateIDsType {
  /** up to 20 items */
  RootCertificateID: readonly Xmldsig.X509IssuerSerialType[];
}

export interface CertificateInstallationReqType {
  Id: string;
  /** up to 800 bytes, as base64 */
  OEMProvisioningCert: string;
  ListOfRootCertificateIDs: ListOfRootCertificateIDsType;
}

export interface SubCertificatesType {
  /** up to 800 bytes, as base64; up to 4 items */
  Certificate: readonly string[];
}

export interface CertificateChainType {
  Id?: string;
  /** up to 800 bytes, as base64 */
  Certificate: string;
  SubCertificates?: SubCertificatesType;
}

export interface ContractSignatureEncryptedPrivateKeyType {
  Id: string;
  /** up to 48 bytes, as base64 */
  value: string;
}

export interface DiffieHellmanPublickeyType {
  Id: string;
  /** up to 65 bytes, as base64 */
  value: string;
}

export interface EMAIDType {
  Id: string;
  /** 14 to 15 characters */
  value: string;
}

export interface CertificateInstallationResType {
  ResponseCode: responseCodeType;
  SAProvisioningCertificateChain: CertificateChainType;
  ContractSignatureCertChain: CertificateChainType;
  ContractSignatureEncryptedPrivateKey: ContractSignatureEncryptedPrivateKeyType;
  DHpublickey: DiffieHellmanPublickeyType;
  eMAID: EMAIDType;
}

export interface CertificateUpdateReqType {
  Id: string;
  ContractSignatureCertChain: CertificateChainType;
  /** 14 to 15 characters */
  eMAID: string;
  ListOfRootCertificateIDs: ListOfRootCertificateIDsType;
}

export interface CertificateUpdateResType {
  ResponseCode: responseCodeType;
  SAProvisioningCertificateChain: CertificateChainType;
  ContractSignatureCertChain: CertificateChainType;
  ContractSignatureEncryptedPrivateKey: ContractSignatureEncryptedPrivateKeyType;
  DHpublickey: DiffieHellmanPublickeyType;
  eMAID: EMAIDType;
  /** -32768 to 32767 */
  RetryCounter?: number;
}

export type EnergyTransferModeType =
  | "AC_single_phase_core"
  | "AC_three_phase_core"
  | "DC_core"
  | "DC_extended"
  | "DC_combo_core"
  | "DC_unique";

export type unitSymbolType = "h" | "m" | "s" | "A" | "V" | "W" | "Wh";

export interface PhysicalValueType {
  /** -3 to 3 */
  Multiplier: number;
  Unit: unitSymbolType;
  /** -32768 to 32767 */
  Value: number;
}

export interface AC_EVChargeParameterType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EAmount: PhysicalValueType;
  EVMaxVoltage: PhysicalValueType;
  EVMaxCurrent: PhysicalValueType;
  EVMinCurrent: PhysicalValueType;
}

export interface DC_EVChargeParameterType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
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

export interface EVChargeParameterType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
}

export interface ChargeParameterDiscoveryReqType {
  /** 0 to 65535 */
  MaxEntriesSAScheduleTuple?: number;
  RequestedEnergyTransferMode: EnergyTransferModeType;
  AC_EVChargeParameter?: AC_EVChargeParameterType;
  DC_EVChargeParameter?: DC_EVChargeParameterType;
  EVChargeParameter?: EVChargeParameterType;
}

export interface RelativeTimeIntervalType {
  /** 0 to 16777214 */
  start: number;
  /** 0 to 86400 */
  duration?: number;
}

export type IntervalType = Record<string, never>;

export interface PMaxScheduleEntryType {
  RelativeTimeInterval?: RelativeTimeIntervalType;
  TimeInterval?: IntervalType;
  PMax: PhysicalValueType;
}

export interface PMaxScheduleType {
  /** up to 1024 items */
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
  startValue: PhysicalValueType;
  /** up to 3 items */
  Cost: readonly CostType[];
}

export interface SalesTariffEntryType {
  RelativeTimeInterval?: RelativeTimeIntervalType;
  TimeInterval?: IntervalType;
  /** 0 to 255 */
  EPriceLevel?: number;
  /** up to 3 items */
  ConsumptionCost?: readonly ConsumptionCostType[];
}

export interface SalesTariffType {
  Id?: string;
  /** 1 to 255 */
  SalesTariffID: number;
  /** up to 32 characters */
  SalesTariffDescription?: string;
  /** 0 to 255 */
  NumEPriceLevels?: number;
  /** up to 1024 items */
  SalesTariffEntry: readonly SalesTariffEntryType[];
}

export interface SAScheduleTupleType {
  /** 1 to 255 */
  SAScheduleTupleID: number;
  PMaxSchedule: PMaxScheduleType;
  SalesTariff?: SalesTariffType;
}

export interface SAScheduleListType {
  /** up to 3 items */
  SAScheduleTuple: readonly SAScheduleTupleType[];
}

export type SASchedulesType = Record<string, never>;

export interface AC_EVSEStatusType {
  /** 0 to 65535 */
  NotificationMaxDelay: number;
  EVSENotification: EVSENotificationType;
  RCD: boolean;
}

export interface AC_EVSEChargeParameterType {
  AC_EVSEStatus: AC_EVSEStatusType;
  EVSENominalVoltage: PhysicalValueType;
  EVSEMaxCurrent: PhysicalValueType;
}

export interface DC_EVSEChargeParameterType {
  DC_EVSEStatus: DC_EVSEStatusType;
  EVSEMaximumCurrentLimit: PhysicalValueType;
  EVSEMaximumPowerLimit: PhysicalValueType;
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
  /** a decimal string beyond 2^53 */
  MeterReading?: number | string;
  /** up to 64 bytes, as base64 */
  SigMeterReading?: string;
  /** -32768 to 32767 */
  MeterStatus?: number;
  /** a decimal string beyond 2^53 */
  TMeter?: number | string;
}

export interface ChargingStatusResType {
  ResponseCode: responseCodeType;
  /** 7 to 37 characters */
  EVSEID: string;
  /** 1 to 255 */
  SAScheduleTupleID: number;
  EVSEMaxCurrent?: PhysicalValueType;
  MeterInfo?: MeterInfoType;
  ReceiptRequired?: boolean;
  AC_EVSEStatus: AC_EVSEStatusType;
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
  /** 7 to 37 characters */
  EVSEID: string;
  /** 1 to 255 */
  SAScheduleTupleID: number;
  MeterInfo?: MeterInfoType;
  ReceiptRequired?: boolean;
}

export interface MeteringReceiptReqType {
  Id?: string;
  /** up to 8 bytes, as hex */
  SessionID: string;
  /** 1 to 255 */
  SAScheduleTupleID?: number;
  MeterInfo: MeterInfoType;
}

export interface EVSEStatusType {
  /** 0 to 65535 */
  NotificationMaxDelay: number;
  EVSENotification: EVSENotificationType;
}

export interface MeteringReceiptResType {
  ResponseCode: responseCodeType;
  AC_EVSEStatus?: AC_EVSEStatusType;
  DC_EVSEStatus?: DC_EVSEStatusType;
  EVSEStatus?: EVSEStatusType;
}

export interface PaymentDetailsReqType {
  /** 14 to 15 characters */
  eMAID: string;
  ContractSignatureCertChain: CertificateChainType;
}

export interface PaymentDetailsResType {
  ResponseCode: responseCodeType;
  /** 16 bytes, as base64 */
  GenChallenge: string;
  /** a decimal string beyond 2^53 */
  EVSETimeStamp: number | string;
}

export type paymentOptionType = "Contract" | "ExternalPayment";

export interface SelectedServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  /** -32768 to 32767 */
  ParameterSetID?: number;
}

export interface SelectedServiceListType {
  /** up to 16 items */
  SelectedService: readonly SelectedServiceType[];
}

export interface PaymentServiceSelectionReqType {
  SelectedPaymentOption: paymentOptionType;
  SelectedServiceList: SelectedServiceListType;
}

export interface PaymentServiceSelectionResType {
  ResponseCode: responseCodeType;
}

export type chargeProgressType = "Start" | "Stop" | "Renegotiate";

export interface ProfileEntryType {
  /** 0 to 4294967295 */
  ChargingProfileEntryStart: number;
  ChargingProfileEntryMaxPower: PhysicalValueType;
  /** 1 to 3 */
  ChargingProfileEntryMaxNumberOfPhasesInUse?: number;
}

export interface ChargingProfileType {
  /** up to 24 items */
  ProfileEntry: readonly ProfileEntryType[];
}

export interface DC_EVPowerDeliveryParameterType {
  DC_EVStatus: DC_EVStatusType;
  BulkChargingComplete?: boolean;
  ChargingComplete: boolean;
}

export type EVPowerDeliveryParameterType = Record<string, never>;

export interface PowerDeliveryReqType {
  ChargeProgress: chargeProgressType;
  /** 1 to 255 */
  SAScheduleTupleID: number;
  ChargingProfile?: ChargingProfileType;
  DC_EVPowerDeliveryParameter?: DC_EVPowerDeliveryParameterType;
  EVPowerDeliveryParameter?: EVPowerDeliveryParameterType;
}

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

export interface ParameterType {
  Name: string;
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
  /** up to 16 items */
  Parameter: readonly ParameterType[];
}

export interface ServiceParameterListType {
  /** up to 255 items */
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
  /** up to 64 characters */
  ServiceScope?: string;
  ServiceCategory?: serviceCategoryType;
}

export interface PaymentOptionListType {
  /** up to 2 items */
  PaymentOption: readonly paymentOptionType[];
}

export interface SupportedEnergyTransferModeType {
  /** up to 6 items */
  EnergyTransferMode: readonly EnergyTransferModeType[];
}

export interface ChargeServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  /** up to 32 characters */
  ServiceName?: string;
  ServiceCategory: serviceCategoryType;
  /** up to 64 characters */
  ServiceScope?: string;
  FreeService: boolean;
  SupportedEnergyTransferMode: SupportedEnergyTransferModeType;
}

export interface ServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  /** up to 32 characters */
  ServiceName?: string;
  ServiceCategory: serviceCategoryType;
  /** up to 64 characters */
  ServiceScope?: string;
  FreeService: boolean;
}

export interface ServiceListType {
  /** up to 8 items */
  Service: readonly ServiceType[];
}

export interface ServiceDiscoveryResType {
  ResponseCode: responseCodeType;
  PaymentOptionList: PaymentOptionListType;
  ChargeService: ChargeServiceType;
  ServiceList?: ServiceListType;
}

export interface SessionSetupReqType {
  /** up to 6 bytes, as hex */
  EVCCID: string;
}

export interface SessionSetupResType {
  ResponseCode: responseCodeType;
  /** 7 to 37 characters */
  EVSEID: string;
  /** a decimal string beyond 2^53 */
  EVSETimeStamp?: number | string;
}

export type chargingSessionType = "Terminate" | "Pause";

export interface SessionStopReqType {
  ChargingSession: chargingSessionType;
}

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
  AuthorizationReq?: AuthorizationReqType;
  AuthorizationRes?: AuthorizationResType;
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
  CurrentDemandReq?: CurrentDemandReqType;
  CurrentDemandRes?: CurrentDemandResType;
  MeteringReceiptReq?: MeteringReceiptReqType;
  MeteringReceiptRes?: MeteringReceiptResType;
  PaymentDetailsReq?: PaymentDetailsReqType;
  PaymentDetailsRes?: PaymentDetailsResType;
  PaymentServiceSelectionReq?: PaymentServiceSelectionReqType;
  PaymentServiceSelectionRes?: PaymentServiceSelectionResType;
  PowerDeliveryReq?: PowerDeliveryReqType;
  PowerDeliveryRes?: PowerDeliveryResType;
  PreChargeReq?: PreChargeReqType;
  PreChargeRes?: PreChargeResType;
  ServiceDetailReq?: ServiceDetailReqType;
  ServiceDetailRes?: ServiceDetailResType;
  ServiceDiscoveryReq?: ServiceDiscoveryReqType;
  ServiceDiscoveryRes?: ServiceDiscoveryResType;
  SessionSetupReq?: SessionSetupReqType;
  SessionSetupRes?: SessionSetupResType;
  SessionStopReq?: SessionStopReqType;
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

export interface eMAIDFragmentType {
  Id: string;
  /** 14 to 15 characters */
  value: string;
}

export interface Fragment {
  AuthorizationReq?: AuthorizationReqType;
  CertificateInstallationReq?: CertificateInstallationReqType;
  CertificateUpdateReq?: CertificateUpdateReqType;
  ContractSignatureCertChain?: CertificateChainType;
  ContractSignatureEncryptedPrivateKey?: ContractSignatureEncryptedPrivateKeyType;
  DHpublickey?: DiffieHellmanPublickeyType;
  MeteringReceiptReq?: MeteringReceiptReqType;
  SAProvisioningCertificateChain?: CertificateChainType;
  SalesTariff?: SalesTariffType;
  Signature?: Xmldsig.SignatureType;
  SignedInfo?: Xmldsig.SignedInfoType;
  eMAID?: eMAIDFragmentType;
}
