import type { OcppMessage, RegistrationStatus } from "../../../contracts/ocpp.ts";
import type { Backend, BackendAddress } from "../../../contracts/ports/backend.ts";
import type { BootReason } from "../../../contracts/system.ts";
import { MachineRunner } from "../../../runtime/machine.ts";
import { namesSecret } from "../../../runtime/secrets.ts";
import type { BackendTime } from "../backend_time.ts";
import type { Configuration } from "../config/configuration.ts";
import { KEYS } from "../config/keys.ts";
import { identityFrom } from "../config/settings.ts";
import type { Dialect, Exchange } from "../dialect.ts";
import type { News } from "../news.ts";
import type { Calls } from "../rpc/calls.ts";
import { maskReceived, maskSent } from "../rpc/masking.ts";
import { type Outcome, Rpc } from "../rpc/rpc.ts";
import type { Eventually, Services } from "../services.ts";
import { locateBackend } from "./address.ts";
import { Link } from "./link.ts";
import {
  type Registration,
  type RegistrationEffect,
  type RegistrationInput,
  registrationMachine,
} from "./registration.ts";

interface Surroundings extends Services {
  readonly config: Configuration;
  readonly calls: Calls;
  readonly news: News;
  readonly time: BackendTime;
}

/** The station's standing with its backend: connected, registered, and so able to make calls. */
export class Conversation {
  /** What the next BootNotification gives as its cause. */
  bootReason: BootReason = "PowerUp";
  readonly #link: Link;
  readonly #rpc: Rpc;
  readonly #registration: MachineRunner<Registration, RegistrationInput, RegistrationEffect>;
  readonly #firstContact = Promise.withResolvers<void>();
  readonly #preparers: ((address: BackendAddress) => Eventually<BackendAddress>)[] = [];

