import { type BackendListener, BackendPort, type BackendSocket } from "../../contracts/ports/backend.ts";
import type { Timer, TimeSource } from "../../runtime/clock.ts";
import { bindPort, type PortBinding, type PortUser } from "../../runtime/port.ts";
import { type Bill, Ledger } from "./ledger.ts";
import { type Answerer, Ocpp16Desk, type ReceivedCall } from "./ocpp16.ts";

export type { Bill, BillSample } from "./ledger.ts";
export type { Answerer, ReceivedCall } from "./ocpp16.ts";

const SUBPROTOCOL = "ocpp1.6";

export interface CsmsOptions {
  /** Every other token is accepted. */
  readonly blockedTokens?: readonly string[];
  /** For each direction. */
  readonly latencyMs?: number;
}

/** The station has answered with a CALLERROR, or the connection has ended first. */
export class CallFailure extends Error {
  override readonly name = "CallFailure";

  constructor(readonly code: string, description: string) {
    super(`${code}: ${description}`);
  }
}

/**
 * A small OCPP 1.6 backend for one station, in memory. It outlives the station, so it can watch one restart. `call`
 * sends the station any call, `received` holds all of the station's, and `answer` changes what they are answered.
 */
export class SimulatedCsms {
  /** Fills `BackendPort`. Whatever URL the station dials, it arrives here. */
  readonly binding: PortBinding;
  /** Every call of the station, in order. */
  readonly received: ReceivedCall[] = [];
  readonly #answerers = new Map<string, Answerer>();
  readonly #ledger = new Ledger();
  readonly #wires = new Set<Wire>();
  #desk: Ocpp16Desk | undefined;
  #online = true;

  constructor(private readonly time: TimeSource, private readonly options: CsmsOptions = {}) {
    this.binding = bindPort(BackendPort, (user) => {
      // The port is opened once for each start of the station, which therefore has to register again.
      const office = { ledger: this.#ledger, received: this.received, answerers: this.#answerers };
      const desk = this.#desk = new Ocpp16Desk(office, time, options.blockedTokens ?? []);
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

  #accept(desk: Ocpp16Desk, subprotocols: readonly string[], listener: BackendListener, user: PortUser): Wire {
    const later = (action: () => void): Timer => this.time.after(this.options.latencyMs ?? 10, user.guard(action));
    const wire: Wire = new Wire(desk, listener, later, () => this.#wires.delete(wire));
    this.#wires.add(wire);
    wire.carry(() => {
      if (!this.#online) wire.cut("the backend is offline");
      else if (!subprotocols.includes(SUBPROTOCOL)) wire.cut(`the backend speaks only ${SUBPROTOCOL}`);
      else wire.accept();
    });
    return wire;
  }
}

/** One connection. */
class Wire implements BackendSocket {
  readonly #underWay = new Set<Timer>();
  readonly #calls = new Map<string, PromiseWithResolvers<unknown>>();
  #callCount = 0;
  #broken = false;
  open = false;

  constructor(
    private readonly desk: Ocpp16Desk,
    private readonly listener: BackendListener,
    private readonly later: (action: () => void) => Timer,
    private readonly onClose: () => void,
  ) {}

  accept(): void {
    this.open = true;
    this.carry(() => this.listener.opened(SUBPROTOCOL));
  }

  call(action: string, payload: object): Promise<unknown> {
    const [id, call] = [`csms-${++this.#callCount}`, Promise.withResolvers<unknown>()];
    this.#calls.set(id, call);
    this.carry(() => this.listener.received(JSON.stringify([2, id, action, payload])));
    return call.promise;
  }

  send(text: string): void {
    this.carry(() => {
      if (/^\[[34],/.test(text)) return this.#takeAnswer(JSON.parse(text));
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

  #takeAnswer([type, id, resultOrCode, description]: [number, string, unknown, string]): void {
    const call = this.#calls.get(id);
    this.#calls.delete(id);
    if (type === 3) call?.resolve(resultOrCode);
    else call?.reject(new CallFailure(String(resultOrCode), description));
  }

  #break(): void {
    this.#broken = true;
    this.open = false;
    for (const call of this.#calls.values()) call.reject(new CallFailure("Offline", "the connection has ended"));
    this.#calls.clear();
    for (const timer of this.#underWay) timer.cancel();
    this.#underWay.clear();
  }
}
