/**
 * Calls from the backend. A feature adds a handler for each action that it serves:
 *
 *     calls.on("Reset", ({ type }: V16.ResetRequest, call: IncomingCall): V16.ResetResponse => {
 *       call.afterAnswer(() => reset(type));
 *       return { status: "Accepted" };
 *     });
 *
 * A handler gets only a request that has passed its schema, and its result is checked too. It throws a `CallError` to
 * choose the CALLERROR; any other throw is an InternalError. An action without a handler is NotSupported.
 */

import { describeThrown } from "../../../runtime/log.ts";
import type { Dialect } from "../dialect.ts";
import type { Eventually, Services } from "../services.ts";
import { inSlices, SLICE_LENGTH } from "../slices.ts";
import { errorFrame, resultFrame } from "./frames.ts";
import type { Flaw, Violation } from "./schema_book.ts";

export interface IncomingCall {
  /** Runs `work` once the result has gone out, so that whatever it sends comes after. A CALLERROR cancels it. */
  afterAnswer(work: () => unknown): void;
}

export class CallError extends Error {
  override readonly name = "CallError";

  constructor(readonly kind: Violation | "NotSupported" | "NotImplemented" | "SecurityError", description: string) {
    super(description);
  }
}

type Handler = (request: never, call: IncomingCall) => Eventually<object>;

export class Calls {
  readonly #handlers = new Map<string, Handler>();
  readonly #guards: ((action: string, payload: object) => void)[] = [];

  constructor(private readonly dialect: Dialect, private readonly services: Services) {}

  on<Request>(action: string, handler: (request: Request, call: IncomingCall) => Eventually<object>): void {
    if (this.#handlers.has(action)) throw new Error(`Two features serve ${action}.`);
    this.#handlers.set(action, handler);
  }

  /** `guard` sees each call before its payload is checked, and throws a `CallError` to refuse it. */
  guard(guard: (action: string, payload: object) => void): void {
    this.#guards.push(guard);
  }

  serves(action: string): boolean {
    return this.#handlers.has(action);
  }

  /** Calls `send` once, with a CALLRESULT or a CALLERROR. It never rejects. */
  async answer(id: string, action: string, payload: object, send: (frame: string) => void): Promise<void> {
    const followUps: (() => unknown)[] = [];
    try {
      send(resultFrame(id, await this.#run(action, payload, { afterAnswer: (work) => followUps.push(work) })));
    } catch (thrown) {
      return send(this.#refusal(id, action, thrown));
    }
    for (const work of followUps) {
      Promise.try(work).catch((thrown) => this.services.log.error(`After ${action}: ${describeThrown(thrown)}`));
    }
  }

  async #run(action: string, payload: object, call: IncomingCall): Promise<object> {
    const { schemas, version } = this.dialect;
    if (!schemas.knows(action)) throw new CallError("NotImplemented", `OCPP ${version} has no such action.`);
    for (const guard of this.#guards) guard(action, payload);
    const handler = this.#handlers.get(action);
    if (handler === undefined) throw new CallError("NotSupported", `This station does not support ${action}.`);
    const flaw = await this.#flawOf(action, payload);
    if (flaw !== undefined) throw new CallError(flaw.violation, flaw.text);
    const result = await handler(payload as never, call);
    const ownFlaw = schemas.flaw(action, "Response", result);
    if (ownFlaw !== undefined) throw new Error(ownFlaw.text);
    return result;
  }

  /** A long list is checked a slice at a time. */
  async #flawOf(action: string, payload: object): Promise<Flaw | undefined> {
    const { schemas } = this.dialect;
    const [field, list] =
      Object.entries(payload).find(([, value]) => Array.isArray(value) && value.length > SLICE_LENGTH) ?? [];
    if (field === undefined) return schemas.flawOfCall(action, payload);
    for await (const slice of inSlices(list, this.services.clock)) {
      const flaw = schemas.flawOfCall(action, { ...payload, [field]: slice });
      if (flaw !== undefined) return flaw;
    }
  }

  #refusal(id: string, action: string, thrown: unknown): string {
    if (thrown instanceof CallError) {
      const codes: Readonly<Record<string, string>> = this.dialect.violationCodes;
      return errorFrame(id, codes[thrown.kind] ?? thrown.kind, thrown.message);
    }
    this.services.log.error(`${action} has failed: ${describeThrown(thrown)}`);
    return errorFrame(id, "InternalError", `${action} could not be carried out.`);
  }
}
