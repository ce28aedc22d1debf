import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { IdToken, ValidationResult } from "../../contracts/authorization.ts";
import { parseTime } from "../core/schema_book.ts";
import { personalMessages } from "./charges.ts";

/** A token as it is sent. */
export function idTokenOf({ value, type, additional_info = [] }: IdToken): V2.IdTokenType {
  const more = additional_info.map(({ value, type }) => ({ additionalIdToken: value, type }));
  return { idToken: type === "NoAuthorization" ? "" : value, type, ...(more.length > 0 && { additionalInfo: more }) };
}

/** A token as it has come. */
export function tokenOf({ idToken, type, additionalInfo }: V2.IdTokenType): IdToken {
  const more = additionalInfo?.map(({ additionalIdToken, type }) => ({ value: additionalIdToken, type }));
  return { value: idToken, type, ...(more && { additional_info: more }) };
}

export function verdictOf(info: V2.IdTokenInfoType): ValidationResult {
  const { status, cacheExpiryDateTime: expiry, groupIdToken, evseId } = info;
  const outlets = evseId?.filter((id) => id > 0);
  return {
    authorization_status: outlets?.length === 0 && status === "Accepted" ? "NotAtThisLocation" : status,
    tariff_messages: personalMessages(info),
    ...(expiry && { expiry_time: new Date(parseTime(expiry)).toISOString() }),
    ...(groupIdToken && { parent_id_token: tokenOf(groupIdToken) }),
    ...(outlets && { evse_ids: outlets }),
  };
}
