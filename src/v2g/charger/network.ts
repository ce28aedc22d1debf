/** The module's sockets: the TCP listener, and SDP, which tells cars where it is. */

import type { IpEndpoint, IpInterface, Listener, UdpSocket } from "../../contracts/ports/ip.ts";
import { describeThrown } from "../../runtime/log.ts";
import { decodeSdpRequest, encodeSdpResponse, SDP_PORT } from "../sdp.ts";
import type { Context } from "./manifest.ts";
import { SdpBudget } from "./sdp_budget.ts";
import type { Server } from "./server.ts";

const RETRY_MS = 1000;
const FAULT = "generic/CommunicationFault";

export class Network {
  #listener: Listener | undefined;
  #sdp: UdpSocket | undefined;
  readonly #budget = new SdpBudget();
  readonly #ip: IpInterface;

  constructor(private readonly context: Context, private readonly server: Server) {
    this.#ip = context.ports.ip(context.config.device);
  }

  /** Keeps trying, under a communication fault, for as long as the interface is not usable. */
  async bind(): Promise<void> {
    const { config, provides: { charger }, clock, log } = this.context;
    try {
      this.#listener ??= await this.#ip.listen((stream) => this.server.accept(stream));
      if (config.enable_sdp_server) {
        this.#sdp = await this.#ip.udp(SDP_PORT, (bytes, from) => this.#answer(bytes, from));
      }
      log.debug(`Listening on TCP port ${this.#listener.port}.`);
      charger.errors.clear(FAULT);
    } catch (thrown) {
      charger.errors.raise({ type: FAULT, message: `Cars cannot reach the charger. ${describeThrown(thrown)}` });
      clock.after(RETRY_MS, () => this.context.spawn(() => this.bind()));
    }
  }

  /** Whatever the car asks for, it is told of plain TCP. It is for the car to accept that or not. */
  #answer(datagram: Uint8Array, from: IpEndpoint): void {
    const address = this.#ip.address();
    if (address === undefined || !this.server.linkReady || decodeSdpRequest(datagram) === undefined) return;
    if (!this.#budget.spend(from, this.context.clock.now())) return;
    this.#sdp?.send(encodeSdpResponse({ address, port: this.#listener!.port, tls: false, transport: "tcp" }), from);
  }
}
