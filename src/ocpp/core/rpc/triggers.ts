import type { Outlets } from "../outlets/outlets.ts";
import type { IncomingCall } from "./calls.ts";

/**
 * Gives the work that sends the message, or nothing to refuse. `outlet` is 0, one that exists, or left out. The work
 * should use `conversation.callOnRequest`, which also gets through while the registration is Pending.
 */
export type Trigger = (outlet: number | undefined) => (() => unknown) | undefined;

/** The work of sending a message for each of `outlets`, or nothing if there are none. */
export function sendingEach(outlets: readonly number[], send: (outlet: number) => unknown): ReturnType<Trigger> {
  return outlets.length === 0 ? undefined : () => outlets.forEach((outlet) => send(outlet));
}

/** The messages that the backend can ask for, by the names that it uses. */
export class Triggers {
  readonly #triggers = new Map<string, Trigger>();

  constructor(private readonly outlets: Outlets) {}

  on(message: string, trigger: Trigger): void {
    this.#triggers.set(message, trigger);
  }

  /** The answer to a request for `message`, which follows that answer. */
  pull(message: string, outlet: number | undefined, call: IncomingCall): "Accepted" | "Rejected" | "NotImplemented" {
    const trigger = this.#triggers.get(message);
    if (trigger === undefined) return "NotImplemented";
    const send = !outlet || this.outlets.has(outlet) ? trigger(outlet) : undefined;
    if (send === undefined) return "Rejected";
    call.afterAnswer(send);
    return "Accepted";
  }
}
