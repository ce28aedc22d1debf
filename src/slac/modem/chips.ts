/** What differs between the makers of modems. */

import type { Message, MessageName } from "../homeplug/messages.ts";

export interface Chip {
  readonly maker: string;
  /** A question that only this maker's modems answer. */
  readonly identify: Message;
  /** The model and firmware, if `message` is the answer to `identify`. */
  identity(message: Message): string | undefined;
  /** The results of CM_SET_KEY.CNF that mean success. */
  readonly keyAccepted: readonly number[];
  readonly askLink: Message;
  readonly reset: Message;
  /** Missing if the modem restarts without a word. */
  readonly resetAnswer?: MessageName;
}

/** HomePlug has 0 for success and 1 for failure, but modems differ, so from an unknown one both pass. */
export const EITHER_RESULT: readonly number[] = [0, 1];

const QUALCOMM: Chip = {
  maker: "Qualcomm",
  identify: { name: "VS_OP_ATTRIBUTES.REQ", cookie: 1, reportType: 0 },
  identity: (message) =>
    message.name === "VS_OP_ATTRIBUTES.CNF"
      ? `${message.hardware}, firmware ${message.major}.${message.minor}`
      : undefined,
  // Qualcomm keeps to HomePlug AV 1.0, which has the two results the other way round.
  keyAccepted: [1],
  askLink: { name: "VS_PL_LINK_STATUS.REQ" },
  reset: { name: "VS_RS_DEV.REQ" },
  resetAnswer: "VS_RS_DEV.CNF",
};

const LUMISSIL: Chip = {
  maker: "Lumissil",
  identify: { name: "VS_0016E8_AC6C.REQ" },
  identity: (message) =>
    message.name === "VS_0016E8_AC6C.CNF" ? `firmware ${message.major}.${message.minor}.${message.patch}` : undefined,
  keyAccepted: EITHER_RESULT,
  askLink: { name: "VS_0016E8_AC9C.REQ" },
  reset: { name: "VS_0016E8_AC70.REQ", mode: 0 },
};

/** In the order in which they are asked. */
export const CHIPS: readonly Chip[] = [QUALCOMM, LUMISSIL];
