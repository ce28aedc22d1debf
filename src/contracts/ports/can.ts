/** Classic CAN frames, on one bus. */

import { definePort } from "../../runtime/port.ts";

export const MAX_CAN_DATA_BYTES = 8;

/** A data frame with a 29-bit identifier. No driver has a use for any other kind, so a port passes those over. */
export interface CanFrame {
  readonly id: number;
  readonly data: Uint8Array;
}

export interface CanListener {
  /** The interface is usable. Comes again after each `down`. */
  up(): void;
  /** The interface is missing or has gone away. The port itself keeps trying. */
  down(cause: string): void;
  /** Frames that were sent from here do not come back. */
  frame(frame: CanFrame): void;
}

/** It is closed when the station stops. */
export interface CanBus {
  /** Call it once. `up` or `down` follows, possibly before it returns. */
  listen(listener: CanListener): void;
  /** Never blocks and never throws: what cannot be sent is lost, as on the wire. */
  send(frame: CanFrame): void;
}

/** Opens a SocketCAN interface by its name. */
export const CanPort = definePort<(device: string) => CanBus>("can");
