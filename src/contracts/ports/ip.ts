/** UDP and TCP over link-local IPv6, on the network interface of one powerline modem. */

import { definePort } from "../../runtime/port.ts";

export interface IpEndpoint {
  /** Sixteen bytes. */
  readonly address: Uint8Array;
  readonly port: number;
}

/** ff02::1, every node on the link. */
export const ALL_NODES: Uint8Array = Uint8Array.of(0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1);

export interface UdpSocket {
  send(datagram: Uint8Array, to: IpEndpoint): void;
  close(): void;
}

export interface StreamReader {
  data(bytes: Uint8Array): void;
  /** Once: the peer has finished sending, or the connection is broken. Never after `close`. */
  ended(): void;
}

export interface Stream {
  /** Must be called at once: before the callback that brought the stream returns, or right after `connect`. */
  read(reader: StreamReader): void;
  write(bytes: Uint8Array): void;
  /** Finishes sending, and goes on reading. */
  end(): void;
  /** What has been written still goes out. */
  close(): void;
}

export interface Listener {
  readonly port: number;
  close(): void;
}

/** What is left open is closed when the station stops. The promises reject if the interface is not usable. */
export interface IpInterface {
  /** Six bytes. Like the address, it is missing for as long as the interface is. */
  mac(): Uint8Array | undefined;
  /** The link-local address, which may appear only some time after the interface does. */
  address(): Uint8Array | undefined;
  /** Also hears what is sent to `ALL_NODES` on this interface. Port 0 picks a free one. */
  udp(port: number, receive: (datagram: Uint8Array, from: IpEndpoint) => void): Promise<UdpSocket>;
  /** On a free port from 49152 up. */
  listen(accept: (stream: Stream) => void): Promise<Listener>;
  connect(to: IpEndpoint): Promise<Stream>;
}

/** Opens the interface that a module's `device` setting names. A simulation goes by the wiring instead. */
export const IpPort = definePort<(device: string) => IpInterface>("ip");
