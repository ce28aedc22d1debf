/** Stands in for whatever provides an interface: it answers every command, records it, and publishes on request. */

import { z } from "zod";
import type { ErrorRaiser } from "../runtime/errors.ts";
import {
  type Arguments,
  CommandError,
  type CommandName,
  type ErrorType,
  type Handlers,
  type Interface,
  type Provided,
  type Result,
  type Value,
  type VariableName,
} from "../runtime/interface.ts";
import { describeThrown } from "../runtime/log.ts";
import { mapValues } from "../runtime/map_values.ts";
import { defineModule, type Module } from "../runtime/module.ts";
import { type Part, sample } from "./sample.ts";

/** Whatever a result leaves out is filled in. A function that throws makes the call fail. */
export type Answer<I extends Interface, C extends CommandName<I>> =
  | Part<Result<I, C>>
  | ((args: Arguments<I, C>) => Part<Result<I, C>> | Promise<Part<Result<I, C>>>);

/** Stands in for a module: it records the commands that it gets, and answers and publishes as the test says. */
export class Probe<I extends Interface = Interface> {
  /** Provides the interface as `main`. */
  readonly module: Module;
  /** What a test must fail for: a command that a strict probe did not expect, or an answer that is not valid. */
  readonly complaints: string[] = [];
  readonly #calls: { readonly command: string; readonly args: unknown }[] = [];
  readonly #answers = new Map<string, unknown>();
  #provided: Provided<Interface> | undefined;

  /** A `strict` probe fails each command that it has been given no answer for. */
  constructor(readonly name: string, readonly contract: I, private readonly strict: boolean) {
    const handlers = mapValues(contract.commands, (_, command) => (args: unknown) => this.#serve(command, args));
    this.module = defineModule({
      name: "ProbeModule",
      summary: `Stands in for ${contract.name}.`,
      provides: { main: contract as Interface },
      start: ({ provides: { main } }) => (this.#provided = main).serve(handlers as Handlers<Interface>),
    });
  }

  /** Raises and clears this interface's errors. */
  get errors(): ErrorRaiser<ErrorType<I>> {
    return this.#started().errors as ErrorRaiser<ErrorType<I>>;
  }

  /** Holds from the next call on, before or after the start. */
  answer<C extends CommandName<I>>(command: C, answer?: Answer<I, C>): this {
    this.#answers.set(this.#known("command", this.contract.commands, command), answer);
    return this;
  }

  /** The arguments of each call so far. */
  calls<C extends CommandName<I>>(command: C): Arguments<I, C>[] {
    this.#known("command", this.contract.commands, command);
    return this.#calls.filter((call) => call.command === command).map(({ args }) => args as Arguments<I, C>);
  }

  /** Whatever `value` leaves out is filled in. It is delivered once the test lets time pass. */
  publish<V extends VariableName<I>>(variable: V, value?: Part<Value<I, V>>): void {
    const { variables } = this.contract;
    this.#started().publish(variable, sample(variables[this.#known("variable", variables, variable)], value as never));
  }

  #serve(command: string, args: unknown): unknown {
    this.#calls.push({ command, args });
    if (this.strict && !this.#answers.has(command)) this.#complain(command, "was not expected: give it an answer");
    const answer = this.#answers.get(command);
    if (typeof answer !== "function") return this.#complete(command, answer);
    return Promise.try(() => answer(args)).then((result) => this.#complete(command, result), (thrown) => {
      throw new CommandError(describeThrown(thrown)); // The call fails, and the probe lives on.
    });
  }

  #complete(command: string, given: unknown): unknown {
    const { result } = this.contract.commands[command];
    try {
      return result instanceof z.ZodVoid ? undefined : sample(result, given as never);
    } catch (thrown) {
      this.#complain(command, `has no answer. ${describeThrown(thrown)}`);
    }
  }

  #complain(command: string, complaint: string): never {
    this.complaints.push(`The probe ${this.name}: ${command} ${complaint}`);
    throw new CommandError(complaint);
  }

  #known(kind: string, members: object, name: string): string {
    if (Object.hasOwn(members, name)) return name;
    throw new Error(`${this.contract.name} has no ${kind} "${name}". It has: ${Object.keys(members).join(", ")}.`);
  }

  #started(): Provided<Interface> {
    if (this.#provided === undefined) throw new Error(`The probe ${this.name} does not run yet: start the station.`);
    return this.#provided;
  }
}
