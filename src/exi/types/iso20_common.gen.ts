// Generated from iso20/V2G_CI_CommonMessages.xsd by tools/exi/main.ts. Do not edit.

import type * as Xmldsig from "./xmldsig.gen.ts";

export interface MessageHeaderType {
  /** 8 bytes, as hex */
  SessionID: string;
  /** a decimal string beyond 2^53 */
  TimeStamp: number | string;
  Signature?: Xmldsig.SignatureType;
}

export type authorizationType = "EIM" | "PnC";

export type EIM_AReqAuthorizationModeType = Record<string, never>;

export interface SubCertificatesType {
  /** up to 1600 bytes, as base64; up to 3 items */
  Certificate: readonly string[];
}

export interface ContractCertificateChainType {
  /** up to 1600 bytes, as base64 */
  Certificate: string;
  SubCertificates: SubCertificatesType;
}

export interface PnC_AReqAuthorizationModeType {
  Id: string;
  /** 16 bytes, as base64 */
  GenChallenge: string;
  ContractCertificateChain: ContractCertificateChainType;
}

export interface AuthorizationReqType {
  Header: MessageHeaderType;
  SelectedAuthorizationService: authorizationType;
  EIM_AReqAuthorizationMode?: EIM_AReqAuthorizationModeType;
  PnC_AReqAuthorizationMode?: PnC_AReqAuthorizationModeType;
}

export type responseCodeType =
  | "OK"
  | "OK_CertificateExpiresSoon"
  | "OK_NewSessionEstablished"
  | "OK_OldSessionJoined"
  | "OK_PowerToleranceConfirmed"
  | "WARNING_AuthorizationSelectionInvalid"
  | "WARNING_CertificateExpired"
  | "WARNING_CertificateNotYetValid"
  | "WARNING_CertificateRevoked"
  | "WARNING_CertificateValidationError"
  | "WARNING_ChallengeInvalid"
  | "WARNING_EIMAuthorizationFailure"
  | "WARNING_eMSPUnknown"
  | "WARNING_EVPowerProfileViolation"
  | "WARNING_GeneralPnCAuthorizationError"
  | "WARNING_NoCertificateAvailable"
  | "WARNING_NoContractMatchingPCIDFound"
  | "WARNING_PowerToleranceNotConfirmed"
  | "WARNING_ScheduleRenegotiationFailed"
  | "WARNING_StandbyNotAllowed"
  | "WARNING_WPT"
  | "FAILED"
  | "FAILED_AssociationError"
  | "FAILED_ContactorError"
  | "FAILED_EVPowerProfileInvalid"
  | "FAILED_EVPowerProfileViolation"
  | "FAILED_MeteringSignatureNotValid"
  | "FAILED_NoEnergyTransferServiceSelected"
  | "FAILED_NoServiceRenegotiationSupported"
  | "FAILED_PauseNotAllowed"
  | "FAILED_PowerDeliveryNotApplied"
  | "FAILED_PowerToleranceNotConfirmed"
  | "FAILED_ScheduleRenegotiation"
  | "FAILED_ScheduleSelectionInvalid"
  | "FAILED_SequenceError"
  | "FAILED_ServiceIDInvalid"
  | "FAILED_ServiceSelectionInvalid"
  | "FAILED_SignatureError"
  | "FAILED_UnknownSession"
  | "FAILED_WrongChargeParameter";

export type processingType = "Finished" | "Ongoing" | "Ongoing_WaitingForCustomerInteraction";

export interface AuthorizationResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEProcessing: processingType;
}

export interface AuthorizationSetupReqType {
  Header: MessageHeaderType;
}

export type EIM_ASResAuthorizationModeType = Record<string, never>;

export interface SupportedProvidersListType {
  /** up to 80 characters; up to 128 items */
  ProviderID: readonly string[];
}

export interface PnC_ASResAuthorizationModeType {
  /** 16 bytes, as base64 */
  GenChallenge: string;
  SupportedProviders?: SupportedProvidersListType;
}

