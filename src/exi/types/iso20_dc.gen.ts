// Generated from iso20/V2G_CI_DC.xsd by tools/exi/main.ts. Do not edit.

import type * as Xmldsig from "./xmldsig.gen.ts";

export interface MessageHeaderType {
  /** 8 bytes, as hex */
  SessionID: string;
  /** a decimal string beyond 2^53 */
  TimeStamp: number | string;
  Signature?: Xmldsig.SignatureType;
}

export interface DC_CableCheckReqType {
  Header: MessageHeaderType;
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

export interface DC_CableCheckResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEProcessing: processingType;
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

export interface BPT_Dynamic_DC_CLReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EVTargetEnergyRequest: RationalNumberType;
  EVMaximumEnergyRequest: RationalNumberType;
  EVMinimumEnergyRequest: RationalNumberType;
  EVMaximumChargePower: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMaximumChargeCurrent: RationalNumberType;
  EVMaximumVoltage: RationalNumberType;
  EVMinimumVoltage: RationalNumberType;
  EVMaximumDischargePower: RationalNumberType;
  EVMinimumDischargePower: RationalNumberType;
  EVMaximumDischargeCurrent: RationalNumberType;
  EVMaximumV2XEnergyRequest?: RationalNumberType;
  EVMinimumV2XEnergyRequest?: RationalNumberType;
}

export interface BPT_Scheduled_DC_CLReqControlModeType {
  EVTargetEnergyRequest?: RationalNumberType;
  EVMaximumEnergyRequest?: RationalNumberType;
  EVMinimumEnergyRequest?: RationalNumberType;
  EVTargetCurrent: RationalNumberType;
  EVTargetVoltage: RationalNumberType;
  EVMaximumChargePower?: RationalNumberType;
  EVMinimumChargePower?: RationalNumberType;
  EVMaximumChargeCurrent?: RationalNumberType;
  EVMaximumVoltage?: RationalNumberType;
  EVMinimumVoltage?: RationalNumberType;
  EVMaximumDischargePower?: RationalNumberType;
  EVMinimumDischargePower?: RationalNumberType;
  EVMaximumDischargeCurrent?: RationalNumberType;
}

export type CLReqControlModeType = Record<string, never>;

export interface Dynamic_DC_CLReqControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  EVTargetEnergyRequest: RationalNumberType;
  EVMaximumEnergyRequest: RationalNumberType;
  EVMinimumEnergyRequest: RationalNumberType;
  EVMaximumChargePower: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMaximumChargeCurrent: RationalNumberType;
  EVMaximumVoltage: RationalNumberType;
  EVMinimumVoltage: RationalNumberType;
}

export interface Scheduled_DC_CLReqControlModeType {
  EVTargetEnergyRequest?: RationalNumberType;
  EVMaximumEnergyRequest?: RationalNumberType;
  EVMinimumEnergyRequest?: RationalNumberType;
  EVTargetCurrent: RationalNumberType;
  EVTargetVoltage: RationalNumberType;
  EVMaximumChargePower?: RationalNumberType;
  EVMinimumChargePower?: RationalNumberType;
  EVMaximumChargeCurrent?: RationalNumberType;
  EVMaximumVoltage?: RationalNumberType;
  EVMinimumVoltage?: RationalNumberType;
}

export interface DC_ChargeLoopReqType {
  Header: MessageHeaderType;
  DisplayParameters?: DisplayParametersType;
  MeterInfoRequested: boolean;
  EVPresentVoltage: RationalNumberType;
  BPT_Dynamic_DC_CLReqControlMode?: BPT_Dynamic_DC_CLReqControlModeType;
  BPT_Scheduled_DC_CLReqControlMode?: BPT_Scheduled_DC_CLReqControlModeType;
  CLReqControlMode?: CLReqControlModeType;
  Dynamic_DC_CLReqControlMode?: Dynamic_DC_CLReqControlModeType;
  Scheduled_DC_CLReqControlMode?: Scheduled_DC_CLReqControlModeType;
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

export interface BPT_Dynamic_DC_CLResControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  /** 0 to 65535 */
  AckMaxDelay?: number;
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMaximumChargeCurrent: RationalNumberType;
  EVSEMaximumVoltage: RationalNumberType;
  EVSEMaximumDischargePower: RationalNumberType;
  EVSEMinimumDischargePower: RationalNumberType;
  EVSEMaximumDischargeCurrent: RationalNumberType;
  EVSEMinimumVoltage: RationalNumberType;
}

export interface BPT_Scheduled_DC_CLResControlModeType {
  EVSEMaximumChargePower?: RationalNumberType;
  EVSEMinimumChargePower?: RationalNumberType;
  EVSEMaximumChargeCurrent?: RationalNumberType;
  EVSEMaximumVoltage?: RationalNumberType;
  EVSEMaximumDischargePower?: RationalNumberType;
  EVSEMinimumDischargePower?: RationalNumberType;
  EVSEMaximumDischargeCurrent?: RationalNumberType;
  EVSEMinimumVoltage?: RationalNumberType;
}

export type CLResControlModeType = Record<string, never>;

export interface Dynamic_DC_CLResControlModeType {
  /** 0 to 4294967295 */
  DepartureTime?: number;
  /** 0 to 100 */
  MinimumSOC?: number;
  /** 0 to 100 */
  TargetSOC?: number;
  /** 0 to 65535 */
  AckMaxDelay?: number;
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMaximumChargeCurrent: RationalNumberType;
  EVSEMaximumVoltage: RationalNumberType;
}

