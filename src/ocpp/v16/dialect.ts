/** The words of OCPP 1.6. A connector here is what the core calls an outlet. */

import * as schemas from "typed-ocpp/dist/ocpp16/schemas.js";
import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { ProvidedIdToken, ValidationResult } from "../../contracts/authorization.ts";
import { heartbeat, readBootAnswer } from "../core/common_messages.ts";
import type { Identity } from "../core/config/settings.ts";
import type { BootAnswer, Dialect, Exchange } from "../core/dialect.ts";
import { SchemaBook } from "../core/rpc/schema_book.ts";
import { billing } from "./billing.ts";
import { idTagOf, MAX_ID_TAG_CHARACTERS, verdictOf } from "./id_tags.ts";
import { status } from "./status.ts";

export const OCPP_16: Dialect = {
  version: "1.6",
  subprotocol: "ocpp1.6",
  schemas: new SchemaBook(schemas),
  violationCodes: {
    frame: "FormationViolation",
    format: "FormationViolation",
    incomplete: "ProtocolError",
    occurrence: "OccurenceConstraintViolation", // Spelt so in OCPP-J 1.6.
    type: "TypeConstraintViolation",
    property: "PropertyConstraintViolation",
  },
  boot,
  heartbeat,
  status,
  authorize,
  billing,
  dataTransfer: ({ vendor_id, message_id, data }) => ({
    action: "DataTransfer",
    payload: { vendorId: vendor_id, messageId: message_id, data } satisfies V16.DataTransferRequest,
    read: (response: V16.DataTransferResponse) => response,
  }),
};

function boot(identity: Identity): Exchange<BootAnswer> {
  return {
    action: "BootNotification",
    payload: {
      chargePointVendor: identity.vendor,
      chargePointModel: identity.model,
      chargePointSerialNumber: identity.serialNumber,
      chargeBoxSerialNumber: identity.boxSerialNumber,
      firmwareVersion: identity.firmwareVersion,
      iccid: identity.iccid,
      imsi: identity.imsi,
      meterType: identity.meterType,
      meterSerialNumber: identity.meterSerialNumber,
    } satisfies V16.BootNotificationRequest,
    read: readBootAnswer,
  };
}

function authorize({ id_token, authorization_type }: ProvidedIdToken): Exchange<ValidationResult> | string {
  if (authorization_type === "PlugAndCharge") return "Authorize cannot carry a contract certificate";
  const idTag = idTagOf(id_token);
  // Cut short, it might be somebody else's.
  if (idTag !== id_token.value) return `it has more than the ${MAX_ID_TAG_CHARACTERS} characters of an idTag`;
  return {
    action: "Authorize",
    payload: { idTag } satisfies V16.AuthorizeRequest,
    read: ({ idTagInfo }: V16.AuthorizeResponse) => verdictOf(idTagInfo),
  };
}
