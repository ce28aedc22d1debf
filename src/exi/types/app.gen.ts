// Generated from app/V2G_CI_AppProtocol.xsd by tools/exi/main.ts. Do not edit.

export interface AppProtocolType {
  /** up to 100 characters */
  ProtocolNamespace: string;
  /** 0 to 4294967295 */
  VersionNumberMajor: number;
  /** 0 to 4294967295 */
  VersionNumberMinor: number;
  /** 0 to 255 */
  SchemaID: number;
  /** 1 to 20 */
  Priority: number;
}

export interface supportedAppProtocolReqType {
  /** up to 20 items */
  AppProtocol: readonly AppProtocolType[];
}

export type responseCodeType =
  | "OK_SuccessfulNegotiation"
  | "OK_SuccessfulNegotiationWithMinorDeviation"
  | "Failed_NoNegotiation";

export interface supportedAppProtocolResType {
  ResponseCode: responseCodeType;
  /** 0 to 255 */
  SchemaID?: number;
}

export interface Message {
  supportedAppProtocolReq?: supportedAppProtocolReqType;
  supportedAppProtocolRes?: supportedAppProtocolResType;
}
