import type { Backend, BackendAddress, BackendSocket, DialFault } from "../../../contracts/ports/backend.ts";
import { describeThrown } from "../../../runtime/log.ts";
import { MachineRunner } from "../../../runtime/machine.ts";
import type { Configuration } from "../config/configuration.ts";
import { KEYS } from "../config/keys.ts";
import { linkSettingsFrom } from "../config/settings.ts";
import type { Services } from "../services.ts";
import { type LinkEffect, type LinkInput, linkMachine, type LinkState } from "./link_machine.ts";

export interface LinkListener {
  /** Where to dial now. A throw fails the dial, with its message as the reason. */
  address(): Promise<BackendAddress>;
  opened(): void;
  received(text: string): void;
  /** Also after each dial that has failed. */
  lost(reason: string, fault?: DialFault): void;
}

/** The shell around `linkMachine`: it holds the socket. */
export class Link {
  readonly #runner: MachineRunner<LinkState, LinkInput, LinkEffect>;
  #socket: BackendSocket | undefined;
  #shownUrl = "the backend";
  #lastTrouble: string | undefined;
  /** Counts the connections that have ended, so that an address which comes too late is not dialled. */
  #ended = 0;

  constructor(
    private readonly backend: Backend,
    private readonly subprotocol: string,
    private readonly core: Services & { readonly config: Configuration },
    private readonly listener: LinkListener,
  ) {
    const machine = linkMachine(() => linkSettingsFrom(core.config));
    this.#runner = new MachineRunner<LinkState, LinkInput, LinkEffect>(
      machine,
      { phase: "off" },
      core.clock,
      (effect) => {
        if (effect.type === "hang_up") this.hangUp(effect.reason);
        else if (effect.type === "ping") this.#socket?.ping(core.config.get(KEYS.WebsocketPingPayload));
        else core.spawn(() => this.#dial());
      },
    );
    core.config.onChange(KEYS.WebSocketPingInterval, () => this.#runner.send({ type: "heard" }));
  }

  get wanted(): boolean {
    return this.#runner.state.phase !== "off";
  }

  start(afterMs: number): void {
    this.#runner.send({ type: "start", afterMs });
  }

  /** Ends this connection, and dials no other until `start`. */
  stop(reason: string): void {
    this.#runner.send({ type: "stop" });
    this.#close(reason);
  }

  send(text: string): void {
    this.#socket?.send(text);
  }

  /** Ends this connection. Another follows after the back-off. */
  hangUp(reason: string, fault?: DialFault): void {
    // An outage may last for weeks, and flash wears out.
    if (reason !== this.#lastTrouble) this.core.log.warning(`No connection to ${this.#shownUrl}: ${reason}.`);
    this.#lastTrouble = reason;
    this.#runner.send({ type: "lost", jitter: this.core.random.fraction() });
    this.#close(reason, fault);
  }

  #close(reason: string, fault?: DialFault): void {
    this.#ended++;
    this.#socket?.close();
    this.#socket = undefined;
    this.listener.lost(reason, fault);
  }

  async #dial(): Promise<void> {
    const ended = this.#ended;
    const address = await this.listener.address().catch(describeThrown);
    if (ended !== this.#ended) return;
    if (typeof address === "string") return this.hangUp(address);
    this.#shownUrl = address.url.split("?")[0]; // A query may hold an access token.
    this.#socket = this.backend.connect(address, [this.subprotocol], {
      opened: (subprotocol) => {
        this.#lastTrouble = undefined;
        this.core.log.info(`Connected to ${this.#shownUrl} with ${subprotocol}.`);
        this.#runner.send({ type: "opened" });
        this.listener.opened();
      },
      received: (text) => {
        this.#runner.send({ type: "heard" });
        this.listener.received(text);
      },
      ponged: () => this.#runner.send({ type: "heard" }),
      closed: (reason, fault) => this.hangUp(reason, fault),
    });
  }
}
