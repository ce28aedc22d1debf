/** Link-local UDP and TCP on a real interface. Sockets that listen move along when the interface is made anew. */

import type { IpEndpoint, IpInterface, Listener, Stream, UdpSocket } from "../../contracts/ports/ip.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import { DeviceWatch, type PresentDevice } from "./device.ts";
import { connectTcp, DeviceListener } from "./tcp.ts";
import { TcpStream } from "./tcp_stream.ts";
import { DeviceUdp } from "./udp.ts";

type UsableDevice = PresentDevice & { readonly address: Uint8Array };

interface Bound {
  readonly port: number;
  close(): Promise<void>;
}

/** One socket at a time, always on the same port. */
interface Binding<Socket extends Bound = Bound> {
  socket: Socket;
  place: string;
  /** Changes when the socket has to be opened again. */
  placeOn(device: UsableDevice): string;
  open(device: UsableDevice, port: number): Socket;
}

/** `device` is the name of an interface, or `auto`. It need not exist yet. */
export function openIp(device: string, user: PortUser): IpInterface {
  const ip = new DeviceIp(device, user);
  user.onStop(() => ip.close());
  return {
    mac: () => ip.present?.mac,
    address: () => ip.present?.address,
    udp: (port, receive) => ip.udp(port, user.guard(receive)),
    listen: (accept) => ip.listen(user.guard(accept)),
    connect: (to) => ip.connect(to),
  };
}

/** A sentence, if the interface is missing or down. An address may still be on its way, so none is asked for. */
export async function whyUnusable(device: string): Promise<string | undefined> {
  const watch = new DeviceWatch(device, () => {});
  await watch.close();
  return watch.state.problem;
}

class DeviceIp {
  readonly #device: DeviceWatch;
  readonly #bindings = new Set<Binding>();
  readonly #streams = new Set<TcpStream>();
  readonly #stop = new AbortController();
  /** A port is free again only once these have settled. */
  readonly #closing = new Set<Promise<void>>();

  constructor(device: string, private readonly user: PortUser) {
    this.#device = new DeviceWatch(device, () => this.#follow());
  }

  get present(): PresentDevice | undefined {
    const { state } = this.#device;
    return state.problem === undefined ? state : undefined;
  }

  async udp(port: number, receive: (datagram: Uint8Array, from: IpEndpoint) => void): Promise<UdpSocket> {
    const binding = await this.#bind(`UDP port ${port}`, port, {
      placeOn: ({ index }) => `${index}`,
      open: (device, port) => new DeviceUdp(device, port, receive),
    });
    return { send: (datagram, to) => binding.socket.send(datagram, to), close: () => this.#unbind(binding) };
  }

  async listen(accept: (stream: Stream) => void): Promise<Listener> {
    const binding = await this.#bind("A TCP port", 0, {
      placeOn: ({ index, address }) => `${index} ${address}`,
      open: ({ index, address }, port) =>
        new DeviceListener({ address, port }, index, (connection) => accept(this.#adopt(connection))),
    });
    return { port: binding.socket.port, close: () => this.#unbind(binding) };
  }

  async connect(to: IpEndpoint): Promise<Stream> {
    return this.#adopt(await connectTcp(to, this.#usable().index, this.#stop.signal));
  }

  async close(): Promise<void> {
    this.#stop.abort(new Error("The station has stopped."));
    for (const binding of this.#bindings) this.#unbind(binding);
    for (const stream of this.#streams) stream.close();
    await Promise.all([this.#device.close(), ...this.#closing, ...this.#streams.values().map((one) => one.released)]);
  }

  #usable(): UsableDevice {
    this.#stop.signal.throwIfAborted();
    const { state } = this.#device;
    if (state.problem !== undefined) throw new Error(state.problem);
    const { name, address } = state;
    if (address === undefined) throw new Error(`The network interface ${name} has no link-local IPv6 address.`);
    return { ...state, address };
  }

  async #bind<Socket extends Bound>(
    what: string,
    port: number,
    recipe: Pick<Binding<Socket>, "placeOn" | "open">,
  ): Promise<Binding<Socket>> {
    await Promise.all(this.#closing);
    const device = this.#usable();
    try {
      const binding = { ...recipe, socket: recipe.open(device, port), place: recipe.placeOn(device) };
      this.#bindings.add(binding);
      return binding;
    } catch (cause) {
      throw new Error(`${what} cannot be opened on ${device.name}: ${describeThrown(cause)}.`, { cause });
    }
  }

  #unbind(binding: Binding): void {
    if (this.#bindings.delete(binding)) this.#release(binding.socket);
  }

  #release(socket: Bound): void {
    const closed = socket.close().finally(() => this.#closing.delete(closed));
    this.#closing.add(closed);
  }

  #follow(): void {
    const address = this.present?.address;
    if (address === undefined) return;
    const device = { ...this.present!, address };
    for (const binding of this.#bindings) {
      const { socket, place } = binding;
      if (binding.placeOn(device) === place) continue;
      try {
        binding.socket = binding.open(device, socket.port);
      } catch {
        continue; // The interface has changed again, and that will be announced as well.
      }
      binding.place = binding.placeOn(device);
      this.#release(socket);
    }
  }

  #adopt(connection: Deno.TcpConn): TcpStream {
    const stream = new TcpStream(connection, this.user);
    this.#streams.add(stream);
    stream.released.then(() => this.#streams.delete(stream));
    if (this.#stop.signal.aborted) stream.close();
    return stream;
  }
}