  /** `url` replaces the URL and station id of the keys. */
  constructor(
    backend: Backend,
    public url: string | undefined,
    private readonly dialect: Dialect,
    private readonly core: Surroundings,
  ) {
    this.#link = new Link(backend, dialect.subprotocol, core, {
      address: () => this.#address(),
      opened: () => this.#setConnected(true),
      received: (text) => this.#rpc.receive(text),
      lost: (reason, fault) => {
        this.#setConnected(false);
        core.news.tell("lost", reason, fault);
      },
    });
    // A backend may also send a password under a key that this station lacks.
    const isSecretKey = (name: string): boolean => core.config.isSecret(name) || namesSecret(name);
    this.#rpc = new Rpc(dialect, core.calls, {
      send: (text) => this.#send(text),
      taken: (text) => this.#show("CSMSToChargingStation", maskReceived(text, isSecretKey)),
      hangUp: (reason) => this.#link.hangUp(reason),
      // OCPP 1.6 §4.2: while it is Rejected, a station responds to nothing.
      mayAnswer: () => this.registration !== "Rejected" || dialect.answersWhileRejected === true,
      answered: ({ action, payload }, result) => core.news.tell("answered", action, payload, result),
    }, core);
    const machine = registrationMachine(() => core.config.get(KEYS.HeartbeatInterval) * 1000);
    this.#registration = new MachineRunner(machine, { connected: false, dueMs: 0 }, core.clock, (effect) => {
      core.spawn(() => effect === "boot" ? this.#boot() : this.#beat());
    });
    core.config.onChange(KEYS.HeartbeatInterval, () => this.#registration.send({ type: "interval_changed" }));
  }

  get version(): string {
    return this.dialect.version;
  }

  get connected(): boolean {
    return this.#registration.state.connected;
  }

  get online(): boolean {
    return this.connected && this.#registration.state.status === "Accepted";
  }

  /** The backend's last word since the station has started. */
  get registration(): RegistrationStatus | undefined {
    return this.#registration.state.status;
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

  /** Resolves when the calls that have come from the backend so far are answered. */
  get answered(): Promise<unknown> {
    return this.#rpc.answered;
  }

  /** Begins to dial. Returns whether it had been stopped. */
  start(afterMs = 0): boolean {
    if (this.#link.wanted) return false;
    this.#link.start(afterMs);
    return true;
  }

  /** Hangs up, and stays offline until `start`. Returns whether it had been started. */
  stop(reason: string): boolean {
    if (!this.#link.wanted) return false;
    this.#link.stop(reason);
    return true;
  }

  /** Hangs up and dials again at once, with the keys as they are now. */
  reconnect(reason: string): void {
    if (this.stop(reason)) this.start();
  }

  /** Lets a feature add to the address before each dial. If it throws, the dial fails for that reason. */
  beforeDial(prepare: (address: BackendAddress) => Eventually<BackendAddress>): void {
    this.#preparers.push(prepare);
  }

  /** Nothing but BootNotification goes out until the backend has accepted the station. */
  call<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    return this.online ? this.#rpc.call(exchange) : Promise.resolve({ type: "disconnected" });
  }

  /** For a message that the backend has asked for, which may go out while the registration is Pending. */
  callOnRequest<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    return this.#rpc.call(exchange);
  }

  /** A message that gets no answer. Returns whether it has gone out. */
  send(action: string, payload: object): boolean {
    return this.online && this.#rpc.send(action, payload);
  }

  /** Sends BootNotification out of turn. */
  boot(reason: BootReason = "Triggered"): void {
    this.bootReason = reason;
    this.#registration.send({ type: "boot_requested" });
  }

  /** Whether the backend answers a heartbeat. A proxy can keep a socket alive with nothing behind it. */
  async probe(): Promise<boolean> {
    const outcome = await this.#rpc.call(this.dialect.heartbeat());
    if (outcome.type === "answered") this.#hearTime(outcome.answer);
    if (outcome.type === "timed_out") this.#link.hangUp("no answer to a heartbeat");
    return outcome.type === "answered";
  }

  async #address(): Promise<BackendAddress> {
    const { config } = this.core;
    const located = locateBackend(config, this.url, true);
    if ("cause" in located) throw new Error(located.cause);
    let address: BackendAddress = {
      ...located.address,
      hostName: config.get(KEYS.HostName),
      networkInterface: config.get(KEYS.IFace),
      maxMessageBytes: config.get(KEYS.MaxMessageSize),
    };
    for (const prepare of this.#preparers) address = await prepare(address);
    return address;
  }

  async #beat(): Promise<void> {
    await this.probe();
    this.#registration.send({ type: "heartbeat_ended" });
  }

  async #boot(): Promise<void> {
    const { config, log, news } = this.core;
    const outcome = await this.#rpc.call(this.dialect.boot(identityFrom(config), this.bootReason));
    this.#firstContact.resolve();
    if (outcome.type === "timed_out") this.#link.hangUp("no answer to BootNotification");
    if (outcome.type !== "answered") return this.#registration.send({ type: "boot_failed" });
    const { status, intervalMs, backendTime } = outcome.answer;
    log[status === "Accepted" ? "info" : "warning"](`The backend's answer to the boot is ${status}.`);
    // Before anything goes out with a date that is about to be corrected.
    this.#hearTime(backendTime);
    if (status === "Accepted" && intervalMs > 0) config.state(KEYS.HeartbeatInterval, intervalMs / 1000);
    this.#registration.send({ type: "boot_answered", status, intervalMs });
    news.tell("booted", outcome.answer);
    if (this.online) news.tell("online");
  }

  #hearTime(backendTime: number): void {
    if (this.core.time.hear(backendTime)) this.core.news.tell("redated");
  }

  #setConnected(connected: boolean): void {
    if (!connected) this.#firstContact.resolve();
    if (connected === this.connected) return;
    this.#rpc.setConnected(connected);
    this.#registration.send({ type: "link", connected });
    this.core.news.tell("connected", connected);
    if (this.online) this.core.news.tell("online");
  }

  #send(text: string): void {
    this.#show("ChargingStationToCSMS", maskSent(text));
    this.#link.send(text);
  }

  #show(direction: OcppMessage["direction"], message: string): void {
    this.core.log.debug(() => `${direction === "ChargingStationToCSMS" ? "sent" : "received"} ${message}`);
    this.core.news.tell("frame", { message, direction, version: this.dialect.version });
  }
}