export interface AuthorizationSetupResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  /** up to 2 items */
  AuthorizationServices: readonly authorizationType[];
  CertificateInstallationService: boolean;
  EIM_ASResAuthorizationMode?: EIM_ASResAuthorizationModeType;
  PnC_ASResAuthorizationMode?: PnC_ASResAuthorizationModeType;
}

export interface SignedCertificateChainType {
  Id: string;
  /** up to 1600 bytes, as base64 */
  Certificate: string;
  SubCertificates?: SubCertificatesType;
}

export interface ListOfRootCertificateIDsType {
  /** up to 20 items */
  RootCertificateID: readonly Xmldsig.X509IssuerSerialType[];
}

export interface EMAIDListType {
  /** up to 255 characters; up to 8 items */
  EMAID: readonly string[];
}

export interface CertificateInstallationReqType {
  Header: MessageHeaderType;
  OEMProvisioningCertificateChain: SignedCertificateChainType;
  ListOfRootCertificateIDs: ListOfRootCertificateIDsType;
  /** 0 to 255 */
  MaximumContractCertificateChains: number;
  PrioritizedEMAIDs?: EMAIDListType;
}

export interface CertificateChainType {
  /** up to 1600 bytes, as base64 */
  Certificate: string;
  SubCertificates?: SubCertificatesType;
}

export type ecdhCurveType = "SECP521" | "X448";

export interface SignedInstallationDataType {
  Id: string;
  ContractCertificateChain: ContractCertificateChainType;
  ECDHCurve: ecdhCurveType;
  /** 133 bytes, as base64 */
  DHPublicKey: string;
  /** 94 bytes, as base64 */
  SECP521_EncryptedPrivateKey?: string;
  /** 84 bytes, as base64 */
  X448_EncryptedPrivateKey?: string;
  /** 206 bytes, as base64 */
  TPM_EncryptedPrivateKey?: string;
}

export interface CertificateInstallationResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEProcessing: processingType;
  CPSCertificateChain: CertificateChainType;
  SignedInstallationData: SignedInstallationDataType;
  /** 0 to 255 */
  RemainingContractCertificateChains: number;
}

export interface MeterInfoType {
  /** up to 32 characters */
  MeterID: string;
  /** a decimal string beyond 2^53 */
  ChargedEnergyReadingWh: number | string;
  /** a decimal string beyond 2^53 */
  BPT_DischargedEnergyReadingWh?: number | string;
  /** a decimal string beyond 2^53 */
  CapacitiveEnergyReadingVARh?: number | string;
  /** a decimal string beyond 2^53 */
  BPT_InductiveEnergyReadingVARh?: number | string;
  /** up to 64 bytes, as base64 */
  MeterSignature?: string;
  /** -32768 to 32767 */
  MeterStatus?: number;
  /** a decimal string beyond 2^53 */
  MeterTimestamp?: number | string;
}

export interface RationalNumberType {
  /** -128 to 127 */
  Exponent: number;
  /** -32768 to 32767 */
  Value: number;
}

export interface DetailedCostType {
  Amount: RationalNumberType;
  CostPerUnit: RationalNumberType;
}

export interface DetailedTaxType {
  /** 1 to 4294967295 */
  TaxRuleID: number;
  Amount: RationalNumberType;
}

export interface ReceiptType {
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  EnergyCosts?: DetailedCostType;
  OccupancyCosts?: DetailedCostType;
  AdditionalServicesCosts?: DetailedCostType;
  OverstayCosts?: DetailedCostType;
  /** up to 10 items */
  TaxCosts?: readonly DetailedTaxType[];
}

export type Dynamic_SMDTControlModeType = Record<string, never>;

export interface Scheduled_SMDTControlModeType {
  /** 1 to 4294967295 */
  SelectedScheduleTupleID: number;
}

