/** The module's sockets: the listeners for TCP and TLS, and SDP, which tells a car which to use. */

import type { IpEndpoint, IpInterface, Listener, UdpSocket } from "../../contracts/ports/ip.ts";
import { describeThrown } from "../../runtime/log.ts";
import { SenderLimits } from "../../runtime/rate_limit.ts";
import { decodeSdpRequest, encodeSdpResponse, SDP_PORT } from "../sdp.ts";
import type { Context } from "./manifest.ts";
import type { Server } from "./server.ts";
import type { TlsFront } from "./tls_front.ts";

/** Of answers. A car asks four times a second. */
export const SDP_RATE = { each: { perS: 10, atOnce: 10 }, inAll: { perS: 100, atOnce: 100 } } as const;
const RETRY_MS = 1000;
const FAULT = "generic/CommunicationFault";

export class Network {
  #plain: Listener | undefined;
  #secure: Listener | undefined;
  #sdp: UdpSocket | undefined;
  readonly #answers: SenderLimits;
  readonly #ip: IpInterface;

  constructor(private readonly context: Context, private readonly server: Server, private readonly tls: TlsFront) {
    this.#ip = context.ports.ip(context.config.device);
    this.#answers = new SenderLimits(SDP_RATE, context.clock);
  }

  /** Keeps trying, under a communication fault, for as long as the interface is not usable. */
  async bind(): Promise<void> {
    const { config, provides: { charger }, clock, log } = this.context;
    try {
      if (config.tls_security !== "force") this.#plain ??= await this.#ip.listen((wire) => this.server.accept(wire));
      if (this.tls.isWanted) {
        this.#secure ??= await this.#ip.listen((wire) => this.server.accept(wire, this.tls.secure));
      }
      if (config.enable_sdp_server) {
        this.#sdp = await this.#ip.udp(SDP_PORT, (bytes, from) => this.#answer(bytes, from));
      }
      if (this.#plain) log.debug(`Listening on TCP port ${this.#plain.port}.`);
      if (this.#secure) log.debug(`Listening for TLS on port ${this.#secure.port}.`);
      charger.errors.clear(FAULT);
    } catch (thrown) {
      charger.errors.raise({ type: FAULT, message: `Cars cannot reach the charger. ${describeThrown(thrown)}` });
      clock.after(RETRY_MS, () => this.context.spawn(() => this.bind()));
    }
  }

  /** A car that cannot have what it asks for is told of the other. It is for the car to accept that or not. */
  #answer(datagram: Uint8Array, from: IpEndpoint): void {
    const [address, request] = [this.#ip.address(), decodeSdpRequest(datagram)];
    if (address === undefined || !this.server.linkReady || request === undefined) return;
    if (!this.#answers.take(`${from.address.toHex()}:${from.port}`)) return;
    if (request.tls && !this.tls.isReady) this.tls.explainLack();
    const tls = this.tls.isReady && (request.tls || this.#plain === undefined);
    const listener = tls ? this.#secure : this.#plain;
    if (listener) this.#sdp?.send(encodeSdpResponse({ address, port: listener.port, tls, transport: "tcp" }), from);
  }
}
