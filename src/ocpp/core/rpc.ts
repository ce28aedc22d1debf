import type { Timer } from "../../runtime/clock.ts";
import type { Calls } from "./calls.ts";
import type { Dialect, Exchange } from "./dialect.ts";
import { callFrame, errorFrame, type Frame, LONG_FRAME_CHARACTERS, parseFrame, parseLongFrame } from "./frames.ts";
import { type Services, within } from "./services.ts";

export const CALL_TIMEOUT_MS = 30_000;
/** Statuses and bills wait for the answer to a call of the backend, but a handler that hangs must not hold them up. */
const HOLD_FOR_ANSWER_MS = 5000;

export type Outcome<Answer> =
  | { readonly type: "answered"; readonly answer: Answer }
  /** A CALLERROR, or a payload that breaks its schema. */
  | { readonly type: "refused"; readonly why: string }
  /** Either way, the backend may or may not have acted on the call. */
  | { readonly type: "timed_out" | "disconnected" };

interface PendingCall {
  readonly id: string;
  readonly exchange: Exchange<unknown>;
  settle(outcome: Outcome<unknown>): void;
}

export interface RpcWire {
  send(text: string): void;
  /** Whether the backend's calls are to be answered at all. */
  mayAnswer(): boolean;
}

/** Calls in both directions over one connection. Ours go one at a time, in order, as OCPP-J asks. */
export class Rpc {
  #connected = false;
  /** The first is in flight. */
  readonly #calls: PendingCall[] = [];
  #deadline: Timer | undefined;
  /** Counts the changes of connection. */
  #generation = 0;
  #answered: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly dialect: Dialect,
    private readonly handlers: Calls,
    private readonly wire: RpcWire,
    private readonly services: Services,
  ) {}

  /** Resolves when the backend's calls so far are answered. */
  get answered(): Promise<unknown> {
    return this.#answered;
  }

  /** No call outlives its connection: whoever made it decides whether it is worth making again. */
  setConnected(connected: boolean): void {
    this.#connected = connected;
    this.#generation++;
    this.#deadline?.cancel();
    for (const call of this.#calls.splice(0)) call.settle({ type: "disconnected" });
  }

  /** Never rejects. */
  call<Answer>(exchange: Exchange<Answer>): Promise<Outcome<Answer>> {
    if (!this.#connected) return Promise.resolve({ type: "disconnected" });
    const fault = this.dialect.schemas.flaw(exchange.action, "Request", exchange.payload)?.text;
    if (fault !== undefined) {
      this.services.log.error(`${exchange.action} was not sent: ${fault}.`);
      return Promise.resolve({ type: "refused", why: fault });
    }
    return new Promise((resolve) => {
      const settle = resolve as PendingCall["settle"];
      if (this.#calls.push({ id: this.services.random.uuid(), exchange, settle }) === 1) this.#sendFirst();
    });
  }

  receive(text: string): void {
    if (text.length <= LONG_FRAME_CHARACTERS) return this.#take(parseFrame(text));
    const generation = this.#generation;
    this.services.spawn(async () => {
      const frame = await parseLongFrame(text, this.services.clock);
      if (generation === this.#generation) this.#take(frame);
    });
  }

  #take(frame: Frame): void {
    if (frame.type === "result" || frame.type === "error") return this.#takeAnswer(frame);
    if (frame.type === "call" || frame.type === "malformed_call") {
      return this.wire.mayAnswer() ? this.#answer(frame) : undefined;
    }
    this.services.log.warning(`A frame was dropped: ${frame.why}.`);
    const { complaints } = this.dialect;
    if (frame.type === "unanswerable" || complaints === undefined) return;
    this.wire.send(errorFrame(frame.id, complaints[frame.type], `The frame was dropped: ${frame.why}.`));
  }

  #answer(frame: Extract<Frame, { type: "call" | "malformed_call" }>): void {
    if (frame.type === "malformed_call") {
      return this.wire.send(errorFrame(frame.id, this.dialect.violationCodes.frame, frame.why));
    }
    const generation = this.#generation;
    const answering = this.handlers.answer(frame.id, frame.action, frame.payload, (text) => {
      // A later connection knows nothing of this call.
      if (generation === this.#generation) this.wire.send(text);
    });
    const held = within(this.services.clock, HOLD_FOR_ANSWER_MS, answering);
    this.#answered = this.#answered.then(() => held);
  }

  #sendFirst(): void {
    const { id, exchange: { action, payload } } = this.#calls[0];
    this.#deadline = this.services.clock.after(CALL_TIMEOUT_MS, () => {
      this.services.log.warning(`${action} got no answer within ${CALL_TIMEOUT_MS / 1000} s.`);
      this.#finishFirst({ type: "timed_out" });
    });
    this.wire.send(callFrame(id, action, payload));
  }

  #finishFirst(outcome: Outcome<unknown>): void {
    this.#deadline?.cancel();
    this.#calls.shift()?.settle(outcome);
    if (this.#calls.length > 0) this.#sendFirst();
  }

  #takeAnswer(frame: Extract<Frame, { type: "result" | "error" }>): void {
    const call = this.#calls.at(0);
    if (call?.id !== frame.id) return this.services.log.warning("An answer was dropped: no call is waiting for it.");
    if (frame.type === "result") return this.#finishFirst(this.#understand(call.exchange, frame.payload));
    this.services.log.warning(`The backend refused ${call.exchange.action}: ${frame.why}`);
    this.#finishFirst({ type: "refused", why: frame.why });
  }

  #understand(exchange: Exchange<unknown>, result: unknown): Outcome<unknown> {
    const fault = this.dialect.schemas.flaw(exchange.action, "Response", result)?.text;
    if (fault === undefined) return { type: "answered", answer: exchange.read(result as never) };
    this.services.log.warning(`The backend's answer breaks its schema: ${fault}.`);
    const answer = exchange.salvage?.(result);
    return answer === undefined ? { type: "refused", why: fault } : { type: "answered", answer };
  }
}
