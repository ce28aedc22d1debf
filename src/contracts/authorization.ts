/** Tokens: who offers them, who judges them, and the module that brings the two together. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { GenericErrors } from "./generic_errors.ts";
import { Timestamp } from "./units.ts";

export const AuthorizationStatus = z.enum([
  "Accepted",
  "Blocked",
  "ConcurrentTx",
  "Expired",
  "Invalid",
  "NoCredit",
  "NotAllowedTypeEVSE",
  "NotAtThisLocation",
  "NotAtThisTime",
  "Unknown",
  "PinRequired",
  "Timeout",
]);
export type AuthorizationStatus = z.infer<typeof AuthorizationStatus>;

export const CertificateStatus = z.enum([
  "Accepted",
  "SignatureError",
  "CertificateExpired",
  "CertificateRevoked",
  "NoCertificateAvailable",
  "CertChainError",
  "ContractCancelled",
]);
export type CertificateStatus = z.infer<typeof CertificateStatus>;

export const AuthorizationType = z.enum(["OCPP", "RFID", "Autocharge", "PlugAndCharge", "BankCard"]);

export const IdToken = z.object({
  value: z.string().max(255),
  type: z.enum(["Central", "eMAID", "MacAddress", "ISO14443", "ISO15693", "KeyCode", "Local", "NoAuthorization"]),
  /** Denali's: the type that a backend of OCPP 2.1 has given a Local token, such as DirectPayment. */
  ocpp_type: z.string().max(20).optional(),
  additional_info: z.array(z.object({ value: z.string().max(255), type: z.string().max(50) })).optional(),
});
export type IdToken = z.infer<typeof IdToken>;

/** What OCSP needs to know of one certificate. It has the form of OCPP's OCSPRequestData. */
export const CertificateHashDataInfo = z.object({
  hashAlgorithm: z.enum(["SHA256", "SHA384", "SHA512"]),
  issuerNameHash: z.string().max(128),
  issuerKeyHash: z.string().max(128),
  serialNumber: z.string().max(40),
  responderURL: z.string().max(512),
});
export type CertificateHashDataInfo = z.infer<typeof CertificateHashDataInfo>;

export const ProvidedIdToken = z.object({
  request_id: z.int().optional(),
  id_token: IdToken,
  parent_id_token: IdToken.optional(),
  authorization_type: AuthorizationType,
  /** The ids of the outlets at which it may be used. Any, if left out. */
  connectors: z.array(z.int().min(1)).optional(),
  prevalidated: z.boolean().optional(),
  /**
   * Plug & Charge: the contract chain as PEM, leaf first. The car has proved that it holds the leaf's key, and the
   * token is the leaf's eMAID. Unless it is marked unverified, the chain is sound and leads to an installed root.
   * It can be longer than the 5500 characters that OCPP 2.0.1 has room for.
   */
  certificate: z.string().optional(),
  /** Denali's: the chain leads to no installed root. Only an answer whose `certificate_status` is Accepted counts. */
  certificate_unverified: z.literal(true).optional(),
  /** Leaf first. Only for a chain that leads to an installed root, as far as its certificates name a responder. */
  iso15118CertificateHashData: z.array(CertificateHashDataInfo).min(1).max(4).optional(),
});
export type ProvidedIdToken = z.infer<typeof ProvidedIdToken>;

export const MessageContent = z.object({
  format: z.enum(["ASCII", "HTML", "URI", "UTF8", "QRCODE"]).optional(),
  language: z.string().optional(),
  content: z.string(),
});

/** The verdict on a token. */
export const ValidationResult = z.object({
  authorization_status: AuthorizationStatus,
  certificate_status: CertificateStatus.optional(),
  tariff_messages: z.array(MessageContent),
  expiry_time: Timestamp.optional(),
  parent_id_token: IdToken.optional(),
  evse_ids: z.array(z.int().min(1)).optional(),
  reservation_id: z.int().optional(),
});
export type ValidationResult = z.infer<typeof ValidationResult>;

export const AuthTokenProvider = defineInterface({
  name: "auth_token_provider",
  summary: "A source of tokens, such as a card reader or a car that names itself.",
  variables: { provided_token: ProvidedIdToken },
  errors: GenericErrors,
});

export const AuthTokenValidator = defineInterface({
  name: "auth_token_validator",
  summary: "Judges whether a token may charge.",
  commands: {
    // A backend may be slow, and the dummy validator can be told to take two minutes.
    validate_token: command({ provided_token: ProvidedIdToken }, { result: ValidationResult, deadlineMs: 125_000 }),
  },
  variables: { validate_result_update: z.object({ validation_result: ValidationResult, connector_id: z.int() }) },
  errors: GenericErrors,
});

export const Auth = defineInterface({
  name: "auth",
  summary: "Gives accepted tokens to outlets, and tells what becomes of each token.",
  commands: {
    set_connection_timeout: command({ connection_timeout: z.int().min(10).max(300) }),
    set_master_pass_group_id: command({ master_pass_group_id: z.string().max(36) }),
    withdraw_authorization: command({
      request: z.object({ evse_id: z.int().optional(), id_token: IdToken.optional() }),
    }, {
      result: z.enum(["Accepted", "AuthorizationNotFound", "EvseNotFound", "Rejected"]),
    }),
  },
  variables: {
    /** The seconds for which an authorisation waits for its car. Denali's own. */
    connection_timeout: z.int().min(1),
    token_validation_status: z.object({
      token: ProvidedIdToken,
      status: z.enum(["Processing", "Accepted", "Rejected", "TimedOut", "UsedToStart", "UsedToStop", "Withdrawn"]),
      messages: z.array(MessageContent).optional(),
    }),
  },
  errors: GenericErrors,
});
