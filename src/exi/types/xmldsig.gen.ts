// Generated from xmldsig-core-schema.xsd by tools/exi/main.ts. Do not edit.

export interface CanonicalizationMethodType {
  Algorithm: string;
}

export interface SignatureMethodType {
  Algorithm: string;
  /** an integer, in decimal */
  HMACOutputLength?: string;
}

export interface TransformType {
  Algorithm: string;
  XPath?: readonly string[];
}

export interface TransformsType {
  Transform: readonly TransformType[];
}

export interface DigestMethodType {
  Algorithm: string;
}

export interface ReferenceType {
  Id?: string;
  Type?: string;
  URI?: string;
  Transforms?: TransformsType;
  DigestMethod: DigestMethodType;
  /** bytes, as base64 */
  DigestValue: string;
}

export interface SignedInfoType {
  Id?: string;
  CanonicalizationMethod: CanonicalizationMethodType;
  SignatureMethod: SignatureMethodType;
  Reference: readonly ReferenceType[];
}

export interface SignatureValueType {
  Id?: string;
  /** bytes, as base64 */
  value: string;
}

export interface DSAKeyValueType {
  /** bytes, as base64 */
  P?: string;
  /** bytes, as base64 */
  Q?: string;
  /** bytes, as base64 */
  G?: string;
  /** bytes, as base64 */
  Y: string;
  /** bytes, as base64 */
  J?: string;
  /** bytes, as base64 */
  Seed?: string;
  /** bytes, as base64 */
  PgenCounter?: string;
}

export interface RSAKeyValueType {
  /** bytes, as base64 */
  Modulus: string;
  /** bytes, as base64 */
  Exponent: string;
}

export interface KeyValueType {
  DSAKeyValue?: DSAKeyValueType;
  RSAKeyValue?: RSAKeyValueType;
}

export interface RetrievalMethodType {
  Type?: string;
  URI?: string;
  Transforms?: TransformsType;
}

export interface X509IssuerSerialType {
  X509IssuerName: string;
  /** an integer, in decimal */
  X509SerialNumber: string;
}

export interface X509DataType {
  X509IssuerSerial?: readonly X509IssuerSerialType[];
  /** bytes, as base64 */
  X509SKI?: readonly string[];
  X509SubjectName?: readonly string[];
  /** bytes, as base64 */
  X509Certificate?: readonly string[];
  /** bytes, as base64 */
  X509CRL?: readonly string[];
}

export interface PGPDataType {
  /** bytes, as base64 */
  PGPKeyID?: string;
  /** bytes, as base64 */
  PGPKeyPacket?: string;
}

export interface SPKIDataType {
  /** bytes, as base64 */
  SPKISexp: readonly string[];
}

export interface KeyInfoType {
  Id?: string;
  KeyName?: readonly string[];
  KeyValue?: readonly KeyValueType[];
  RetrievalMethod?: readonly RetrievalMethodType[];
  X509Data?: readonly X509DataType[];
  PGPData?: readonly PGPDataType[];
  SPKIData?: readonly SPKIDataType[];
  MgmtData?: readonly string[];
}

export interface ObjectType {
  Encoding?: string;
  Id?: string;
  MimeType?: string;
}

export interface SignatureType {
  Id?: string;
  SignedInfo: SignedInfoType;
  SignatureValue: SignatureValueType;
  KeyInfo?: KeyInfoType;
  Object?: readonly ObjectType[];
}

export interface Fragment {
  Signature?: SignatureType;
  SignedInfo?: SignedInfoType;
}