export interface Scheduled_DC_CLResControlModeType {
  EVSEMaximumChargePower?: RationalNumberType;
  EVSEMinimumChargePower?: RationalNumberType;
  EVSEMaximumChargeCurrent?: RationalNumberType;
  EVSEMaximumVoltage?: RationalNumberType;
}

export interface DC_ChargeLoopResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEStatus?: EVSEStatusType;
  MeterInfo?: MeterInfoType;
  Receipt?: ReceiptType;
  EVSEPresentCurrent: RationalNumberType;
  EVSEPresentVoltage: RationalNumberType;
  EVSEPowerLimitAchieved: boolean;
  EVSECurrentLimitAchieved: boolean;
  EVSEVoltageLimitAchieved: boolean;
  BPT_Dynamic_DC_CLResControlMode?: BPT_Dynamic_DC_CLResControlModeType;
  BPT_Scheduled_DC_CLResControlMode?: BPT_Scheduled_DC_CLResControlModeType;
  CLResControlMode?: CLResControlModeType;
  Dynamic_DC_CLResControlMode?: Dynamic_DC_CLResControlModeType;
  Scheduled_DC_CLResControlMode?: Scheduled_DC_CLResControlModeType;
}

export interface BPT_DC_CPDReqEnergyTransferModeType {
  EVMaximumChargePower: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMaximumChargeCurrent: RationalNumberType;
  EVMinimumChargeCurrent: RationalNumberType;
  EVMaximumVoltage: RationalNumberType;
  EVMinimumVoltage: RationalNumberType;
  /** 0 to 100 */
  TargetSOC?: number;
  EVMaximumDischargePower: RationalNumberType;
  EVMinimumDischargePower: RationalNumberType;
  EVMaximumDischargeCurrent: RationalNumberType;
  EVMinimumDischargeCurrent: RationalNumberType;
}

export interface DC_CPDReqEnergyTransferModeType {
  EVMaximumChargePower: RationalNumberType;
  EVMinimumChargePower: RationalNumberType;
  EVMaximumChargeCurrent: RationalNumberType;
  EVMinimumChargeCurrent: RationalNumberType;
  EVMaximumVoltage: RationalNumberType;
  EVMinimumVoltage: RationalNumberType;
  /** 0 to 100 */
  TargetSOC?: number;
}

export interface DC_ChargeParameterDiscoveryReqType {
  Header: MessageHeaderType;
  BPT_DC_CPDReqEnergyTransferMode?: BPT_DC_CPDReqEnergyTransferModeType;
  DC_CPDReqEnergyTransferMode?: DC_CPDReqEnergyTransferModeType;
}

export interface BPT_DC_CPDResEnergyTransferModeType {
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMaximumChargeCurrent: RationalNumberType;
  EVSEMinimumChargeCurrent: RationalNumberType;
  EVSEMaximumVoltage: RationalNumberType;
  EVSEMinimumVoltage: RationalNumberType;
  EVSEPowerRampLimitation?: RationalNumberType;
  EVSEMaximumDischargePower: RationalNumberType;
  EVSEMinimumDischargePower: RationalNumberType;
  EVSEMaximumDischargeCurrent: RationalNumberType;
  EVSEMinimumDischargeCurrent: RationalNumberType;
}

export interface DC_CPDResEnergyTransferModeType {
  EVSEMaximumChargePower: RationalNumberType;
  EVSEMinimumChargePower: RationalNumberType;
  EVSEMaximumChargeCurrent: RationalNumberType;
  EVSEMinimumChargeCurrent: RationalNumberType;
  EVSEMaximumVoltage: RationalNumberType;
  EVSEMinimumVoltage: RationalNumberType;
  EVSEPowerRampLimitation?: RationalNumberType;
}

export interface DC_ChargeParameterDiscoveryResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  BPT_DC_CPDResEnergyTransferMode?: BPT_DC_CPDResEnergyTransferModeType;
  DC_CPDResEnergyTransferMode?: DC_CPDResEnergyTransferModeType;
}

export interface DC_PreChargeReqType {
  Header: MessageHeaderType;
  EVProcessing: processingType;
  EVPresentVoltage: RationalNumberType;
  EVTargetVoltage: RationalNumberType;
}

export interface DC_PreChargeResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEPresentVoltage: RationalNumberType;
}

export interface DC_WeldingDetectionReqType {
  Header: MessageHeaderType;
  EVProcessing: processingType;
}

export interface DC_WeldingDetectionResType {
  Header: MessageHeaderType;
  ResponseCode: responseCodeType;
  EVSEPresentVoltage: RationalNumberType;
}

export interface Message {
  DC_CableCheckReq?: DC_CableCheckReqType;
  DC_CableCheckRes?: DC_CableCheckResType;
  DC_ChargeLoopReq?: DC_ChargeLoopReqType;
  DC_ChargeLoopRes?: DC_ChargeLoopResType;
  DC_ChargeParameterDiscoveryReq?: DC_ChargeParameterDiscoveryReqType;
  DC_ChargeParameterDiscoveryRes?: DC_ChargeParameterDiscoveryResType;
  DC_PreChargeReq?: DC_PreChargeReqType;
  DC_PreChargeRes?: DC_PreChargeResType;
  DC_WeldingDetectionReq?: DC_WeldingDetectionReqType;
  DC_WeldingDetectionRes?: DC_WeldingDetectionResType;
}

export interface Fragment {
  Signature?: Xmldsig.SignatureType;
  SignedInfo?: Xmldsig.SignedInfoType;
}
