import type { OcppMessage } from "../../contracts/ocpp.ts";
import type { Backend } from "../../contracts/ports/backend.ts";
import { MachineRunner } from "../../runtime/machine.ts";
import type { BootAnswer, Dialect, Exchange } from "./dialect.ts";
import { maskSecrets } from "./frames.ts";
import { Link } from "./link.ts";
import {
  type Registration,
  type RegistrationEffect,
  type RegistrationInput,
  registrationMachine,
} from "./registration.ts";
import { type Outcome, Rpc } from "./rpc.ts";
import type { Services } from "./services.ts";
import type { Settings } from "./settings.ts";

export interface ConversationListener {
  connected(connected: boolean): void;
  booted(answer: BootAnswer): void;
  /** Comes before `online`, so that nothing goes out with a date that is about to be corrected. */
  timeTold(backendTime: number): void;
  /** Calls can be made from now on. */
  online(): void;
  frame(message: OcppMessage): void;
}

/** The station's standing with its backend: connected, registered, and so able to make calls. */
export class Conversation {
  readonly #link: Link;
  readonly #rpc: Rpc;
  readonly #registration: MachineRunner<Registration, RegistrationInput, RegistrationEffect>;
  readonly #firstContact = Promise.withResolvers<void>();

  constructor(
    backend: Backend,
    private readonly dialect: Dialect,
    private readonly settings: Settings,
    private readonly services: Services,
    private readonly listener: ConversationListener,
  ) {
    this.#link = new Link(backend, settings, dialect.subprotocol, services, {
      opened: () => this.#setConnected(true),
      received: (text) => this.#receive(text),
      lost: () => this.#setConnected(false),
    });
    this.#rpc = new Rpc(dialect, {
      send: (text) => this.#send(text),
      // OCPP 1.6 §4.2: while it is Rejected, a station responds to nothing.
      mayAnswer: () => this.#registration.state.status !== "Rejected",
    }, services);
    const initial = { connected: false, dueMs: 0, heartbeatIntervalMs: settings.heartbeatIntervalMs };
    this.#registration = new MachineRunner(registrationMachine, initial, services.clock, (effect) => {
      services.spawn(() => effect === "boot" ? this.#boot() : this.#beat());
    });
  }

  get online(): boolean {
    const { connected, status } = this.#registration.state;
    return connected && status === "Accepted";
  }

  /** The backend has been reached, and has not accepted the station. That is not the same as being offline. */
  get turnedAway(): boolean {
    const { status } = this.#registration.state;
    return status !== undefined && status !== "Accepted";
  }

  /** Resolves when the first attempt to register has come to an end, good or bad. */
  get firstContact(): Promise<void> {
    return this.#firstContact.promise;
  }

  start(): void {
    this.#link.start();
  }

  /** Nothing but BootNotification goes out until the backend has accepted the station. */
  call<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    return this.online ? this.#rpc.call(exchange) : Promise.resolve({ type: "disconnected" });
  }

  /** Whether the backend answers a heartbeat. A proxy can keep a socket alive with nothing behind it. */
  async probe(): Promise<boolean> {
    const outcome = await this.call(this.dialect.heartbeat());
    if (outcome.type === "answered") this.listener.timeTold(outcome.answer);
    if (outcome.type === "timed_out") this.#link.hangUp("no answer to a heartbeat");
    return outcome.type === "answered";
  }

  async #beat(): Promise<void> {
    await this.probe();
    this.#registration.send({ type: "heartbeat_ended" });
  }

  async #boot(): Promise<void> {
    const outcome = await this.#rpc.call(this.dialect.boot(this.settings.identity));
    this.#firstContact.resolve();
    if (outcome.type === "timed_out") this.#link.hangUp("no answer to BootNotification");
    if (outcome.type !== "answered") return this.#registration.send({ type: "boot_failed" });
    const { status, intervalMs, backendTime } = outcome.answer;
    this.services.log[status === "Accepted" ? "info" : "warning"](`The backend's answer to the boot is ${status}.`);
    this.listener.timeTold(backendTime);
    this.#registration.send({ type: "boot_answered", status, intervalMs });
    this.listener.booted(outcome.answer);
    if (this.online) this.listener.online();
  }

  #setConnected(connected: boolean): void {
    if (!connected) this.#firstContact.resolve();
    if (connected === this.#registration.state.connected) return;
    this.#rpc.setConnected(connected);
    this.#registration.send({ type: "link", connected });
    this.listener.connected(connected);
    if (this.online) this.listener.online();
  }

  #send(text: string): void {
    this.#show("ChargingStationToCSMS", text);
    this.#link.send(text);
  }

  #receive(text: string): void {
    this.#show("CSMSToChargingStation", maskSecrets(text));
    this.#rpc.receive(text);
  }

  #show(direction: OcppMessage["direction"], message: string): void {
    this.services.log.debug(() => `${direction === "ChargingStationToCSMS" ? "sent" : "received"} ${message}`);
    this.listener.frame({ message, direction, version: this.dialect.version });
  }
}
