import { type Backend, type BackendListener, BackendPort, type BackendSocket } from "../../contracts/ports/backend.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";

const REASON = "the link is cut";

/** A switch in the way to a real backend. While it is off, nothing is dialled. */
export class LinkSwitch {
  /** Fills `BackendPort`. */
  readonly binding: PortBinding;
  readonly #cuts = new Set<() => void>();
  #online = true;

  constructor(real: PortBinding, private readonly time: TimeSource) {
    this.binding = bindPort(BackendPort, (user) => {
      const backend = real.open(user) as Backend;
      return {
        connect: (address, subprotocols, listener) =>
          this.#connect((watched) => backend.connect(address, subprotocols, watched), listener, user),
      };
    });
  }

  setOnline(online: boolean): void {
    this.#online = online;
    if (!online) this.#cuts.forEach((cut) => cut());
  }

  #connect(
    dial: (listener: BackendListener) => BackendSocket,
    listener: BackendListener,
    user: PortUser,
  ): BackendSocket {
    const cut = user.guard(() => {
      if (!this.#cuts.delete(cut)) return;
      socket?.close();
      listener.closed(REASON);
    });
    const closed: BackendListener["closed"] = (...why) => this.#cuts.delete(cut) && listener.closed(...why);
    const socket = this.#online ? dial({ ...listener, closed }) : undefined;
    this.#cuts.add(cut);
    if (socket === undefined) this.time.after(0, cut);
    return {
      send: (text) => socket?.send(text),
      ping: (payload) => socket?.ping(payload),
      close: () => this.#cuts.delete(cut) && socket?.close(),
    };
  }
}
