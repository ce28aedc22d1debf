/** The SECC Discovery Protocol, by which a car learns the charger's address and port. */

import type { IpEndpoint } from "../contracts/ports/ip.ts";
import { frame, PayloadType, unframe } from "./v2gtp.ts";

export const SDP_PORT = 15118;

const [TLS, NO_TLS] = [0x00, 0x10];
const [TCP, UDP] = [0x00, 0x10];

export interface SdpRequest {
  readonly tls: boolean;
  readonly transport: "tcp" | "udp";
}

export type SdpResponse = SdpRequest & IpEndpoint;

export function encodeSdpRequest(request: SdpRequest): Uint8Array {
  return frame(PayloadType.sdpRequest, Uint8Array.from(encodeOptions(request)));
}

export function encodeSdpResponse(response: SdpResponse): Uint8Array {
  const { address, port } = response;
  return frame(PayloadType.sdpResponse, Uint8Array.of(...address, port >> 8, port, ...encodeOptions(response)));
}

/** Nothing, for a datagram that is not a well-formed request. */
export function decodeSdpRequest(datagram: Uint8Array): SdpRequest | undefined {
  const payload = payloadOf(datagram, PayloadType.sdpRequest, 2);
  return payload && decodeOptions(payload);
}

/** Nothing, for a datagram that is not a well-formed response. */
export function decodeSdpResponse(datagram: Uint8Array): SdpResponse | undefined {
  const payload = payloadOf(datagram, PayloadType.sdpResponse, 20);
  const options = payload && decodeOptions(payload.subarray(18));
  return options && { address: payload.slice(0, 16), port: (payload[16] << 8) | payload[17], ...options };
}

function payloadOf(datagram: Uint8Array, type: number, length: number): Uint8Array | undefined {
  const unframed = unframe(datagram);
  if (unframed.kind !== "packet") return undefined;
  const { packet } = unframed;
  return packet.type === type && packet.payload.length === length ? packet.payload : undefined;
}

function encodeOptions({ tls, transport }: SdpRequest): number[] {
  return [tls ? TLS : NO_TLS, transport === "tcp" ? TCP : UDP];
}

function decodeOptions([security, transport]: Uint8Array): SdpRequest | undefined {
  if ((security !== TLS && security !== NO_TLS) || (transport !== TCP && transport !== UDP)) return undefined;
  return { tls: security === TLS, transport: transport === TCP ? "tcp" : "udp" };
}
