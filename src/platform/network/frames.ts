/** HomePlug frames on a real interface, through a packet socket. */

import { type FrameInterface, type FrameListener, HOMEPLUG_ETHERTYPE } from "../../contracts/ports/frames.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import type { Descriptor } from "../descriptor.ts";
import { failedWith, SystemError } from "../libc.ts";
import { DeviceWatch, type PresentDevice } from "./device.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "./socket.ts";

export const LONGEST_FRAME_BYTES = 1518;

/** `device` is the name of an interface, or `auto`. It need not exist yet. */
export function openFrames(device: string, user: PortUser): FrameInterface {
  let port: PacketPort | undefined;
  user.onStop(() => port?.close());
  return {
    listen(listener): void {
      port = new PacketPort(device, {
        up: user.guard((mac) => listener.up(mac)),
        down: user.guard((cause) => listener.down(cause)),
        frame: user.guard((bytes) => listener.frame(bytes)),
      });
      port.follow();
    },
    send: (frame) => port?.send(frame),
  };
}

class PacketPort {
  readonly #device: DeviceWatch;
  #socket: Descriptor | undefined;
  /** What the listener was last told about: a problem, or an interface with its address. */
  #told: string | undefined;

  constructor(device: string, private readonly listener: FrameListener) {
    this.#device = new DeviceWatch(device, () => this.follow());
  }

  /** Brings the socket into line with the interface. */
  follow(): void {
    const { state } = this.#device;
    if (state.problem !== undefined) return this.#down(state.problem);
    const identity = `${state.index} ${state.mac}`;
    if (identity === this.#told) return;
    if (this.#socket !== undefined) this.#down(`The network interface ${state.name} has changed.`);
    try {
      this.#socket = this.#open(state);
    } catch (thrown) {
      return this.#down(explain(thrown, state.name));
    }
    this.#told = identity;
    this.listener.up(state.mac);
  }

  send(frame: Uint8Array): void {
    try {
      this.#socket?.write(frame);
    } catch (thrown) {
      // The frame is lost. If the interface is too, that is about to be announced.
      if (!(thrown instanceof SystemError)) throw thrown;
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#socket?.close(), this.#device.close()]);
  }

  #open({ index, name }: PresentDevice): Descriptor {
    // The socket is given its EtherType only with its interface, so that it never hears another outlet's.
    const address = socketAddress(Family.packet, 20);
    address.setUint16(2, HOMEPLUG_ETHERTYPE);
    address.setInt32(4, index, true);
    const socket = openSocket(Family.packet, SocketType.raw, (fd) => bind(fd, address));
    const buffer = new Uint8Array(LONGEST_FRAME_BYTES);
    socket.watch({
      readOne: () => {
        const frame = socket.read(buffer);
        if (frame !== undefined) this.listener.frame(frame.slice());
        return frame !== undefined;
      },
      failed: (thrown) => {
        this.#down(`The network interface ${name} has failed: ${describeThrown(thrown)}.`);
        this.#device.refresh();
      },
    });
    return socket;
  }

  #down(cause: string): void {
    this.#socket?.close();
    this.#socket = undefined;
    if (cause === this.#told) return;
    this.#told = cause;
    this.listener.down(cause);
  }
}

function explain(thrown: unknown, name: string): string {
  if (!failedWith(thrown, "EPERM", "EACCES")) return `SLAC cannot use ${name}: ${describeThrown(thrown)}.`;
  return `SLAC on ${name} needs the capability CAP_NET_RAW. ` +
    "Give the service AmbientCapabilities=CAP_NET_RAW, or run it as root.";
}
