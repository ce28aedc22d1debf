/** CAN frames on a SocketCAN interface. */

import { type CanBus, type CanFrame, type CanListener, MAX_CAN_DATA_BYTES } from "../../contracts/ports/can.ts";
import { describeThrown } from "../../runtime/log.ts";
import type { PortUser } from "../../runtime/port.ts";
import type { Descriptor } from "../descriptor.ts";
import { failedWith, SystemError } from "../libc.ts";
import { DeviceWatch } from "./device.ts";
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
  readonly #device: DeviceWatch;
  #socket: Descriptor | undefined;
  /** What the listener was last told about: a problem, or the interface's index. */
  #told: string | number | undefined;
  #waiting: { readonly bytes: Uint8Array; readonly atMs: number }[] = [];
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly name: string, private readonly listener: CanListener) {
    this.#device = new DeviceWatch(name, () => this.follow());
  }

  /** Brings the socket into line with the interface. */
  follow(): void {
    const { state } = this.#device;
    if (state.problem !== undefined) return this.#down(state.problem);
    if (state.index === this.#told) return;
    if (this.#socket !== undefined) this.#down(`The CAN interface ${this.name} has changed.`);
    try {
      this.#socket = this.#open(state.index);
    } catch (thrown) {
      const why = failedWith(thrown, "ENODEV") ? "it is not a CAN interface" : describeThrown(thrown);
      return this.#down(`SocketCAN cannot use ${this.name}: ${why}.`);
    }
    this.#told = state.index;
    this.listener.up();
  }

  send(frame: CanFrame): void {
    if (this.#socket === undefined) return;
    if (this.#waiting.push({ bytes: packCanFrame(frame), atMs: performance.now() }) > MOST_WAITING) {
      this.#waiting.shift();
    }
    this.#flush();
  }

  /** The last orders, which switch the power off, still go out. */
  async close(): Promise<void> {
    while (this.#waiting.length > 0) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    clearTimeout(this.#retry);
    await Promise.all([this.#socket?.close(), this.#device.close()]);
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
      return this.#socket?.write(bytes) !== 0;
    } catch (thrown) {
      if (!(thrown instanceof SystemError)) throw thrown;
      return !failedWith(thrown, "ENOBUFS");
    }
  }

  #open(index: number): Descriptor {
    const address = socketAddress(Family.can, 24);
    address.setInt32(4, index, true);
    const socket = openSocket(Family.can, SocketType.raw, (fd) => bind(fd, address), CAN_RAW);
    const buffer = new Uint8Array(FRAME_BYTES);
    socket.watch({
      readOne: () => {
        const bytes = socket.read(buffer);
        const frame = bytes && unpackCanFrame(bytes);
        if (frame !== undefined) this.listener.frame(frame);
        return bytes !== undefined;
      },
      failed: (thrown) => {
        this.#down(`The CAN interface ${this.name} has failed: ${describeThrown(thrown)}.`);
        this.#device.refresh();
      },
    });
    return socket;
  }

  #down(cause: string): void {
    this.#socket?.close();
    this.#socket = undefined;
    this.#waiting = [];
    if (cause === this.#told) return;
    this.#told = cause;
    this.listener.down(cause);
  }
}
