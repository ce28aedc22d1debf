import type { Backend, BackendSocket } from "../../contracts/ports/backend.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import { type LinkEffect, type LinkInput, linkMachine, type LinkState } from "./link_machine.ts";
import type { Services } from "./services.ts";
import type { Settings } from "./settings.ts";

export interface LinkListener {
  opened(): void;
  received(text: string): void;
  /** Also after each dial that has failed. */
  lost(): void;
}

/** The shell around `linkMachine`: it holds the socket. */
export class Link {
  #runner: MachineRunner<LinkState, LinkInput, LinkEffect> | undefined;
  #socket: BackendSocket | undefined;
  #lastTrouble: string | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly settings: Pick<Settings, "address" | "link">,
    private readonly subprotocol: string,
    private readonly services: Services,
    private readonly listener: LinkListener,
  ) {}

  start(): void {
    const { clock } = this.services;
    const initial = {
      phase: "waiting",
      dueMs: clock.now() + this.settings.link.firstDialAfterMs,
      failures: 0,
    } as const;
    this.#runner = new MachineRunner(linkMachine(this.settings.link), initial, clock, (effect) => {
      if (effect.type === "hang_up") this.hangUp(effect.reason);
      else if (effect.type === "ping") this.#socket?.ping(this.settings.link.pingPayload);
      else this.#dial();
    });
  }

  send(text: string): void {
    this.#socket?.send(text);
  }

  /** Ends this connection. Another follows after the back-off. */
  hangUp(reason: string): void {
    this.#socket?.close();
    this.#socket = undefined;
    // An outage may last for weeks, and flash wears out.
    if (reason !== this.#lastTrouble) this.services.log.warning(`No connection to ${this.#shownUrl}: ${reason}.`);
    this.#lastTrouble = reason;
    this.#runner?.send({ type: "lost", jitter: this.services.random.fraction() });
    this.listener.lost();
  }

  /** A query may hold an access token. */
  get #shownUrl(): string {
    return this.settings.address.url.split("?")[0];
  }

  #dial(): void {
    this.#socket = this.backend.connect(this.settings.address, [this.subprotocol], {
      opened: (subprotocol) => {
        this.#lastTrouble = undefined;
        this.services.log.info(`Connected to ${this.#shownUrl} with ${subprotocol}.`);
        this.#runner?.send({ type: "opened" });
        this.listener.opened();
      },
      received: (text) => {
        this.#runner?.send({ type: "heard" });
        this.listener.received(text);
      },
      ponged: () => this.#runner?.send({ type: "heard" }),
      closed: (reason) => this.hangUp(reason),
    });
  }
}
