/** The car's sockets: one connection to a charger, from SDP to its close, carrying EXI payloads. */

import { ALL_NODES, type IpInterface, type Stream, type UdpSocket } from "../../contracts/ports/ip.ts";
import type { TlsEvents } from "../../contracts/ports/tls.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { describeThrown, type Log } from "../../runtime/log.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { ISO20_SCHEMAS } from "../iso20.ts";
import { encodeSdpRequest, SDP_PORT, type SdpResponse } from "../sdp.ts";
import { append, frame, PayloadType, unframe } from "../v2gtp.ts";
import {
  type Discovery,
  discovery,
  type DiscoveryEffect,
  type DiscoveryInput,
  IDLE,
  type TlsWish,
} from "./discovery.ts";

/** After `lost` or `garbled`, as after `close`, nothing more is heard from a link. */
export type LinkEvent =
  | { readonly type: "connected"; readonly tls: boolean }
  | { readonly type: "payload"; readonly exi: Uint8Array; readonly payloadType: number }
  | { readonly type: "lost"; readonly why: string }
  | { readonly type: "garbled"; readonly why: string };

export type LinkEffect =
  | { readonly type: "dial"; readonly tls?: TlsWish }
  | { readonly type: "send"; readonly name: string; readonly exi: Uint8Array; readonly payloadType?: number }
  | { readonly type: "hang_up" };

export interface LinkHost {
  readonly clock: TimeSource;
  readonly log: Log;
  spawn(work: () => Promise<unknown>): void;
  /** Puts TLS on a stream. A car that never dials with TLS needs none. */
  secure?(wire: Stream, events: TlsEvents): Stream;
}

/** Gives the function that performs a machine's link effects. Each `dial` makes a fresh link. */
export function linkDriver(
  ip: IpInterface,
  host: LinkHost,
  hear: (event: LinkEvent) => void,
): (effect: LinkEffect) => void {
  let link: Link | undefined;
  return (effect) => {
    if (effect.type === "send") return link?.send(effect.name, effect.exi, effect.payloadType ?? PayloadType.exi);
    link?.close();
    link = effect.type === "dial" ? new Link(ip, host, effect.tls ?? "never", hear) : undefined;
  };
}

class Link {
  #closed = false;
  #socket: UdpSocket | undefined;
  #stream: Stream | undefined;
  #pending: Uint8Array = new Uint8Array();
  readonly #discovery: MachineRunner<Discovery, DiscoveryInput, DiscoveryEffect>;

  constructor(
    private readonly ip: IpInterface,
    private readonly host: LinkHost,
    private readonly wish: TlsWish,
    private readonly hear: (event: LinkEvent) => void,
  ) {
    this.#discovery = new MachineRunner(discovery(wish), IDLE, host.clock, (effect) => this.#perform(effect));
    host.spawn(() =>
      ip.udp(0, (bytes) => this.#discovery.send({ type: "datagram", bytes })).then(
        (socket) => this.#discover(socket),
        (thrown) => this.#end({ type: "lost", why: `the network interface is not usable: ${describeThrown(thrown)}` }),
      )
    );
  }

  send(name: string, exi: Uint8Array, payloadType: number): void {
    this.host.log.debug(() => `→ ${name} ${exi.toHex()}`);
    this.#stream?.write(frame(payloadType, exi));
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#endDiscovery();
    this.#stream?.close();
  }

  #discover(socket: UdpSocket): void {
    if (this.#closed) return socket.close();
    this.#socket = socket;
    this.#discovery.send({ type: "begin" });
  }

  #endDiscovery(): void {
    this.#discovery.send({ type: "end" });
    this.#socket?.close();
    this.#socket = undefined;
  }

  #perform(effect: DiscoveryEffect): void {
    if (effect.type === "ask") {
      const request = encodeSdpRequest({ tls: this.wish !== "never", transport: "tcp" });
      this.#socket?.send(request, { address: ALL_NODES, port: SDP_PORT });
    } else if (effect.type === "connect") this.host.spawn(() => this.#connect(effect.to));
    else this.#end({ type: "lost", why: effect.why });
  }

  #connect(to: SdpResponse): Promise<void> {
    return this.ip.connect(to).then(
      (stream) => this.#adopt(stream, to.tls),
      (thrown) => this.#discovery.send({ type: "refused", why: describeThrown(thrown) }),
    );
  }

  #adopt(wire: Stream, tls: boolean): void {
    if (this.#closed) return wire.close();
    this.#endDiscovery();
    this.#stream = !tls ? wire : this.host.secure!(wire, {
      established: () => this.hear({ type: "connected", tls }),
      failed: (why) => this.#end({ type: "lost", why: `TLS has failed: ${why}` }),
    });
    this.#stream.read({
      data: (bytes) => this.#receive(bytes),
      ended: () => this.#end({ type: "lost", why: "the charger closed the connection" }),
    });
    if (!tls) this.hear({ type: "connected", tls });
  }

  #receive(bytes: Uint8Array): void {
    this.#pending = append(this.#pending, bytes);
    while (!this.#closed && this.#pending.length > 0) {
      const unframed = unframe(this.#pending);
      if (unframed.kind === "incomplete") return;
      if (unframed.kind === "invalid") return this.#end({ type: "garbled", why: unframed.why });
      const { type, payload } = unframed.packet;
      if (type !== PayloadType.exi && ISO20_SCHEMAS[type] === undefined) {
        return this.#end({ type: "garbled", why: `the payload type is 0x${type.toString(16)}, not that of EXI` });
      }
      this.#pending = unframed.rest;
      this.host.log.debug(() => `← ${payload.toHex()}`);
      this.hear({ type: "payload", exi: payload, payloadType: type });
    }
  }

  #end(event: LinkEvent): void {
    if (this.#closed) return;
    this.close();
    this.hear(event);
  }
}
