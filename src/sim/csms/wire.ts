import type { BackendListener, BackendSocket } from "../../contracts/ports/backend.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Desk } from "./desk.ts";

/** The station has answered with a CALLERROR, or the connection has ended first. */
export class CallFailure extends Error {
  override readonly name = "CallFailure";

  constructor(readonly code: string, description: string) {
    super(`${code}: ${description}`);
  }
}

/** One connection between a station and the simulated backend. */
export class Wire implements BackendSocket {
  readonly #underWay = new Set<Timer>();
  readonly #calls = new Map<string, PromiseWithResolvers<unknown>>();
  #desk: Desk | undefined;
  readonly #answersUnderWay: string[] = [];
  #callCount = 0;
  #broken = false;
  open = false;

  constructor(
    private readonly listener: BackendListener,
    private readonly later: (action: () => void) => Timer,
    private readonly onClose: () => void,
  ) {}

  accept(subprotocol: string, desk: Desk): void {
    this.#desk = desk;
    this.open = true;
    this.carry(() => this.listener.opened(subprotocol));
  }

  call(action: string, payload: object): Promise<unknown> {
    const [id, call] = [`csms-${++this.#callCount}`, Promise.withResolvers<unknown>()];
    this.#calls.set(id, call);
    this.carry(() => this.listener.received(JSON.stringify([2, id, action, payload])));
    return call.promise;
  }

  send(text: string): void {
    const isAnswer = /^\[[34],/.test(text);
    if (isAnswer && !this.#broken) this.#answersUnderWay.push(text);
    this.carry(() => {
      if (isAnswer) return this.#takeAnswer(JSON.parse(this.#answersUnderWay.shift()!));
      const answer = this.#desk?.answer(text);
      if (answer !== undefined) this.carry(() => this.listener.received(answer));
    });
  }

  ping(): void {
    this.carry(() => this.listener.ponged());
  }

  /** What the station has answered before it hangs up, as to a Reset, still arrives. */
  close(): void {
    for (const text of this.#answersUnderWay.splice(0)) this.#takeAnswer(JSON.parse(text));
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
