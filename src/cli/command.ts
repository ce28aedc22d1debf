/** What every command shares: flags, `--help` and exit codes. */

import { parseArgs } from "node:util";
import { stdout } from "../platform/process.ts";
import { FileError } from "../runtime/config/problems.ts";
import { InputError } from "../runtime/input_error.ts";
import { suggest } from "../runtime/suggest.ts";

/** With the last two, `run` asks its supervisor to start it again, or to reboot the machine. */
export const Exit = { success: 0, failed: 1, badInput: 2, restart: 10, reboot: 11 } as const;
export type ExitCode = typeof Exit[keyof typeof Exit];

export interface Flag {
  readonly help: string;
  /** The placeholder shown for the flag's value. A flag without one is a switch. */
  readonly value?: string;
}

type Flags = Readonly<Record<string, Flag>>;
export type FlagValues<F extends Flags> = {
  readonly [K in keyof F]?: F[K] extends { value: string } ? string : boolean;
};

/** Runs with the words that follow the command's name. A thrown `InputError` ends the process with exit code 2. */
export type Command = (args: readonly string[]) => Promise<ExitCode>;

interface CommandDefinition<F extends Flags> {
  /** As it is typed, without `denali`: `check FILE...`. */
  readonly usage: string;
  readonly description: string;
  readonly flags: F;
  /** How many arguments it takes beside its flags. None, if left out. */
  readonly operands?: { readonly min: number; readonly max: number };
  run(flags: FlagValues<F>, operands: readonly string[]): ExitCode | Promise<ExitCode>;
}

export function defineCommand<const F extends Flags>(definition: CommandDefinition<F>): Command {
  return async (args) => {
    if (args.some(isHelpFlag)) {
      const flags = Object.entries(definition.flags)
        .map(([name, { value, help }]): Row => [`--${name} ${value ?? ""}`, help]);
      return printHelp(definition.usage, definition.description, flags);
    }
    const { flags, operands } = parse(args, definition.flags);
    const { min, max } = definition.operands ?? { min: 0, max: 0 };
    const usage = `Usage: denali ${definition.usage}`;
    if (operands.length < min) throw new InputError(`an argument is missing. ${usage}`);
    if (operands.length > max) throw new InputError(`unexpected argument "${operands[max]}". ${usage}`);
    return await definition.run(flags, operands);
  };
}

export interface Subcommand {
  readonly summary: string;
  /** A command's code is loaded only when it is asked for. */
  load(): Command | Promise<Command>;
}

/** A command whose first word picks another. `prefix` is the words that lead to it, such as `exi`. */
export function commandGroup(prefix: string, description: string, members: Record<string, Subcommand>): Command {
  return async ([name, ...rest]) => {
    const usage = `${prefix} <command> [--help]`.trim();
    if (name === undefined) {
      throw new InputError(`a command is missing: one of ${Object.keys(members).join(", ")}. Usage: denali ${usage}`);
    }
    if (isHelpFlag(name) || name === "help") {
      return printHelp(usage, description, Object.entries(members).map(([word, { summary }]) => [word, summary]));
    }
    if (!Object.hasOwn(members, name)) {
      throw new InputError(`unknown command "${name}". ${suggest(name, Object.keys(members))}`);
    }
    return (await members[name].load())(rest);
  };
}

/** The problems of a file each begin with their place, as a compiler's do. */
export function describeInputError(error: InputError): string {
  return error instanceof FileError ? error.message : `error: ${error.message}`;
}

/** The value of a flag that takes one of a few words. */
export function choice<const T extends string>(flag: string, value: string | undefined, choices: readonly T[]): T {
  if (value === undefined) throw new InputError(`--${flag} is missing. Choose from: ${choices.join(", ")}.`);
  const found = choices.find((candidate) => candidate === value);
  if (found === undefined) throw new InputError(`--${flag} cannot be "${value}". ${suggest(value, choices)}`);
  return found;
}

/** The value of a flag that takes a whole number from 0 to `max`. */
export function wholeNumber(
  flag: string,
  value: string,
  max: number = Number.MAX_SAFE_INTEGER,
  min: number = 0,
): number {
  if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  throw new InputError(`--${flag} takes a whole number from ${min} to ${max}, not "${value}".`);
}

type Row = readonly [term: string, meaning: string];

function isHelpFlag(word: string): boolean {
  return word === "--help" || word === "-h";
}

function printHelp(usage: string, description: string, rows: readonly Row[]): ExitCode {
  const width = Math.max(0, ...rows.map(([term]) => term.length));
  stdout.line(`Usage: denali ${usage}\n\n${description}`);
  if (rows.length > 0) stdout.line("");
  for (const [term, meaning] of rows) stdout.line(`  ${term.padEnd(width)}  ${meaning}`);
  return Exit.success;
}

function parse<F extends Flags>(args: readonly string[], known: F): { flags: FlagValues<F>; operands: string[] } {
  const options = Object.fromEntries(
    Object.entries(known).map(([name, { value }]) => [name, { type: value ? "string" : "boolean" } as const]),
  );
  // Not strict: the checks below can say what was meant.
  const { values, positionals, tokens } = parseArgs({ args: [...args], options, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    if (!Object.hasOwn(known, token.name)) {
      const names = Object.keys(known).map((name) => `--${name}`);
      throw new InputError(`unknown flag ${token.rawName}. ${suggest(token.rawName, names)}`);
    }
    const placeholder = known[token.name].value;
    const lacksValue = token.value === undefined || (!token.inlineValue && token.value.startsWith("--"));
    if (placeholder && lacksValue) {
      throw new InputError(`${token.rawName} needs a value: ${token.rawName} ${placeholder}`);
    }
    if (!placeholder && token.value !== undefined) throw new InputError(`${token.rawName} takes no value.`);
  }
  return { flags: values as FlagValues<F>, operands: positionals };
}
