import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { IdToken, ValidationResult } from "../../contracts/authorization.ts";
import { inUtc } from "../core/timestamps.ts";

export const MAX_ID_TAG_CHARACTERS = 20;

/** A longer token, which another validator has accepted, is cut short: its charge must still be billed. */
export function idTagOf({ value }: IdToken): string {
  return [...value].slice(0, MAX_ID_TAG_CHARACTERS).join("");
}

export function verdictOf({ status, expiryDate, parentIdTag }: V16.AuthorizeResponse["idTagInfo"]): ValidationResult {
  return {
    authorization_status: status,
    tariff_messages: [],
    ...(expiryDate && { expiry_time: inUtc(expiryDate) }),
    ...(parentIdTag && { parent_id_token: { value: parentIdTag, type: "Central" } }),
  };
}
