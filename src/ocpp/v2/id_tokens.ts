import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { IdToken, type ValidationResult } from "../../contracts/authorization.ts";
import { inUtc } from "../core/timestamps.ts";
import { personalMessages } from "./charges.ts";

const TYPES_201 = ["Central", "eMAID", "ISO14443", "ISO15693", "KeyCode", "Local", "MacAddress", "NoAuthorization"];
const MAX_CHARACTERS_201 = 36;

/** As much of a token of 2.1 as 2.0.1 has room for. Its bill would otherwise be refused. */
export function narrowed({ idToken, type, additionalInfo }: V2.IdTokenType): V2.IdTokenType {
  const more = additionalInfo?.filter(({ additionalIdToken }) => additionalIdToken.length <= MAX_CHARACTERS_201) ?? [];
  return {
    idToken: idToken.slice(0, MAX_CHARACTERS_201),
    type: TYPES_201.includes(type) ? type : "Central",
    ...(more.length > 0 && { additionalInfo: more }),
  };
}

/** A token as it is sent. */
export function idTokenOf({ value, type, ocpp_type = type, additional_info = [] }: IdToken): V2.IdTokenType {
  const more = additional_info.map(({ value, type }) => ({ additionalIdToken: value, type }));
  const idToken = type === "NoAuthorization" ? "" : value;
  return { idToken, type: ocpp_type as V2.IdTokenEnumType, ...(more.length > 0 && { additionalInfo: more }) };
}

/** A token as it has come. Since 2.1 its type can be any text; within the station, a new one counts as Local. */
export function tokenOf({ idToken, type, additionalInfo }: V2.IdTokenType): IdToken {
  const more = additionalInfo?.map(({ additionalIdToken, type }) => ({ value: additionalIdToken, type }));
  return {
    value: idToken,
    ...IdToken.shape.type.safeParse(type).success ? { type } : { type: "Local", ocpp_type: type },
    ...(more && { additional_info: more }),
  };
}

export function verdictOf(info: V2.IdTokenInfoType): ValidationResult {
  const { status, cacheExpiryDateTime: expiry, groupIdToken, evseId } = info;
  const outlets = evseId?.filter((id) => id > 0);
  return {
    authorization_status: outlets?.length === 0 && status === "Accepted" ? "NotAtThisLocation" : status,
    tariff_messages: personalMessages(info),
    ...(expiry && { expiry_time: inUtc(expiry) }),
    ...(groupIdToken && { parent_id_token: tokenOf(groupIdToken) }),
    ...(outlets && { evse_ids: outlets }),
  };
}
