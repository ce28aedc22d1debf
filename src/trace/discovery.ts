/** SDP datagrams as entries. */

import { type Endpoint, ipv6Text, type UdpDatagram } from "../capture/mod.ts";
import { decodeSdpRequest, decodeSdpResponse, SDP_PORT, type SdpRequest } from "../v2g/sdp.ts";
import { PayloadType, unframe } from "../v2g/v2gtp.ts";
import { type Moment, momentOf, type SdpEntry } from "./entries.ts";
import { timingOf } from "./timing.ts";
import { endpointText } from "./wording.ts";

export class Discovery {
  #request: { readonly car: string; readonly at: Moment } | undefined;
  readonly #announcedPorts = new Set<number>();

  /** Whether a charger has told a car to connect to this port. */
  announced({ port }: Endpoint): boolean {
    return this.#announcedPorts.has(port);
  }

  /** Nothing, for a datagram of another protocol. Some chargers answer from a port other than SDP's. */
  read(event: UdpDatagram): SdpEntry | undefined {
    const { payload } = event;
    const [request, response] = [decodeSdpRequest(payload), decodeSdpResponse(payload)];
    if (!request && !response && event.destination.port !== SDP_PORT && event.source.port !== SDP_PORT) return;
    const at = momentOf(event);
    const [source, destination] = [endpointText(event.source), endpointText(event.destination)];
    const common = { ...at, kind: "sdp", source, destination, hex: payload.toHex() } as const;
    if (request) {
      this.#request = { car: source, at };
      return { ...common, name: "SECCDiscoveryReq", from: "ev", facts: [transportOf(request)], message: request };
    }
    if (!response) return { ...common, name: "undecodable", facts: [], error: faultOf(event) };
    const message = { ...response, address: ipv6Text(response.address) };
    this.#announcedPorts.add(response.port);
    const timing = timingOf(this.#request?.car === destination ? this.#request.at : undefined, at);
    const facts = [endpointText(message), transportOf(response)];
    return { ...common, name: "SECCDiscoveryRes", from: "evse", ...timing, facts, message };
  }
}

function transportOf({ tls, transport }: SdpRequest): string {
  return `${transport.toUpperCase()} ${tls ? "with" : "without"} TLS`;
}

function faultOf({ payload, missingBytes }: UdpDatagram): string {
  if (missingBytes > 0) return "the datagram was cut short by the capture's snap length";
  const unframed = unframe(payload);
  if (unframed.kind !== "packet") return unframed.kind === "invalid" ? unframed.why : "the datagram is cut short";
  const { type } = unframed.packet;
  return type === PayloadType.sdpRequest || type === PayloadType.sdpResponse
    ? "its length, security or transport is not one that SDP has"
    : `payload type 0x${type.toString(16)} is no SDP request or response`;
}
