// Generated from iso20/V2G_CI_AC.xsd by tools/exi/main.ts. Do not edit.

import type * as Xmldsig from "./xmldsig.gen.ts";

export interface MessageHeaderType {
  /** 8 bytes, as hex */
  SessionID: string;
  /** a decimal string beyond 2^53 */
  TimeStamp: number | string;
  Signature?: Xmldsig.SignatureType;
}

export interface RationalNumberType {
  /** -128 to 127 */
  Exponent: number;
  /** -32768 to 32767 */
  Value: number;
}

export interface DisplayParametersType {
  /** 0 to 100 */
  PresentSOC?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  /** 0 to 100 */
  MaximumSOC?: number;
  /** 0 to 4294967295 */
  RemainingTimeToMinimumSOC?: number;
  /** 0 to 4294967295 */
  RemainingTimeToTargetSOC?: number;
  /** 0 to 4294967295 */
  RemainingTimeToMaximumSOC?: number;
  ChargingComplete?: boolean;
  BatteryEnergyCapacity?: RationalNumberType;
  InletHot?: boolean;
}

export interface BPT_Dynamic_AC_CLReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EVTargetEnergyRequest: RationalNumberType;
  EVMaximumEnergyRequest: RationalNumberType;
  EVMinimumEnergyRequest: RationalNumberType;
  EVMaximumChargePower: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
  EVPresentActivePower: RationalNumberType;
  EVPresentActivePower_L2?: RationalNumberType;
  EVPresentActivePower_L3?: RationalNumberType;
  EVPresentReactivePower: RationalNumberType;
  EVPresentReactivePower_L2?: RationalNumberType;
  EVPresentReactivePower_L3?: RationalNumberType;
  EVMaximumDischargePower: RationalNumberType;
  EVMaximumDischargePower_L2?: RationalNumberType;
  EVMaximumDischargePower_L3?: RationalNumberType;
  EVMinimumDischargePower: RationalNumberType;
  EVMinimumDischargePower_L2?: RationalNumberType;
  EVMinimumDischargePower_L3?: RationalNumberType;
  EVMaximumV2XEnergyRequest?: RationalNumberType;
  EVMinimumV2XEnergyRequest?: RationalNumberType;
}

export interface BPT_Scheduled_AC_CLReqControlModeType {
  EVTargetEnergyRequest?: RationalNumberType;
  EVMaximumEnergyRequest?: RationalNumberType;
  EVMinimumEnergyRequest?: RationalNumberType;
  EVMaximumChargePower?: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower?: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
  EVPresentActivePower: RationalNumberType;
  EVPresentActivePower_L2?: RationalNumberType;
  EVPresentActivePower_L3?: RationalNumberType;
  EVPresentReactivePower?: RationalNumberType;
  EVPresentReactivePower_L2?: RationalNumberType;
  EVPresentReactivePower_L3?: RationalNumberType;
  EVMaximumDischargePower?: RationalNumberType;
  EVMaximumDischargePower_L2?: RationalNumberType;
  EVMaximumDischargePower_L3?: RationalNumberType;
  EVMinimumDischargePower?: RationalNumberType;
  EVMinimumDischargePower_L2?: RationalNumberType;
  EVMinimumDischargePower_L3?: RationalNumberType;
}

export type CLReqControlModeType = Record<string, never>;

export interface Dynamic_AC_CLReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EVTargetEnergyRequest: RationalNumberType;
  EVMaximumEnergyRequest: RationalNumberType;
  EVMinimumEnergyRequest: RationalNumberType;
  EVMaximumChargePower: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
  EVPresentActivePower: RationalNumberType;
  EVPresentActivePower_L2?: RationalNumberType;
  EVPresentActivePower_L3?: RationalNumberType;
  EVPresentReactivePower: RationalNumberType;
  EVPresentReactivePower_L2?: RationalNumberType;
  EVPresentReactivePower_L3?: RationalNumberType;
}

export interface Scheduled_AC_CLReqControlModeType {
  EVTargetEnergyRequest?: RationalNumberType;
  EVMaximumEnergyRequest?: RationalNumberType;
  EVMinimumEnergyRequest?: RationalNumberType;
  EVMaximumChargePower?: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower?: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
  EVPresentActivePower: RationalNumberType;
  EVPresentActivePower_L2?: RationalNumberType;
  EVPresentActivePower_L3?: RationalNumberType;
  EVPresentReactivePower?: RationalNumberType;
  EVPresentReactivePower_L2?: RationalNumberType;
  EVPresentReactivePower_L3?: RationalNumberType;
}

export interface AC_ChargeLoopReqType {
  Header: MessageHeaderType;
  DisplayParameters?: DisplayParametersType;
  MeterInfoRequested: boolean;
  BPT_Dynamic_AC_CLReqControlMode?: BPT_Dynamic_AC_CLReqControlModeType;
  BPT_Scheduled_AC_CLReqControlMode?: BPT_Scheduled_AC_CLReqControlModeType;
  CLReqControlMode?: CLReqControlModeType;
  Dynamic_AC_CLReqControlMode?: Dynamic_AC_CLReqControlModeType;
  Scheduled_AC_CLReqControlMode?: Scheduled_AC_CLReqControlModeType;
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

export interface BPT_Dynamic_AC_CLResControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  /** 0 to 65535 */
  AckMaxDelay?: number;
  EVSETargetActivePower: RationalNumberType;
  EVSETargetActivePower_L2?: RationalNumberType;
  EVSETargetActivePower_L3?: RationalNumberType;
  EVSETargetReactivePower?: RationalNumberType;
  EVSETargetReactivePower_L2?: RationalNumberType;
  EVSETargetReactivePower_L3?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
}