export interface SignedMeteringDataType {
  Id: string;
  /** 8 bytes, as hex */
  SessionID: string;
  MeterInfo: MeterInfoType;
  Receipt?: ReceiptType;
  Dynamic_SMDTControlMode?: Dynamic_SMDTControlModeType;
  Scheduled_SMDTControlMode?: Scheduled_SMDTControlModeType;
}

export interface MeteringConfirmationReqType {
  Header: MessageHeaderType;
  SignedMeteringData: SignedMeteringDataType;
}

export interface MeteringConfirmationResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
}

export type chargeProgressType = "Start" | "Stop" | "Standby" | "ScheduleRenegotiation";

export type Dynamic_EVPPTControlModeType = Record<string, never>;

export type powerToleranceAcceptanceType = "PowerToleranceNotConfirmed" | "PowerToleranceConfirmed";

export interface Scheduled_EVPPTControlModeType {
  /** 1 to 4294967295 */
  SelectedScheduleTupleID: number;
  PowerToleranceAcceptance?: powerToleranceAcceptanceType;
}

export interface PowerScheduleEntryType {
  /** 0 to 4294967295 */
  Duration: number;
  Power: RationalNumberType;
  Power_L2?: RationalNumberType;
  Power_L3?: RationalNumberType;
}

export interface EVPowerProfileEntryListType {
  /** up to 2048 items */
  EVPowerProfileEntry: readonly PowerScheduleEntryType[];
}

export interface EVPowerProfileType {
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  Dynamic_EVPPTControlMode?: Dynamic_EVPPTControlModeType;
  Scheduled_EVPPTControlMode?: Scheduled_EVPPTControlModeType;
  EVPowerProfileEntries: EVPowerProfileEntryListType;
}

export type channelSelectionType = "Charge" | "Discharge";

export interface PowerDeliveryReqType {
  Header: MessageHeaderType;
  EVProcessing: processingType;
  ChargeProgress: chargeProgressType;
  EVPowerProfile?: EVPowerProfileType;
  BPT_ChannelSelection?: channelSelectionType;
}

export type evseNotificationType =
  | "Pause"
  | "ExitStandby"
  | "Terminate"
  | "ScheduleRenegotiation"
  | "ServiceRenegotiation"
  | "MeteringConfirmation";

export interface EVSEStatusType {
  /** 0 to 65535 */
  NotificationMaxDelay: number;
  EVSENotification: evseNotificationType;
}

export interface PowerDeliveryResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEStatus?: EVSEStatusType;
}

export interface Dynamic_SEReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  EVTargetEnergyRequest: RationalNumberType;
  EVMaximumEnergyRequest: RationalNumberType;
  EVMinimumEnergyRequest: RationalNumberType;
  EVMaximumV2XEnergyRequest?: RationalNumberType;
  EVMinimumV2XEnergyRequest?: RationalNumberType;
}

export interface EVPowerScheduleEntryType {
  /** 0 to 4294967295 */
  Duration: number;
  Power: RationalNumberType;
}

export interface EVPowerScheduleEntryListType {
  /** up to 1024 items */
  EVPowerScheduleEntry: readonly EVPowerScheduleEntryType[];
}

export interface EVPowerScheduleType {
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  EVPowerScheduleEntries: EVPowerScheduleEntryListType;
}

export interface EVPriceRuleType {
  EnergyFee: RationalNumberType;
  PowerRangeStart: RationalNumberType;
}

export interface EVPriceRuleStackType {
  /** 0 to 4294967295 */
  Duration: number;
  /** up to 8 items */
  EVPriceRule: readonly EVPriceRuleType[];
}

export interface EVPriceRuleStackListType {
  /** up to 1024 items */
  EVPriceRuleStack: readonly EVPriceRuleStackType[];
}

export interface EVAbsolutePriceScheduleType {
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  /** up to 3 characters */
  Currency: string;
  /** up to 255 characters */
  PriceAlgorithm: string;
  EVPriceRuleStacks: EVPriceRuleStackListType;
}

