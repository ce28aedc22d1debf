import { z } from "zod";
import type { Dispatcher } from "./dispatcher.ts";
import { ErrorBook } from "./error_book.ts";
import type { ErrorListener, ErrorWatcher, Origin, StationError } from "./errors.ts";
import { CommandError, type Connection, type Interface, type Provided } from "./interface.ts";
import { describeThrown } from "./log.ts";
import type { Random } from "./random.ts";
import type { Sandbox } from "./sandbox.ts";

/** Sees the station's traffic at the moment it is made, ahead of its delivery. It must not throw. */
export interface Observer {
  variable?(origin: Origin, variable: string, value: unknown): void;
  command?(origin: Origin, command: string, args: unknown): void;
  /** Both a raise and a clear: `state` tells which. */
  error?(error: StationError): void;
}

/** What all of a station's endpoints share. */
export interface Bus {
  readonly dispatcher: Dispatcher;
  readonly observers: readonly Observer[];
  /** Those who hear every error in the station. */
  readonly errorListeners: readonly ErrorListener[];
  readonly checkValues: boolean;
}

type Handler = (args: unknown) => unknown;

interface Channel {
  latest?: unknown;
  readonly listeners: ((value: unknown) => void)[];
}

const NO_ARGUMENTS = Object.freeze({});

/** One implementation of an interface: the place where its provider and those who require it meet. */
export class Endpoint {
  readonly errors: ErrorBook;
  #handlers: Readonly<Record<string, Handler>> | undefined;
  readonly #channels: ReadonlyMap<string, Channel>;
  readonly #errorListeners: ErrorListener[] = [];

  constructor(
    readonly contract: Interface,
    readonly origin: Origin,
    private readonly provider: Sandbox,
    random: Random,
    private readonly bus: Bus,
  ) {
    this.errors = new ErrorBook(contract.errors, origin, provider.clock, random, (error) => this.#announce(error));
    this.#channels = new Map(Object.keys(contract.variables).map((name) => [name, { listeners: [] }]));
  }

  get unservedCommands(): string[] {
    return Object.keys(this.contract.commands).filter((name) => typeof this.#handlers?.[name] !== "function");
  }

  provide(config: unknown): Provided<Interface> {
    return {
      config,
      origin: this.origin,
      errors: this.errors,
      serve: (handlers) => void (this.#handlers = handlers as Record<string, Handler>),
      publish: (variable, value) => this.#publish(variable, value),
    };
  }

  connect<I extends Interface>(caller: Sandbox): Connection<I> {
    const calls = Object.keys(this.contract.commands)
      .map((name) => [name, (args: unknown = NO_ARGUMENTS) => this.#call(caller, name, args)]);
    return {
      ...Object.fromEntries(calls),
      origin: this.origin,
      errors: this.#watchErrors(caller),
      on: (variable: string, listener: Handler) => void this.#channel(variable).listeners.push(caller.guard(listener)),
      latest: (variable: string) => this.#channel(variable).latest,
    };
  }

  #channel(variable: string): Channel {
    const channel = this.#channels.get(variable);
    if (channel === undefined) throw new Error(`The interface ${this.contract.name} has no variable "${variable}".`);
    return channel;
  }

  #publish(variable: string, value: unknown): void {
    const channel = this.#channel(variable);
    this.#check(this.contract.variables[variable], value, variable);
    for (const observer of this.bus.observers) observer.variable?.(this.origin, variable, value);
    this.bus.dispatcher.post(() => {
      channel.latest = value;
      for (const listener of channel.listeners) listener(value);
    });
  }

  #call(caller: Sandbox, name: string, args: unknown): Promise<unknown> {
    this.#check(this.contract.commands[name].args, args, name);
    for (const observer of this.bus.observers) observer.command?.(this.origin, name, args);
    const answer = new Promise((resolve, reject) => {
      const fail = (why: string): void => {
        const message = `${this.origin.module_id}.${this.origin.implementation_id}.${name} ${why}`;
        if (!caller.closed) caller.log.warning(message);
        answer.catch(() => {}); // The caller may have chosen not to wait.
        reject(new CommandError(message));
      };
      this.bus.dispatcher.post(() => this.#answer(caller, name, args, resolve, fail));
    });
    return answer;
  }

  #answer(caller: Sandbox, name: string, args: unknown, resolve: Handler, fail: (why: string) => void): void {
    const handler = this.#handlers?.[name];
    if (handler === undefined || this.provider.closed) return fail("was called, but that module is not running");
    const { result: resultSchema, deadlineMs } = this.contract.commands[name];
    const succeed = (result: unknown): void => {
      if (resultSchema instanceof z.ZodVoid) return void resolve(undefined);
      this.#check(resultSchema, result, `the result of ${name}`);
      resolve(result);
    };
    const contain = (thrown: unknown): void => {
      this.provider.contain(thrown);
      fail(`failed: ${describeThrown(thrown)}`);
    };
    try {
      const result = handler.call(this.#handlers, args);
      if (!(result instanceof Promise)) return succeed(result);
      const deadline = caller.clock.after(deadlineMs, () => fail(`gave no answer within ${deadlineMs / 1000} s`));
      result.then(succeed).catch(contain).finally(() => deadline.cancel());
    } catch (thrown) {
      contain(thrown);
    }
  }

  #check(schema: z.ZodType, value: unknown, what: string): void {
    if (!this.bus.checkValues) return;
    const { error } = schema.safeParse(value);
    if (error) throw new TypeError(`${this.contract.name}: ${what} breaks its contract.\n${z.prettifyError(error)}`);
  }

  #announce(error: StationError): void {
    for (const observer of this.bus.observers) observer.error?.(error);
    this.bus.dispatcher.post(() => {
      for (const listener of [...this.#errorListeners, ...this.bus.errorListeners]) listener(error);
    });
  }

  #watchErrors(caller: Sandbox): ErrorWatcher {
    const { errors } = this;
    return {
      isActive: (type, subType) => errors.isActive(type, subType),
      satisfies: (...conditions) => errors.satisfies(...conditions),
      active: () => errors.active(),
      onAny: (raised, cleared) => void this.#errorListeners.push(listenForErrors(caller, raised, cleared)),
      on: (type, raised, cleared) => {
        const listener = listenForErrors(caller, raised, cleared);
        this.#errorListeners.push((error) => error.type === type && listener(error));
      },
    };
  }
}

export function listenForErrors(listener: Sandbox, raised: ErrorListener, cleared?: ErrorListener): ErrorListener {
  return listener.guard((error: StationError) => error.state === "Active" ? raised(error) : cleared?.(error));
}
