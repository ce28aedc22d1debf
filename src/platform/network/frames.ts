/** HomePlug frames on a real interface, through a packet socket. */

import { type FrameInterface, HOMEPLUG_ETHERTYPE } from "../../contracts/ports/frames.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import { failedWith, SystemError } from "../libc.ts";
import { DeviceSocket, type SocketKind } from "./device_socket.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "./socket.ts";

export const LONGEST_FRAME_BYTES = 1518;

const HOMEPLUG: SocketKind = {
  noun: "network interface",
  longestFrameBytes: LONGEST_FRAME_BYTES,
  open({ index }) {
    // The socket is given its EtherType only with its interface, so that it never hears another outlet's.
    const address = socketAddress(Family.packet, 20);
    address.setUint16(2, HOMEPLUG_ETHERTYPE);
    address.setInt32(4, index, true);
    return openSocket(Family.packet, SocketType.raw, (fd) => bind(fd, address));
  },
  explain(thrown, name) {
    if (!failedWith(thrown, "EPERM", "EACCES")) return `SLAC cannot use ${name}: ${describeThrown(thrown)}.`;
    return `SLAC on ${name} needs the capability CAP_NET_RAW. ` +
      "Give the service AmbientCapabilities=CAP_NET_RAW, or run it as root.";
  },
};

/** `device` is the name of an interface, or `auto`. It need not exist yet. */
export function openFrames(device: string, user: PortUser): FrameInterface {
  let socket: DeviceSocket | undefined;
  user.onStop(() => socket?.close());
  return {
    listen(listener): void {
      const hear = user.guard((bytes: Uint8Array) => listener.frame(bytes));
      socket = new DeviceSocket(device, HOMEPLUG, {
        up: user.guard(({ mac }) => listener.up(mac)),
        down: user.guard((cause) => listener.down(cause)),
        frame: (bytes) => hear(bytes.slice()),
      });
      socket.follow();
    },
    send(frame): void {
      try {
        socket?.descriptor?.write(frame);
      } catch (thrown) {
        // The frame is lost. If the interface is too, that is about to be announced.
        if (!(thrown instanceof SystemError)) throw thrown;
      }
    },
  };
}
