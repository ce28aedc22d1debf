/** V2GTP: the eight-byte header in front of every SDP and EXI payload. */

/** `exi` serves the handshake, DIN 70121 and ISO 15118-2. ISO 15118-20 has a type for each schema and side stream. */
export const PayloadType = {
  exi: 0x8001,
  "iso20-common": 0x8002,
  "iso20-ac": 0x8003,
  "iso20-dc": 0x8004,
  meteringConfirmation: 0x8102,
  sdpRequest: 0x9000,
  sdpResponse: 0x9001,
} as const;

export const HEADER_BYTES = 8;
/** Several times the largest real message, a CertificateInstallationRes. A greater length is refused unread. */
export const MAX_PAYLOAD_BYTES = 65_536;

const VERSION = 0x01;
const INVERSE_VERSION = 0xfe;

export interface Packet {
  readonly type: number;
  readonly payload: Uint8Array;
}

export type Unframed =
  | { readonly kind: "packet"; readonly packet: Packet; readonly rest: Uint8Array }
  | { readonly kind: "incomplete" }
  | { readonly kind: "invalid"; readonly why: string };

export function frame(type: number, payload: Uint8Array): Uint8Array {
  const { length } = payload;
  const bytes = new Uint8Array(HEADER_BYTES + length);
  bytes.set([VERSION, INVERSE_VERSION, type >> 8, type, length >> 24, length >> 16, length >> 8, length]);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

/** Takes the first packet off `bytes`. After an invalid header, a stream cannot be trusted again. */
export function unframe(bytes: Uint8Array): Unframed {
  if (bytes.length >= 2 && (bytes[0] !== VERSION || bytes[1] !== INVERSE_VERSION)) {
    return { kind: "invalid", why: "the bytes do not start with a V2GTP header" };
  }
  if (bytes.length < HEADER_BYTES) return { kind: "incomplete" };
  const length = ((bytes[4] << 24) | (bytes[5] << 16) | (bytes[6] << 8) | bytes[7]) >>> 0;
  if (length > MAX_PAYLOAD_BYTES) {
    return { kind: "invalid", why: `a payload of ${length} bytes is over the limit of ${MAX_PAYLOAD_BYTES}` };
  }
  const end = HEADER_BYTES + length;
  if (bytes.length < end) return { kind: "incomplete" };
  const packet = { type: (bytes[2] << 8) | bytes[3], payload: bytes.subarray(HEADER_BYTES, end) };
  return { kind: "packet", packet, rest: bytes.subarray(end) };
}

/** What is left of a stream, followed by what has just arrived. */
export function append(pending: Uint8Array, arrived: Uint8Array): Uint8Array {
  if (pending.length === 0) return arrived;
  const bytes = new Uint8Array(pending.length + arrived.length);
  bytes.set(pending);
  bytes.set(arrived, pending.length);
  return bytes;
}
