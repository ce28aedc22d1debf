/** What the backend's answers say of money. California pricing and further languages come as custom data. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import { MessageContent } from "../../contracts/authorization.ts";
import type { Text } from "../../contracts/display_message.ts";
import type { Charges } from "../core/dialect.ts";

const texts = z.array(MessageContent).default([]).catch([]);
/** Custom data has one vendor's id, and a backend that sends two vendors' fields has to pick one. So it is not read. */
const Extras = z.object({
  personalMessageExtra: texts,
  updatedPersonalMessageExtra: texts,
  qrCodeText: z.string().optional().catch(undefined),
});

/** A driver's own message and its translations. */
export function personalMessages({ personalMessage, customData = { vendorId: "" } }: V2.IdTokenInfoType): Text[] {
  return personalMessage ? [textOf(personalMessage), ...Extras.parse(customData).personalMessageExtra] : [];
}

/** A token that was never asked about, as in a remote start, gets its own message only here. */
export function chargesOf(answer: V2.TransactionEventResponse): Charges {
  const { totalCost, updatedPersonalMessage, idTokenInfo, customData } = answer;
  const own = idTokenInfo && totalCost === undefined ? personalMessages(idTokenInfo) : [];
  // 2.1 has made the translations a field of the answer itself.
  const { updatedPersonalMessageExtra: translations, qrCodeText: qrCode } = Extras.parse({ ...customData, ...answer });
  const messages = updatedPersonalMessage ? [textOf(updatedPersonalMessage), ...translations] : own;
  return { cost: totalCost, messages, qrCode };
}

function textOf({ format, content, language }: V2.MessageContentType): Text {
  return { format, content, ...(language && { language }) };
}
