/** CAN frames on a SocketCAN interface. */

import { type CanBus, type CanFrame, type CanListener, MAX_CAN_DATA_BYTES } from "../../contracts/ports/can.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import { failedWith, SystemError } from "../libc.ts";
import { DeviceSocket, type SocketKind } from "./device_socket.ts";
import { bind, Family, openSocket, socketAddress, SocketType } from "./socket.ts";

const CAN_RAW = 1;
/** A struct can_frame: the identifier under three flags, the length, and from byte 8 the data. */
const FRAME_BYTES = 16;
const DATA_AT = 8;
const ID_BITS = 29;
/** Extended, and neither a remote request nor an error. */
const EXTENDED_DATA = 0b100;
/** A CAN interface queues only ten frames, fewer than one round of orders. More than this are lost. */
const MOST_WAITING = 256;
const RETRY_MS = 2;
/** With nobody on the bus to acknowledge it, nothing leaves. An order must not come out long after it was given. */
const STALE_AFTER_MS = 500;

const SOCKET_CAN: SocketKind = {
  noun: "CAN interface",
  longestFrameBytes: FRAME_BYTES,
  open({ index }) {
    const address = socketAddress(Family.can, 24);
    address.setInt32(4, index, true);
    return openSocket(Family.can, SocketType.raw, (fd) => bind(fd, address), CAN_RAW);
  },
  explain(thrown, name) {
    const why = failedWith(thrown, "ENODEV") ? "it is not a CAN interface" : describeThrown(thrown);
    return `SocketCAN cannot use ${name}: ${why}.`;
  },
};

/** The interface need not exist yet. */
export function openCan(device: string, user: PortUser): CanBus {
  let socket: CanSocket | undefined;
  user.onStop(() => socket?.close());
  return {
    listen(listener): void {
      socket = new CanSocket(device, {
        up: user.guard(() => listener.up()),
        down: user.guard((cause) => listener.down(cause)),
        frame: user.guard((frame) => listener.frame(frame)),
      });
      socket.follow();
    },
    send: (frame) => socket?.send(frame),
  };
}

export function packCanFrame({ id, data }: CanFrame): Uint8Array {
  const bytes = new Uint8Array(FRAME_BYTES);
  new DataView(bytes.buffer).setUint32(0, EXTENDED_DATA << ID_BITS | id, true);
  bytes[4] = data.length;
  bytes.set(data, DATA_AT);
  return bytes;
}

export function unpackCanFrame(bytes: Uint8Array): CanFrame | undefined {
  if (bytes.length !== FRAME_BYTES || bytes[4] > MAX_CAN_DATA_BYTES) return undefined;
  const word = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
  if (word >>> ID_BITS !== EXTENDED_DATA) return undefined;
  return { id: word % 2 ** ID_BITS, data: bytes.slice(DATA_AT, DATA_AT + bytes[4]) };
}

class CanSocket {
  readonly #socket: DeviceSocket;
  #waiting: { readonly bytes: Uint8Array; readonly atMs: number }[] = [];
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(device: string, listener: CanListener) {
    this.#socket = new DeviceSocket(device, SOCKET_CAN, {
      up: () => listener.up(),
      down: (cause) => {
        this.#waiting = [];
        listener.down(cause);
      },
      frame(bytes): void {
        const frame = unpackCanFrame(bytes);
        if (frame !== undefined) listener.frame(frame);
      },
    });
  }

  follow(): void {
    this.#socket.follow();
  }

  send(frame: CanFrame): void {
    if (this.#socket.descriptor === undefined) return;
    if (this.#waiting.push({ bytes: packCanFrame(frame), atMs: performance.now() }) > MOST_WAITING) {
      this.#waiting.shift();
    }
    this.#flush();
  }

  /** The last orders, which switch the power off, still go out. */
  async close(): Promise<void> {
    while (this.#waiting.length > 0) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    clearTimeout(this.#retry);
    await this.#socket.close();
  }

  #flush(): void {
    clearTimeout(this.#retry);
    for (let next; (next = this.#waiting.at(0)) !== undefined; this.#waiting.shift()) {
      if (performance.now() - next.atMs > STALE_AFTER_MS || this.#write(next.bytes)) continue;
      this.#retry = setTimeout(() => this.#flush(), RETRY_MS);
      return;
    }
  }

  /** False if the queue is full. Any other failure loses the frame. */
  #write(bytes: Uint8Array): boolean {
    try {
      return this.#socket.descriptor?.write(bytes) !== 0;
    } catch (thrown) {
      if (!(thrown instanceof SystemError)) throw thrown;
      return !failedWith(thrown, "ENOBUFS");
    }
  }
}
