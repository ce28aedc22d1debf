/** The words of OCPP 2.0.1. An EVSE here is what the core calls an outlet, and has one connector. */

import * as schemas from "typed-ocpp/dist/ocpp20/schemas.js";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import type { DataTransferRequest, DataTransferResponse } from "../../contracts/ocpp.ts";
import type { BootReason } from "../../contracts/system.ts";
import { heartbeat, readBootAnswer } from "../core/common_messages.ts";
import type { Identity } from "../core/config/settings.ts";
import type { BootAnswer, Dialect, Exchange } from "../core/dialect.ts";
import { SchemaBook } from "../core/rpc/schema_book.ts";
import { billing } from "./billing.ts";
import { idTokenOf, verdictOf } from "./id_tokens.ts";
import { status } from "./status.ts";
import { dataOf, textOf } from "./vendor_data.ts";

export const OCPP_201: Dialect = {
  version: "2.0.1",
  subprotocol: "ocpp2.0.1",
  schemas: new SchemaBook(schemas),
  violationCodes: {
    frame: "RpcFrameworkError",
    format: "FormatViolation",
    incomplete: "ProtocolError",
    occurrence: "OccurrenceConstraintViolation",
    type: "TypeConstraintViolation",
    property: "PropertyConstraintViolation",
  },
  complaints: { unreadable: "RpcFrameworkError", unknown_type: "MessageTypeNotSupported" },
  answersWhileRejected: true,
  narrates: true,
  // C02: a start button. C05: a token that the backend itself has made up.
  vouchesFor: ({ id_token: { type }, authorization_type }) =>
    type === "NoAuthorization" || (type === "Central" && authorization_type === "OCPP"),
  boot,
  heartbeat,
  status,
  authorize,
  billing,
  dataTransfer,
};

function boot(identity: Identity, reason: BootReason): Exchange<BootAnswer> {
  const { vendor: vendorName, model, serialNumber, boxSerialNumber, firmwareVersion, iccid, imsi } = identity;
  const modem = (iccid ?? imsi) === undefined ? undefined : { iccid, imsi };
  return {
    action: "BootNotification",
    payload: {
      reason,
      chargingStation: { vendorName, model, serialNumber: boxSerialNumber ?? serialNumber, firmwareVersion, modem },
    } satisfies V2.BootNotificationRequest,
    read: readBootAnswer,
  };
}

function authorize({ id_token, authorization_type }: ProvidedIdToken): Exchange<ValidationResult> | string {
  if (authorization_type === "PlugAndCharge") return "its contract certificate cannot be checked";
  return {
    action: "Authorize",
    payload: { idToken: idTokenOf(id_token) } satisfies V2.AuthorizeRequest,
    read: ({ idTokenInfo }: V2.AuthorizeResponse) => verdictOf(idTokenInfo),
  };
}

function dataTransfer({ vendor_id, message_id, data }: DataTransferRequest): Exchange<DataTransferResponse> {
  return {
    action: "DataTransfer",
    payload: { vendorId: vendor_id, messageId: message_id, data: dataOf(data) },
    read: ({ status, data }: V2.DataTransferResponse) =>
      data === undefined ? { status } : { status, data: textOf(data) },
  };
}
