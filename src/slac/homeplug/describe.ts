/** HomePlug frames for people to read. */

import type { Mac } from "./fields.ts";
import { type Envelope, knownName, openEnvelope, parseFrame } from "./frame.ts";

/** Safe to pass to `JSON.stringify`. */
export interface FrameDescription {
  /** Such as `CM_SLAC_PARM.REQ`. A message without a name goes by its range, its maker and its type in hex. */
  readonly name: string;
  readonly from: Mac;
  readonly to: Mac;
  /** A `foreign` message plays no part in matching. Only a `decoded` one has fields. */
  readonly status: "decoded" | "foreign" | "truncated";
  readonly fields: Readonly<Record<string, number | string | readonly number[]>>;
}

const VARIANTS = ["REQ", "CNF", "IND", "RSP"];

/** What else modems and their tools are often heard to say. The `VS_` messages are Qualcomm's. */
const FOREIGN_NAMES: Readonly<Record<number, string>> = {
  0x0014: "CC_DISCOVER_LIST",
  0x6004: "CM_ENCRYPTED_PAYLOAD",
  0x600c: "CM_GET_KEY",
  0x601c: "CM_AMP_MAP",
  0x6020: "CM_BRG_INFO",
  0x6038: "CM_NW_INFO",
  0xa000: "VS_SW_VER",
  0xa030: "VS_LNK_STATS",
  0xa038: "VS_NW_INFO",
  0xa048: "VS_FR_LBK",
  0xa06c: "VS_ENET_SETTINGS",
  0xa070: "VS_TONE_MAP_CHAR",
  0xa090: "VS_RX_TONE_MAP_CHAR",
  0xa0f8: "VS_GET_PROPERTY",
  0xa14c: "VS_ATTEN_CHAR",
};

/** The name and the fields of a whole Ethernet frame. Nothing, if it is not HomePlug. It never throws. */
export function describeFrame(bytes: Uint8Array): FrameDescription | undefined {
  const envelope = openEnvelope(bytes);
  if (envelope === undefined) return undefined;
  const { from, to } = envelope;
  const frame = parseFrame(bytes);
  if (frame !== undefined) {
    const { name, ...fields } = frame.message;
    return { name, from, to, status: "decoded", fields };
  }
  const name = knownName(envelope);
  if (name !== undefined) return { name, from, to, status: "truncated", fields: {} };
  return { name: `${foreignName(envelope)}.${VARIANTS[envelope.type & 3]}`, from, to, status: "foreign", fields: {} };
}

function foreignName({ type, body }: Envelope): string {
  const base = type & ~3;
  if (base in FOREIGN_NAMES) return FOREIGN_NAMES[base];
  const number = base.toString(16).toUpperCase().padStart(4, "0");
  if ((base & 0xe000) === 0xa000) return `VS_${body.subarray(0, 3).toHex().toUpperCase()}_${number}`;
  return `${(base & 0xe000) === 0x8000 ? "MS" : "MME"}_${number}`;
}
