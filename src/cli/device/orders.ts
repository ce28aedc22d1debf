/** A typed line as a call of one of a module's commands, whatever interfaces it provides. */

import { type JsonSchema, jsonSchemaOf } from "../../runtime/describe.ts";
import { FileError } from "../../runtime/config/problems.ts";
import { conform, strict } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { CommandSpec } from "../../runtime/interface.ts";
import type { Module } from "../../runtime/module.ts";
import { suggest } from "../../runtime/suggest.ts";

export interface Callable {
  /** As it is typed: with its implementation, where two have the same command. */
  readonly name: string;
  readonly implementation: string;
  readonly contract: string;
  readonly command: string;
  readonly spec: CommandSpec;
}

export interface Order extends Callable {
  readonly args: Record<string, unknown>;
}

type Args = { value?: { allow_power_on?: boolean }; mode?: string };

/** By interface: what a call may bring about. One that is not listed here, such as a maker's own, may do anything. */
const HAZARDS: Readonly<Record<string, (command: string, args: Args) => string | false>> = {
  evse_board_support: (_, { value }) => value?.allow_power_on === true && "lets the board close its relays",
  power_supply_DC: (command, { mode }) => command === "setMode" && mode !== "Off" && "turns the supply on",
  serial_communication_hub: (command) => command.includes("write") && "writes to a device, which may switch a relay",
  ac_rcd: () => false,
  connector_lock: () => false,
  isolation_monitor: () => false,
  over_voltage_monitor: () => false,
  powermeter: () => false,
};

export function hazardOf({ contract, command, args }: Order): string | false {
  return Object.hasOwn(HAZARDS, contract) ? HAZARDS[contract](command, args) : "may switch power";
}

export function callablesOf({ provides }: Module): Callable[] {
  const all = Object.entries(provides).flatMap(([implementation, { interface: { name: contract, commands } }]) =>
    Object.entries(commands).map(([command, spec]) => ({ implementation, contract, command, spec }))
  );
  return all.map((one) => {
    const isShared = all.some((other) => other !== one && other.command === one.command);
    return { ...one, name: isShared ? `${one.implementation}.${one.command}` : one.command };
  });
}

/** The arguments are the inside of a YAML mapping: `mode: Export, phase: Other`. */
export function parseOrder(typed: string, rest: string, callables: readonly Callable[]): Order {
  const callable = callables.find(({ name, implementation, command }) =>
    typed === name || typed === `${implementation}.${command}`
  );
  if (callable === undefined) {
    const meant = callables.filter(({ command }) => command === typed).map(({ name }) => name);
    const fix = meant.length > 0
      ? `Write ${meant.join(" or ")}.`
      : suggest(typed, [...callables.map(({ name }) => name), "help", "wait", "quit"]);
    throw new InputError(`"${typed.slice(0, 40)}" is no command of this device. ${fix}`);
  }
  try {
    const { data, problems } = parseYaml(`{ ${rest} }`, typed);
    const args = conform(strict(callable.spec.args.shape), data, [], problems);
    problems.throwErrors();
    return { ...callable, args: args! };
  } catch (thrown) {
    if (!(thrown instanceof FileError)) throw thrown;
    throw new InputError(`${thrown.problems[0].cause}. Write: ${usageOf(callable)}`);
  }
}

export function usageOf({ name, spec }: Callable): string {
  return `${name} ${fieldsOf(jsonSchemaOf(spec.args))}`.trim();
}

function fieldsOf({ properties = {}, required = [] }: JsonSchema): string {
  return required.map((name) => `${name}: ${shapeOf(properties[name] as JsonSchema)}`).join(", ");
}

function shapeOf(schema: JsonSchema): string {
  if (schema.enum) return schema.enum.length > 6 ? `${schema.enum.slice(0, 5).join("|")}|...` : schema.enum.join("|");
  if (schema.type === "object") return `{ ${fieldsOf(schema)} }`;
  if (schema.type === "array") return `[${shapeOf(schema.items as JsonSchema)}]`;
  return schema.type === "boolean" ? "true|false" : schema.type === "string" ? "TEXT" : "NUMBER";
}
