import { type BackendListener, BackendPort } from "../../contracts/ports/backend.ts";
import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import type { Answerer, Desk, ReceivedCall } from "./desk.ts";
import { type Bill, Ledger } from "./ledger.ts";
import { Ocpp16Desk } from "./ocpp16.ts";
import { Ocpp201Desk } from "./ocpp201.ts";
import { Ocpp21Desk } from "./ocpp21.ts";
import { CallFailure, Wire } from "./wire.ts";

export type { Bill, BillSample } from "./ledger.ts";
export type { Answerer, ReceivedCall } from "./desk.ts";

export interface CsmsOptions {
  /** Every other token is accepted. */
  readonly blockedTokens?: readonly string[];
  /** What it speaks, the favourite first. Without it, it takes the first that the station offers and it knows. */
  readonly subprotocols?: readonly string[];
  /** Without `subprotocols`: what it takes if the station offers it at all. */
  readonly favourite?: string;
  /** The connectors whose meters start at zero for each car. Any other register must never run back. */
  readonly resetConnectors?: readonly number[];
  /** For each direction. */
  readonly latencyMs?: number;
}

/**
 * A small OCPP backend for one station, in memory. It outlives the station, so it can watch one restart. `call`
 * sends the station any call, `received` holds the station's, and `answer` changes what they are answered.
 */
export class SimulatedCsms {
  /** Fills `BackendPort`. Whatever URL the station dials, it arrives here. */
  readonly binding: PortBinding;
  /** The station's latest 10,000 calls, in order. */
  readonly received: ReceivedCall[] = [];
  readonly #answerers = new Map<string, Answerer>();
  readonly #ledger: Ledger;
  readonly #wires = new Set<Wire>();
  #desk: Desk | undefined;
  #online = true;

  constructor(private readonly time: TimeSource, private readonly options: CsmsOptions = {}) {
    this.#ledger = new Ledger(options.resetConnectors);
    this.binding = bindPort(BackendPort, (user) => {
      // The port is opened once for each start of the station, which therefore has to register again.
      const office = { ledger: this.#ledger, received: this.received, answerers: this.#answerers };
      const blocks = (token: string): boolean => this.blocks(token);
      const desks = new Map<string, Desk>([
        ["ocpp1.6", new Ocpp16Desk(office, time, blocks)],
        ["ocpp2.0.1", new Ocpp201Desk(office, time, blocks)],
        ["ocpp2.1", new Ocpp21Desk(office, time, blocks)],
      ]);
      this.#desk = undefined;
      user.onStop(() => this.#wires.forEach((wire) => wire.close()));
      return { connect: (_, subprotocols, listener) => this.#accept(desks, subprotocols, listener, user) };
    });
  }

  /** In the order of their starts. */
  get bills(): readonly Bill[] {
    return this.#ledger.bills;
  }

  /** Takes a connector's bills out of the books. */
  archive(connectorId: number): void {
    this.#ledger.archive(connectorId);
  }

  /** All that has come in and that no backend should ever see. */
  get breaches(): string[] {
    return this.#ledger.breaches;
  }

  /** The last status of each connector. */
  get statuses(): ReadonlyMap<number, string> {
    return this.#desk?.statuses ?? new Map();
  }

  /** The station has a connection, so it can be called. */
  get connected(): boolean {
    return [...this.#wires].some(({ open }) => open);
  }

  /** Whether the token is one of the `blockedTokens`, which are compared without regard to case. */
  blocks(token: string): boolean {
    return this.options.blockedTokens?.some((blocked) => blocked.toLowerCase() === token.toLowerCase()) ?? false;
  }

  /** The payloads of the station's calls of one action. */
  payloads(action: string): Record<string, unknown>[] {
    return this.received.filter((call) => call.action === action).map(({ payload }) => payload);
  }

  /** From now on, `answerer` gives the result for `action`. The books are kept as before. */
  answer(action: string, answerer: Answerer): void {
    this.#answerers.set(action, answerer);
  }

  /** Calls the station. It resolves to the result as time goes on, or rejects with a `CallFailure`. */
  call<Result = Record<string, unknown>>(action: string, payload: object): Promise<Result> {
    const wire = [...this.#wires].findLast(({ open }) => open);
    return wire?.call(action, payload) as Promise<Result> ??
      Promise.reject(new CallFailure("Offline", "the station is not connected"));
  }

  /** Going offline ends the connection, loses the frames that are under way, and refuses new connections. */
  setOnline(online: boolean): void {
    this.#online = online;
    if (!online) this.#wires.forEach((wire) => wire.cut("the backend is offline"));
  }

  #accept(desks: Map<string, Desk>, offered: readonly string[], listener: BackendListener, user: PortUser): Wire {
    const spoken = this.options.subprotocols ?? [this.options.favourite ?? "", ...offered];
    const chosen = spoken.find((subprotocol) => offered.includes(subprotocol) && desks.has(subprotocol));
    const later = (action: () => void): Timer => this.time.after(this.options.latencyMs ?? 10, user.guard(action));
    const wire: Wire = new Wire(listener, later, () => this.#wires.delete(wire));
    this.#wires.add(wire);
    wire.carry(() => {
      if (!this.#online) wire.cut("the backend is offline");
      else if (chosen === undefined) wire.cut(`the backend does not speak ${offered.join(" or ")}`);
      else wire.accept(chosen, this.#desk = desks.get(chosen)!);
    });
    return wire;
  }
}
