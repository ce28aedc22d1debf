/** Raw HomePlug frames, on the network interface of one powerline modem. */

import { definePort } from "../../runtime/port.ts";

export const HOMEPLUG_ETHERTYPE = 0x88e1;

export interface FrameListener {
  /** The interface is usable, and has this address of six bytes. Comes again after each `down`. */
  up(mac: Uint8Array): void;
  /** The interface is missing or has gone away. The port itself keeps trying, if that can help. */
  down(cause: string): void;
  /** A whole Ethernet frame of HomePlug's type. Frames that were sent from here do not come back. */
  frame(bytes: Uint8Array): void;
}

/** It is closed when the station stops. */
export interface FrameInterface {
  /** Call it once. `up` or `down` follows, possibly before it returns. */
  listen(listener: FrameListener): void;
  /** Never blocks and never throws: what cannot be sent is lost, as on the wire. */
  send(frame: Uint8Array): void;
}

/** Opens the interface that a module's `device` setting names. A simulation goes by the wiring instead. */
export const FramePort = definePort<(device: string) => FrameInterface>("frames");
