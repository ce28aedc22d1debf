/** A raw socket that follows its interface: it is open for as long as that is there, and anew once that has changed. */

import { describeThrown } from "../../runtime/log.ts";
import type { Descriptor } from "../descriptor.ts";
import { DeviceWatch, type PresentDevice } from "./device.ts";

export interface SocketKind {
  /** What its interfaces are called in a message. */
  readonly noun: string;
  readonly longestFrameBytes: number;
  open(device: PresentDevice): Descriptor;
  /** Why `open` has failed, as a whole sentence. */
  explain(thrown: unknown, name: string): string;
}

export interface SocketListener {
  up(device: PresentDevice): void;
  down(cause: string): void;
  /** The next frame overwrites `bytes`. */
  frame(bytes: Uint8Array): void;
}

export class DeviceSocket {
  readonly #device: DeviceWatch;
  #socket: Descriptor | undefined;
  /** What the listener was last told about: a problem, or an interface with its address. */
  #told: string | undefined;

  constructor(device: string, private readonly kind: SocketKind, private readonly listener: SocketListener) {
    this.#device = new DeviceWatch(device, () => this.follow());
  }

  /** Nothing, while it is down. */
  get descriptor(): Descriptor | undefined {
    return this.#socket;
  }

  /** Brings the socket into line with the interface. Call it once to begin. */
  follow(): void {
    const { state } = this.#device;
    if (state.problem !== undefined) return this.#down(state.problem);
    const identity = `${state.index} ${state.mac}`;
    if (identity === this.#told) return;
    if (this.#socket !== undefined) this.#down(`The ${this.kind.noun} ${state.name} has changed.`);
    try {
      this.#socket = this.#open(state);
    } catch (thrown) {
      return this.#down(this.kind.explain(thrown, state.name));
    }
    this.#told = identity;
    this.listener.up(state);
  }

  async close(): Promise<void> {
    await Promise.all([this.#socket?.close(), this.#device.close()]);
  }

  #open(device: PresentDevice): Descriptor {
    const socket = this.kind.open(device);
    const buffer = new Uint8Array(this.kind.longestFrameBytes);
    socket.watch({
      readOne: () => {
        const bytes = socket.read(buffer);
        if (bytes !== undefined) this.listener.frame(bytes);
        return bytes !== undefined;
      },
      failed: (thrown) => {
        this.#down(`The ${this.kind.noun} ${device.name} has failed: ${describeThrown(thrown)}.`);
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