export interface EVEnergyOfferType {
  EVPowerSchedule: EVPowerScheduleType;
  EVAbsolutePriceSchedule: EVAbsolutePriceScheduleType;
}

export interface Scheduled_SEReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EVTargetEnergyRequest?: RationalNumberType;
  EVMaximumEnergyRequest?: RationalNumberType;
  EVMinimumEnergyRequest?: RationalNumberType;
  EVEnergyOffer?: EVEnergyOfferType;
}

export interface ScheduleExchangeReqType {
  Header: MessageHeaderType;
  /** 12 to 1024 */
  MaximumSupportingPoints: number;
  Dynamic_SEReqControlMode?: Dynamic_SEReqControlModeType;
  Scheduled_SEReqControlMode?: Scheduled_SEReqControlModeType;
}

export interface TaxRuleType {
  /** 1 to 4294967295 */
  TaxRuleID: number;
  /** up to 80 characters */
  TaxRuleName?: string;
  TaxRate: RationalNumberType;
  TaxIncludedInPrice?: boolean;
  AppliesToEnergyFee: boolean;
  AppliesToParkingFee: boolean;
  AppliesToOverstayFee: boolean;
  AppliesMinimumMaximumCost: boolean;
}

export interface TaxRuleListType {
  /** up to 10 items */
  TaxRule: readonly TaxRuleType[];
}

export interface PriceRuleType {
  EnergyFee: RationalNumberType;
  ParkingFee?: RationalNumberType;
  /** 0 to 4294967295 */
  ParkingFeePeriod?: number;
  /** 0 to 65535 */
  CarbonDioxideEmission?: number;
  /** 0 to 255 */
  RenewableGenerationPercentage?: number;
  PowerRangeStart: RationalNumberType;
}

export interface PriceRuleStackType {
  /** 0 to 4294967295 */
  Duration: number;
  /** up to 8 items */
  PriceRule: readonly PriceRuleType[];
}

export interface PriceRuleStackListType {
  /** up to 1024 items */
  PriceRuleStack: readonly PriceRuleStackType[];
}

export interface OverstayRuleType {
  /** up to 160 characters */
  OverstayRuleDescription?: string;
  /** 0 to 4294967295 */
  StartTime: number;
  OverstayFee: RationalNumberType;
  /** 0 to 4294967295 */
  OverstayFeePeriod: number;
}

export interface OverstayRuleListType {
  /** 0 to 4294967295 */
  OverstayTimeThreshold?: number;
  OverstayPowerThreshold?: RationalNumberType;
  /** up to 5 items */
  OverstayRule: readonly OverstayRuleType[];
}

export interface AdditionalServiceType {
  /** up to 80 characters */
  ServiceName: string;
  ServiceFee: RationalNumberType;
}

export interface AdditionalServiceListType {
  /** up to 5 items */
  AdditionalService: readonly AdditionalServiceType[];
}

export interface AbsolutePriceScheduleType {
  Id?: string;
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  /** 1 to 4294967295 */
  PriceScheduleID: number;
  /** up to 160 characters */
  PriceScheduleDescription?: string;
  /** up to 3 characters */
  Currency: string;
  /** up to 3 characters */
  Language: string;
  /** up to 255 characters */
  PriceAlgorithm: string;
  MinimumCost?: RationalNumberType;
  MaximumCost?: RationalNumberType;
  TaxRules?: TaxRuleListType;
  PriceRuleStacks: PriceRuleStackListType;
  OverstayRules?: OverstayRuleListType;
  AdditionalSelectedServices?: AdditionalServiceListType;
}

export interface PriceLevelScheduleEntryType {
  /** 0 to 4294967295 */
  Duration: number;
  /** 0 to 255 */
  PriceLevel: number;
}

export interface PriceLevelScheduleEntryListType {
  /** up to 1024 items */
  PriceLevelScheduleEntry: readonly PriceLevelScheduleEntryType[];
}