export interface BPT_Scheduled_AC_CLResControlModeType {
  EVSETargetActivePower?: RationalNumberType;
  EVSETargetActivePower_L2?: RationalNumberType;
  EVSETargetActivePower_L3?: RationalNumberType;
  EVSETargetReactivePower?: RationalNumberType;
  EVSETargetReactivePower_L2?: RationalNumberType;
  EVSETargetReactivePower_L3?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
}

export type CLResControlModeType = Record<string, never>;

export interface Dynamic_AC_CLResControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  /** 0 to 65535 */
  AckMaxDelay?: number;
  EVSETargetActivePower: RationalNumberType;
  EVSETargetActivePower_L2?: RationalNumberType;
  EVSETargetActivePower_L3?: RationalNumberType;
  EVSETargetReactivePower?: RationalNumberType;
  EVSETargetReactivePower_L2?: RationalNumberType;
  EVSETargetReactivePower_L3?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
}

export interface Scheduled_AC_CLResControlModeType {
  EVSETargetActivePower?: RationalNumberType;
  EVSETargetActivePower_L2?: RationalNumberType;
  EVSETargetActivePower_L3?: RationalNumberType;
  EVSETargetReactivePower?: RationalNumberType;
  EVSETargetReactivePower_L2?: RationalNumberType;
  EVSETargetReactivePower_L3?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
}

export interface AC_ChargeLoopResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEStatus?: EVSEStatusType;
  MeterInfo?: MeterInfoType;
  Receipt?: ReceiptType;
  EVSETargetFrequency?: RationalNumberType;
  BPT_Dynamic_AC_CLResControlMode?: BPT_Dynamic_AC_CLResControlModeType;
  BPT_Scheduled_AC_CLResControlMode?: BPT_Scheduled_AC_CLResControlModeType;
  CLResControlMode?: CLResControlModeType;
  Dynamic_AC_CLResControlMode?: Dynamic_AC_CLResControlModeType;
  Scheduled_AC_CLResControlMode?: Scheduled_AC_CLResControlModeType;
}

export interface AC_CPDReqEnergyTransferModeType {
  EVMaximumChargePower: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
}

export interface BPT_AC_CPDReqEnergyTransferModeType {
  EVMaximumChargePower: RationalNumberType;
  EVMaximumChargePower_L2?: RationalNumberType;
  EVMaximumChargePower_L3?: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMinimumChargePower_L2?: RationalNumberType;
  EVMinimumChargePower_L3?: RationalNumberType;
  EVMaximumDischargePower: RationalNumberType;
  EVMaximumDischargePower_L2?: RationalNumberType;
  EVMaximumDischargePower_L3?: RationalNumberType;
  EVMinimumDischargePower: RationalNumberType;
  EVMinimumDischargePower_L2?: RationalNumberType;
  EVMinimumDischargePower_L3?: RationalNumberType;
}

export interface AC_ChargeParameterDiscoveryReqType {
  Header: MessageHeaderType;
  AC_CPDReqEnergyTransferMode?: AC_CPDReqEnergyTransferModeType;
  BPT_AC_CPDReqEnergyTransferMode?: BPT_AC_CPDReqEnergyTransferModeType;
}

export interface AC_CPDResEnergyTransferModeType {
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMaximumChargePower_L2?: RationalNumberType;
  EVSEMaximumChargePower_L3?: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMinimumChargePower_L2?: RationalNumberType;
  EVSEMinimumChargePower_L3?: RationalNumberType;
  EVSENominalFrequency: RationalNumberType;
  MaximumPowerAsymmetry?: RationalNumberType;
  EVSEPowerRampLimitation?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
}

export interface BPT_AC_CPDResEnergyTransferModeType {
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMaximumChargePower_L2?: RationalNumberType;
  EVSEMaximumChargePower_L3?: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMinimumChargePower_L2?: RationalNumberType;
  EVSEMinimumChargePower_L3?: RationalNumberType;
  EVSENominalFrequency: RationalNumberType;
  MaximumPowerAsymmetry?: RationalNumberType;
  EVSEPowerRampLimitation?: RationalNumberType;
  EVSEPresentActivePower?: RationalNumberType;
  EVSEPresentActivePower_L2?: RationalNumberType;
  EVSEPresentActivePower_L3?: RationalNumberType;
  EVSEMaximumDischargePower: RationalNumberType;
  EVSEMaximumDischargePower_L2?: RationalNumberType;
  EVSEMaximumDischargePower_L3?: RationalNumberType;
  EVSEMinimumDischargePower: RationalNumberType;
  EVSEMinimumDischargePower_L2?: RationalNumberType;
  EVSEMinimumDischargePower_L3?: RationalNumberType;
}

export interface AC_ChargeParameterDiscoveryResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  AC_CPDResEnergyTransferMode?: AC_CPDResEnergyTransferModeType;
  BPT_AC_CPDResEnergyTransferMode?: BPT_AC_CPDResEnergyTransferModeType;
}

export interface Message {
  AC_ChargeLoopReq?: AC_ChargeLoopReqType;
  AC_ChargeLoopRes?: AC_ChargeLoopResType;
  AC_ChargeParameterDiscoveryReq?: AC_ChargeParameterDiscoveryReqType;
  AC_ChargeParameterDiscoveryRes?: AC_ChargeParameterDiscoveryResType;
}

export interface Fragment {
  Signature?: Xmldsig.SignatureType;
  SignedInfo?: Xmldsig.SignedInfoType;
}
