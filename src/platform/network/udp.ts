/** UDP on one interface. Deno's own sockets cannot be tied to one, so two outlets could not both serve port 15118. */

import type { IpEndpoint } from "../../contracts/ports/ip.ts";
import type { Descriptor } from "../descriptor.ts";
import { checked, libc, unlessBlocked } from "../libc.ts";
import type { PresentDevice } from "./device.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "./socket.ts";

const SOL_SOCKET = 1;
const SO_BINDTODEVICE = 25;
const IPPROTO_IPV6 = 41;
const IPV6_V6ONLY = 26;
const SOCKADDR_IN6_BYTES = 28;
const ANY_ADDRESS = new Uint8Array(16);

/** Datagrams are read one at a time, and copied out. */
const buffer = new Uint8Array(65_535);

export class DeviceUdp {
  readonly port: number;
  readonly #socket: Descriptor;
  readonly #zone: number;

  constructor(device: PresentDevice, port: number, receive: (datagram: Uint8Array, from: IpEndpoint) => void) {
    this.#zone = device.index;
    this.#socket = openSocket(Family.inet6, SocketType.datagram, (fd) => {
      const name = new TextEncoder().encode(device.name);
      checked(libc().setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, name, name.length));
      checked(libc().setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, Int32Array.of(1), 4));
      bind(fd, addressOf({ address: ANY_ADDRESS, port }, 0));
    });
    const own = new Uint8Array(SOCKADDR_IN6_BYTES);
    libc().getsockname(this.#socket.fd, own, Uint32Array.of(own.length));
    this.port = endpointOf(own).port;
    // No error of the network reaches a socket that is not connected, so one that fails is of no further use.
    this.#socket.watch({ readOne: () => this.#readOne(receive), failed: () => this.close() });
  }

  /** What cannot be sent is lost, like any datagram. */
  send(datagram: Uint8Array, to: IpEndpoint): void {
    const address = addressOf(to, this.#zone);
    const bytes = datagram as Uint8Array<ArrayBuffer>;
    libc().sendto(this.#socket.fd, bytes, BigInt(bytes.length), 0, address.buffer, address.byteLength);
  }

  close(): Promise<void> {
    return this.#socket.close();
  }

  #readOne(receive: (datagram: Uint8Array, from: IpEndpoint) => void): boolean {
    const from = new Uint8Array(SOCKADDR_IN6_BYTES);
    const result = libc().recvfrom(
      this.#socket.fd,
      buffer,
      BigInt(buffer.length),
      0,
      from,
      Uint32Array.of(from.length),
    );
    const length = unlessBlocked(result);
    if (length !== undefined) receive(buffer.slice(0, length), endpointOf(from));
    return length !== undefined;
  }
}

function addressOf({ address, port }: IpEndpoint, zone: number): DataView<ArrayBuffer> {
  const sockaddr = socketAddress(Family.inet6, SOCKADDR_IN6_BYTES);
  sockaddr.setUint16(2, port);
  new Uint8Array(sockaddr.buffer).set(address, 8);
  sockaddr.setUint32(24, zone, true);
  return sockaddr;
}

function endpointOf(sockaddr: Uint8Array): IpEndpoint {
  return { address: sockaddr.slice(8, 24), port: sockaddr[2] << 8 | sockaddr[3] };
}
