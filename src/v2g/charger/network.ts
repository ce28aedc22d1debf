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
  /** Set while the sockets are open. */
  #address: Uint8Array | undefined;
  readonly #budget = new SdpBudget();
  readonly #ip: IpInterface;

  constructor(private readonly context: Context, private readonly server: Server) {
    this.#ip = context.ports.ip(context.config.device);
  }

  /** Keeps trying, under a communication fault, for as long as the interface is not usable. */
  async bind(): Promise<void> {
    const { config, provides: { charger }, clock } = this.context;
    try {
      await this.#open();
      charger.errors.clear(FAULT);
    } catch (thrown) {
      this.#close();
      charger.errors.raise({
        type: FAULT,
        message: `No car can be served on ${config.device}: ${describeThrown(thrown)}`,
      });
      clock.after(RETRY_MS, () => this.context.spawn(() => this.bind()));
    }
  }

  /** A modem that has been reset may have taken the interface, and so the sockets, with it. */
  checkAddress(): void {
    if (this.#address === undefined || this.#address.toHex() === this.#ip.address()?.toHex()) return;
    this.#close();
    this.context.spawn(() => this.bind());
  }

  async #open(): Promise<void> {
    const address = this.#ip.address();
    if (address === undefined) throw new Error("it has no IPv6 link-local address");
    this.#listener = await this.#ip.listen((stream) => this.server.accept(stream));
    if (this.context.config.enable_sdp_server) {
      this.#sdp = await this.#ip.udp(SDP_PORT, (datagram, from) => this.#discover(datagram, from));
    }
    this.#address = address;
    this.context.log.debug(`Listening on TCP port ${this.#listener.port}.`);
  }

  #close(): void {
    this.#listener?.close();
    this.#sdp?.close();
    this.#listener = this.#sdp = this.#address = undefined;
  }

  /** Whatever the car asks for, it is told of plain TCP. It is for the car to accept that or not. */
  #discover(datagram: Uint8Array, from: IpEndpoint): void {
    const [address, listener] = [this.#address, this.#listener];
    if (!address || !listener || !this.server.linkReady || !decodeSdpRequest(datagram)) return;
    if (!this.#budget.spend(from, this.context.clock.now())) return;
    this.#sdp?.send(encodeSdpResponse({ address, port: listener.port, tls: false, transport: "tcp" }), from);
  }
}
