import type { Timer } from "../../../runtime/clock.ts";
import type { Dialect, Exchange } from "../dialect.ts";
import { type Services, within } from "../services.ts";
import type { Calls } from "./calls.ts";
import {
  beginsAnswerTo,
  callFrame,
  errorFrame,
  type Frame,
  LONG_FRAME_CHARACTERS,
  parseFrame,
  parseLongFrame,
  resultErrorFrame,
  sendFrame,
  UNKNOWN_TYPE,
} from "./frames.ts";
import { Inbox, MAX_WAITING_FRAMES } from "./inbox.ts";

export const CALL_TIMEOUT_MS = 30_000;
/** Statuses, bills and further calls wait for the answer to a call, but a handler that hangs must not hold them up. */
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
  /** Something that looks like its answer has come. */
  heard?: boolean;
  settle(outcome: Outcome<unknown>): void;
}

export interface RpcWire {
  send(text: string): void;
  /** Hears each frame of the backend's when its turn has come. */
  taken(text: string): void;
  hangUp(reason: string): void;
  /** Whether the backend's calls are to be answered at all. */
  mayAnswer(): boolean;
  /** Hears each result that has passed its schema, before the caller does. */
  answered(exchange: Exchange<unknown>, result: object): void;
}

/** Calls in both directions over one connection. Ours go one at a time, in order, as OCPP-J asks. */
export class Rpc {
  #connected = false;
  /** The first is in flight. */
  readonly #calls: PendingCall[] = [];
  readonly #inbox: Inbox;
  #deadline: Timer | undefined;
  /** Counts the changes of connection. */
  #generation = 0;
  #answered: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly dialect: Dialect,
    private readonly handlers: Calls,
    private readonly wire: RpcWire,
    private readonly services: Services,
  ) {
    this.#inbox = new Inbox((text) => this.#read(text), services);
  }

  /** Resolves when the backend's calls so far are answered. */
  get answered(): Promise<unknown> {
    return this.#answered;
  }

  /** No call outlives its connection: whoever made it decides whether it is worth making again. */
  setConnected(connected: boolean): void {
    this.#connected = connected;
    this.#generation++;
    this.#inbox.clear();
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

  /** A SEND neither waits for the call in flight nor is answered. Returns whether it has gone out. */
  send(action: string, payload: object): boolean {
    const fault = this.dialect.schemas.flaw(action, "", payload)?.text;
    if (fault !== undefined) this.services.log.error(`${action} was not sent: ${fault}.`);
    else if (this.#connected) this.wire.send(sendFrame(this.services.random.uuid(), action, payload));
    return fault === undefined && this.#connected;
  }

  /** The answer that is waited for passes the inbox by: a queue of bills drains at the backend's own pace. */
  receive(text: string): void {
    const call = this.#calls.at(0);
    if (call !== undefined && !call.heard && beginsAnswerTo(text, call.id)) {
      call.heard = true;
      const read = this.#read(text);
      if (read !== undefined) this.services.spawn(() => read);
    } else if (!this.#inbox.add(text)) this.wire.hangUp(`more than ${MAX_WAITING_FRAMES} of its frames were waiting`);
  }

  /** Resolves once the frame is dealt with, if that takes time. */
  #read(text: string): Promise<void> | void {
    this.wire.taken(text);
    if (text.length <= LONG_FRAME_CHARACTERS) return this.#take(parseFrame(text));
    const generation = this.#generation;
    return parseLongFrame(text, this.services.clock)
      .then((frame) => generation === this.#generation ? this.#take(frame) : undefined);
  }

  #take(frame: Frame): Promise<void> | void {
    if (frame.type === "result" || frame.type === "error") return this.#takeAnswer(frame);
    if (frame.type === "call" || frame.type === "malformed_call") {
      return this.wire.mayAnswer() ? this.#answer(frame) : undefined;
    }
    const { complaints, disputesResults } = this.dialect;
    if (frame.type === "result_error") {
      if (disputesResults) return this.services.log.warning(`The backend could not use an answer: ${frame.why}`);
      return this.#take({ type: "unknown_type", id: frame.id, why: UNKNOWN_TYPE });
    }
    this.services.log.warning(`A frame was dropped: ${frame.why}.`);
    if (frame.type === "unanswerable") return;
    const code = complaints?.[frame.type];
    if (code !== undefined) this.wire.send(errorFrame(frame.id, code, `The frame was dropped: ${frame.why}.`));
  }

  #answer(frame: Extract<Frame, { type: "call" | "malformed_call" }>): Promise<void> | void {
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
    return held;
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
    if (frame.type === "result") return this.#finishFirst(this.#understand(call, frame.payload));
    this.services.log.warning(`The backend refused ${call.exchange.action}: ${frame.why}`);
    this.#finishFirst({ type: "refused", why: frame.why });
  }

  #understand({ id, exchange }: PendingCall, result: unknown): Outcome<unknown> {
    const { schemas, disputesResults, violationCodes } = this.dialect;
    const flaw = schemas.flaw(exchange.action, "Response", result);
    if (flaw === undefined) {
      this.wire.answered(exchange, result as object);
      return { type: "answered", answer: exchange.read(result as never) };
    }
    this.services.log.warning(`The backend's answer breaks its schema: ${flaw.text}.`);
    if (disputesResults) this.wire.send(resultErrorFrame(id, violationCodes[flaw.violation], flaw.text));
    const answer = exchange.salvage?.(result);
    return answer === undefined ? { type: "refused", why: flaw.text } : { type: "answered", answer };
  }
}