export interface PriceLevelScheduleType {
  Id?: string;
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  /** 1 to 4294967295 */
  PriceScheduleID: number;
  /** up to 160 characters */
  PriceScheduleDescription?: string;
  /** 0 to 255 */
  NumberOfPriceLevels: number;
  PriceLevelScheduleEntries: PriceLevelScheduleEntryListType;
}

export interface Dynamic_SEResControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  AbsolutePriceSchedule?: AbsolutePriceScheduleType;
  PriceLevelSchedule?: PriceLevelScheduleType;
}

export interface PowerScheduleEntryListType {
  /** up to 1024 items */
  PowerScheduleEntry: readonly PowerScheduleEntryType[];
}

export interface PowerScheduleType {
  /** a decimal string beyond 2^53 */
  TimeAnchor: number | string;
  AvailableEnergy?: RationalNumberType;
  PowerTolerance?: RationalNumberType;
  PowerScheduleEntries: PowerScheduleEntryListType;
}

export interface ChargingScheduleType {
  PowerSchedule: PowerScheduleType;
  AbsolutePriceSchedule?: AbsolutePriceScheduleType;
  PriceLevelSchedule?: PriceLevelScheduleType;
}

export interface ScheduleTupleType {
  /** 1 to 4294967295 */
  ScheduleTupleID: number;
  ChargingSchedule: ChargingScheduleType;
  DischargingSchedule?: ChargingScheduleType;
}

export interface Scheduled_SEResControlModeType {
  /** up to 3 items */
  ScheduleTuple: readonly ScheduleTupleType[];
}

export interface ScheduleExchangeResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEProcessing: processingType;
  GoToPause?: boolean;
  Dynamic_SEResControlMode?: Dynamic_SEResControlModeType;
  Scheduled_SEResControlMode?: Scheduled_SEResControlModeType;
}

export interface ServiceDetailReqType {
  Header: MessageHeaderType;
  /** 0 to 65535 */
  ServiceID: number;
}

export interface ParameterType {
  /** up to 80 characters */
  Name: string;
  boolValue?: boolean;
  /** -128 to 127 */
  byteValue?: number;
  /** -32768 to 32767 */
  shortValue?: number;
  /** -2147483648 to 2147483647 */
  intValue?: number;
  rationalNumber?: RationalNumberType;
  /** up to 80 characters */
  finiteString?: string;
}

export interface ParameterSetType {
  /** 0 to 65535 */
  ParameterSetID: number;
  /** up to 32 items */
  Parameter: readonly ParameterType[];
}

export interface ServiceParameterListType {
  /** up to 32 items */
  ParameterSet: readonly ParameterSetType[];
}

export interface ServiceDetailResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  /** 0 to 65535 */
  ServiceID: number;
  ServiceParameterList: ServiceParameterListType;
}

export interface ServiceIDListType {
  /** 0 to 65535; up to 16 items */
  ServiceID: readonly number[];
}

export interface ServiceDiscoveryReqType {
  Header: MessageHeaderType;
  SupportedServiceIDs?: ServiceIDListType;
}

export interface ServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  FreeService: boolean;
}

export interface ServiceListType {
  /** up to 8 items */
  Service: readonly ServiceType[];
}

export interface ServiceDiscoveryResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  ServiceRenegotiationSupported: boolean;
  EnergyTransferServiceList: ServiceListType;
  VASList?: ServiceListType;
}

export interface SelectedServiceType {
  /** 0 to 65535 */
  ServiceID: number;
  /** 0 to 65535 */
  ParameterSetID: number;
}

export interface SelectedServiceListType {
  /** up to 16 items */
  SelectedService: readonly SelectedServiceType[];
}

export interface ServiceSelectionReqType {
  Header: MessageHeaderType;
  SelectedEnergyTransferService: SelectedServiceType;
  SelectedVASList?: SelectedServiceListType;
}

export interface ServiceSelectionResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
}

export interface SessionSetupReqType {
  Header: MessageHeaderType;
  /** up to 255 characters */
  EVCCID: string;
}

