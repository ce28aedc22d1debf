import { type BackendListener, BackendPort, type BackendSocket } from "../../contracts/ports/backend.ts";
import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { type Bill, Ledger } from "./ledger.ts";
import { Ocpp16Desk } from "./ocpp16.ts";

export type { Bill, BillSample } from "./ledger.ts";

const SUBPROTOCOL = "ocpp1.6";

export interface CsmsOptions {
  /** Every other token is accepted. */
  readonly blockedTokens?: readonly string[];
  /** For each direction. */
  readonly latencyMs?: number;
}

/** A small OCPP 1.6 backend for one station, in memory. It outlives the station, so it can watch one restart. */
export class SimulatedCsms {
  /** Fills `BackendPort`. Whatever URL the station dials, it arrives here. */
  readonly binding: PortBinding;
  readonly #ledger = new Ledger();
  readonly #wires = new Set<Wire>();
  #desk: Ocpp16Desk | undefined;
  #online = true;

  constructor(private readonly time: TimeSource, private readonly options: CsmsOptions = {}) {
    this.binding = bindPort(BackendPort, (user) => {
      // The port is opened once for each start of the station, which therefore has to register again.
      const desk = this.#desk = new Ocpp16Desk(this.#ledger, time, options.blockedTokens ?? []);
      user.onStop(() => this.#wires.forEach((wire) => wire.close()));
      return { connect: (_, subprotocols, listener) => this.#accept(desk, subprotocols, listener, user) };
    });
  }

  /** In the order of their starts. */
  get bills(): readonly Bill[] {
    return this.#ledger.bills;
  }

  /** All that has come in and that no backend should ever see. */
  get breaches(): string[] {
    return this.#ledger.breaches;
  }

  /** The last status of each connector. */
  get statuses(): ReadonlyMap<number, string> {
    return this.#desk?.statuses ?? new Map();
  }

  /** Going offline ends the connection, loses the frames that are under way, and refuses new connections. */
  setOnline(online: boolean): void {
    this.#online = online;
    if (!online) this.#wires.forEach((wire) => wire.cut("the backend is offline"));
  }

  #accept(desk: Ocpp16Desk, subprotocols: readonly string[], listener: BackendListener, user: PortUser): Wire {
    const later = (action: () => void): Timer => this.time.after(this.options.latencyMs ?? 10, user.guard(action));
    const wire: Wire = new Wire(desk, listener, later, () => this.#wires.delete(wire));
    this.#wires.add(wire);
    wire.carry(() => {
      if (!this.#online) wire.cut("the backend is offline");
      else if (!subprotocols.includes(SUBPROTOCOL)) wire.cut(`the backend speaks only ${SUBPROTOCOL}`);
      else wire.carry(() => listener.opened(SUBPROTOCOL));
    });
    return wire;
  }
}

/** One connection. */
class Wire implements BackendSocket {
  readonly #underWay = new Set<Timer>();
  #broken = false;

  constructor(
    private readonly desk: Ocpp16Desk,
    private readonly listener: BackendListener,
    private readonly later: (action: () => void) => Timer,
    private readonly onClose: () => void,
  ) {}

  send(text: string): void {
    this.carry(() => {
      const answer = this.desk.answer(text);
      if (answer !== undefined) this.carry(() => this.listener.received(answer));
    });
  }

  ping(): void {
    this.carry(() => this.listener.ponged());
  }

  close(): void {
    this.#break();
    this.onClose();
  }

  /** Ends the connection from the backend's side. The station learns of it a moment later. */
  cut(reason: string): void {
    this.#break();
    this.#underWay.add(this.later(() => {
      this.close();
      this.listener.closed(reason);
    }));
  }

  /** Has `arrival` happen after the latency, unless the connection ends first. */
  carry(arrival: () => void): void {
    if (this.#broken) return;
    const timer = this.later(() => {
      this.#underWay.delete(timer);
      arrival();
    });
    this.#underWay.add(timer);
  }

  #break(): void {
    this.#broken = true;
    for (const timer of this.#underWay) timer.cancel();
    this.#underWay.clear();
  }
}
