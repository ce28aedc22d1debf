/** Management messages in Ethernet frames. */

import { HOMEPLUG_ETHERTYPE } from "../../contracts/ports/frames.ts";
import { formatMac, hex, type Mac, mac, readFields, writeFields } from "./fields.ts";
import { type Format, FORMATS, type Message, type MessageName } from "./messages.ts";

export const BROADCAST: Mac = "FF:FF:FF:FF:FF:FF";
/** Whatever its own address, a modem answers its host on this one. */
export const LOCAL_MODEM: Mac = "00:B0:52:00:00:01";

const SHORTEST_FRAME_BYTES = 60;
const OUI_BYTES = 3;

export interface Frame {
  readonly to: Mac;
  readonly from: Mac;
  readonly message: Message;
}

/** What every HomePlug frame has, whether or not its message is known here. */
export interface Envelope {
  readonly to: Mac;
  readonly from: Mac;
  /** MMTYPE. */
  readonly type: number;
  readonly body: Uint8Array;
}

const NAMES = new Map<number, MessageName>(
  Object.entries(FORMATS).map(([name, { type }]) => [type, name as MessageName]),
);

/** Nothing, if `bytes` are not a HomePlug frame. */
export function openEnvelope(bytes: Uint8Array): Envelope | undefined {
  if (bytes.length < 17 || (bytes[12] << 8 | bytes[13]) !== HOMEPLUG_ETHERTYPE) return undefined;
  return {
    to: formatMac(bytes.subarray(0, 6)),
    from: formatMac(bytes.subarray(6, 12)),
    type: bytes[15] | bytes[16] << 8,
    // Version 0 lacks the two bytes on fragmentation.
    body: bytes.subarray(bytes[14] === 0 ? 17 : 19),
  };
}

/** The name of the message, if it is one of `FORMATS`. Two makers may use one type for different things. */
export function knownName({ type, body }: Envelope): MessageName | undefined {
  const name = NAMES.get(type);
  if (name === undefined) return undefined;
  const { oui }: Format = FORMATS[name];
  return oui === undefined || oui === body.subarray(0, OUI_BYTES).toHex() ? name : undefined;
}

/** Nothing, if the frame is foreign to matching or cut short. It never throws. */
export function parseFrame(bytes: Uint8Array): Frame | undefined {
  const envelope = openEnvelope(bytes);
  const name = envelope && knownName(envelope);
  if (envelope === undefined || name === undefined) return undefined;
  const { oui, layout }: Format = FORMATS[name];
  const values = readFields(layout, envelope.body.subarray(oui === undefined ? 0 : OUI_BYTES));
  return values && { to: envelope.to, from: envelope.from, message: { name, ...values } as Message };
}

export function buildFrame({ to, from, message }: Frame): Uint8Array {
  const { type, oui, layout }: Format = FORMATS[message.name];
  const typeBytes = [type & 0xff, type >> 8];
  const content = [
    ...Array.from(mac.write(to)),
    ...Array.from(mac.write(from)),
    HOMEPLUG_ETHERTYPE >> 8,
    HOMEPLUG_ETHERTYPE & 0xff,
    // The standard's messages go as version 1 in a single fragment, the makers' as version 0.
    ...(oui === undefined ? [1, ...typeBytes, 0, 0] : [0, ...typeBytes, ...Array.from(hex(OUI_BYTES).write(oui))]),
    ...writeFields(layout, message),
  ];
  const bytes = new Uint8Array(Math.max(content.length, SHORTEST_FRAME_BYTES));
  bytes.set(content);
  return bytes;
}