export interface SessionSetupResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  /** up to 255 characters */
  EVSEID: string;
}

export type chargingSessionType = "Pause" | "Terminate" | "ServiceRenegotiation";

export interface SessionStopReqType {
  Header: MessageHeaderType;
  ChargingSession: chargingSessionType;
  /** up to 80 characters */
  EVTerminationCode?: string;
  /** up to 160 characters */
  EVTerminationExplanation?: string;
}

export interface SessionStopResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
}

export type evCheckInStatusType = "CheckIn" | "Processing" | "Completed";

export type parkingMethodType = "AutoParking" | "MVGuideManual" | "Manual";

export interface VehicleCheckInReqType {
  Header: MessageHeaderType;
  EVCheckInStatus: evCheckInStatusType;
  ParkingMethod: parkingMethodType;
  /** -32768 to 32767 */
  VehicleFrame?: number;
  /** -32768 to 32767 */
  DeviceOffset?: number;
  /** -32768 to 32767 */
  VehicleTravel?: number;
}

export interface VehicleCheckInResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  /** -32768 to 32767 */
  ParkingSpace?: number;
  /** -32768 to 32767 */
  DeviceLocation?: number;
  /** -32768 to 32767 */
  TargetDistance?: number;
}

export type evCheckOutStatusType = "CheckOut" | "Processing" | "Completed";

export interface VehicleCheckOutReqType {
  Header: MessageHeaderType;
  EVCheckOutStatus: evCheckOutStatusType;
  /** a decimal string beyond 2^53 */
  CheckOutTime: number | string;
}

export type evseCheckOutStatusType = "Scheduled" | "Completed";

export interface VehicleCheckOutResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSECheckOutStatus: evseCheckOutStatusType;
}

export interface Message {
  AuthorizationReq?: AuthorizationReqType;
  AuthorizationRes?: AuthorizationResType;
  AuthorizationSetupReq?: AuthorizationSetupReqType;
  AuthorizationSetupRes?: AuthorizationSetupResType;
  CertificateInstallationReq?: CertificateInstallationReqType;
  CertificateInstallationRes?: CertificateInstallationResType;
  MeteringConfirmationReq?: MeteringConfirmationReqType;
  MeteringConfirmationRes?: MeteringConfirmationResType;
  PowerDeliveryReq?: PowerDeliveryReqType;
  PowerDeliveryRes?: PowerDeliveryResType;
  ScheduleExchangeReq?: ScheduleExchangeReqType;
  ScheduleExchangeRes?: ScheduleExchangeResType;
  ServiceDetailReq?: ServiceDetailReqType;
  ServiceDetailRes?: ServiceDetailResType;
  ServiceDiscoveryReq?: ServiceDiscoveryReqType;
  ServiceDiscoveryRes?: ServiceDiscoveryResType;
  ServiceSelectionReq?: ServiceSelectionReqType;
  ServiceSelectionRes?: ServiceSelectionResType;
  SessionSetupReq?: SessionSetupReqType;
  SessionSetupRes?: SessionSetupResType;
  SessionStopReq?: SessionStopReqType;
  SessionStopRes?: SessionStopResType;
  VehicleCheckInReq?: VehicleCheckInReqType;
  VehicleCheckInRes?: VehicleCheckInResType;
  VehicleCheckOutReq?: VehicleCheckOutReqType;
  VehicleCheckOutRes?: VehicleCheckOutResType;
}

export interface Fragment {
  AbsolutePriceSchedule?: AbsolutePriceScheduleType;
  OEMProvisioningCertificateChain?: SignedCertificateChainType;
  PnC_AReqAuthorizationMode?: PnC_AReqAuthorizationModeType;
  PriceLevelSchedule?: PriceLevelScheduleType;
  Signature?: Xmldsig.SignatureType;
  SignedInfo?: Xmldsig.SignedInfoType;
  SignedInstallationData?: SignedInstallationDataType;
  SignedMeteringData?: SignedMeteringDataType;
}
