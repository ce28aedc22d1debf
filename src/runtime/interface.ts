/** An interface is a value. Its schemas give the static types of both sides, and the checks at run time. */

import { z } from "zod";
import type { ErrorCatalogue, ErrorRaiser, ErrorWatcher, Origin } from "./errors.ts";

const DEFAULT_DEADLINE_MS = 10_000;

export interface CommandSpec<Args extends z.ZodObject = z.ZodObject, Result extends z.ZodType = z.ZodType> {
  readonly args: Args;
  readonly result: Result;
  /** A call that has no answer by then fails with a `CommandError`. */
  readonly deadlineMs: number;
}

/** A command of an interface: the schemas of its arguments and result, and its deadline. */
export function command<Shape extends z.ZodRawShape = Record<never, never>, Result extends z.ZodType = z.ZodVoid>(
  args?: Shape,
  { result, deadlineMs = DEFAULT_DEADLINE_MS }: { result?: Result; deadlineMs?: number } = {},
): CommandSpec<z.ZodObject<NoInfer<Shape>>, NoInfer<Result>> {
  return { args: z.object(args ?? {} as Shape), result: result ?? z.void() as z.ZodType as Result, deadlineMs };
}

type CommandSpecs = Readonly<Record<string, CommandSpec>>;
type VariableSpecs = Readonly<Record<string, z.ZodType>>;

export interface Interface<Commands = CommandSpecs, Variables = VariableSpecs, Errors = ErrorCatalogue> {
  readonly name: string;
  /** One sentence, for `denali interfaces` and the reference. */
  readonly summary?: string;
  readonly commands: Commands;
  readonly variables: Variables;
  readonly errors: Errors;
}

/** The commands, variables and errors that one module can offer to another. */
export function defineInterface<
  Commands extends CommandSpecs = Record<never, never>,
  Variables extends VariableSpecs = Record<never, never>,
  Errors extends ErrorCatalogue = Record<never, never>,
>(
  definition: { name: string; summary?: string; commands?: Commands; variables?: Variables; errors?: Errors },
): Interface<NoInfer<Commands>, NoInfer<Variables>, NoInfer<Errors>> {
  return { commands: {} as Commands, variables: {} as Variables, errors: {} as Errors, ...definition };
}

/** A command threw, or missed its deadline. The fault is the provider's, so the caller is not held to have failed. */
export class CommandError extends Error {
  override readonly name = "CommandError";
}

export type CommandName<I extends Interface> = keyof I["commands"] & string;
export type VariableName<I extends Interface> = keyof I["variables"] & string;
export type ErrorType<I extends Interface> = keyof I["errors"] & string;
export type Arguments<I extends Interface, C extends CommandName<I>> = z.output<I["commands"][C]["args"]>;
export type Result<I extends Interface, C extends CommandName<I>> = z.output<I["commands"][C]["result"]>;
export type Value<I extends Interface, V extends VariableName<I>> = z.output<I["variables"][V]>;

/** A variable and its value, as a tagged union: the form in which a state machine asks for a publication. */
export type Publication<I extends Interface> = {
  [V in VariableName<I>]: { readonly variable: V; readonly value: Value<I, V> };
}[VariableName<I>];

export type Handlers<I extends Interface> = {
  readonly [C in CommandName<I>]: (args: Arguments<I, C>) => Result<I, C> | Promise<Result<I, C>>;
};

/** A module's handle on something that it provides. Values are shared, not copied: never change a published one. */
export interface Provided<I extends Interface, Config = unknown> {
  /** This implementation's part of `config_implementation`. */
  readonly config: Config;
  readonly origin: Origin;
  readonly errors: ErrorRaiser<ErrorType<I>>;
  /** Must be called during `start` if the interface has commands. */
  serve(handlers: Handlers<I>): void;
  publish<V extends VariableName<I>>(variable: V, value: Value<I, V>): void;
}

type Calls<I extends Interface> = {
  readonly [C in CommandName<I>]: keyof I["commands"][C]["args"]["shape"] extends never ? () => Promise<Result<I, C>>
    : (args: Arguments<I, C>) => Promise<Result<I, C>>;
};

/** A module's handle on something that it requires. A call need not be awaited: a failure is logged either way. */
export type Connection<I extends Interface> = Calls<I> & {
  /** The implementation at the other end. */
  readonly origin: Origin;
  readonly errors: ErrorWatcher<ErrorType<I>>;
  on<V extends VariableName<I>>(variable: V, listener: (value: Value<I, V>) => unknown): void;
  /** The value that was last delivered, if any. */
  latest<V extends VariableName<I>>(variable: V): Value<I, V> | undefined;
};
