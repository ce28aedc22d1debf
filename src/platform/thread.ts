/** Calls the methods of an object that lives in another thread. */

import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";

interface Call {
  readonly method: string;
  readonly args: unknown[];
}

type Reply = { readonly result: unknown } | { readonly failure: string; readonly isInputError: boolean };

/** Each call rejects as the method does, with an `InputError` or a plain one. */
export function callsTo(worker: Worker): (method: string, ...args: unknown[]) => Promise<unknown> {
  const waiting: ((reply: Reply) => void)[] = [];
  let crash: Reply | undefined;
  worker.onmessage = ({ data }: MessageEvent<Reply>): void => waiting.shift()?.(data);
  worker.onerror = (event: ErrorEvent): void => {
    event.preventDefault(); // Or it would end the process, and with it every charge.
    crash = { failure: `The thread has ended: ${event.message}`, isInputError: false };
    for (const settle of waiting.splice(0)) settle(crash);
  };
  return async (method, ...args) => {
    const reply = crash ?? await new Promise<Reply>((resolve) => {
      worker.postMessage({ method, args });
      waiting.push(resolve);
    });
    if ("failure" in reply) throw new (reply.isInputError ? InputError : Error)(reply.failure);
    return reply.result;
  };
}

/** In a worker's entry. `make` is given the worker's name. A call begins only when the one before has ended. */
export function answerCalls(make: (name: string) => object): void {
  const scope = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage"> & { readonly name: string };
  const target = make(scope.name) as Record<string, (...args: unknown[]) => unknown>;
  let latest = Promise.resolve();
  scope.onmessage = ({ data: { method, args } }: MessageEvent<Call>): void => {
    latest = latest.then(async () => scope.postMessage({ result: await target[method](...args) }))
      .catch((thrown) =>
        scope.postMessage({ failure: describeThrown(thrown), isInputError: thrown instanceof InputError })
      );
  };
}
