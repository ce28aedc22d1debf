/** A form for a block of settings, from its JSON Schema. The server judges the values, as `denali check` does. */

import type { JSX } from "preact";
import type { ModuleDescription, Settings } from "../../protocol.ts";
import { Field, TextInput } from "../shared/parts.tsx";

type Schema = ModuleDescription["settings"];

interface Props {
  readonly schema: Schema | undefined;
  readonly values: Settings;
  /** Only the settings that have this in their name or help. */
  readonly search: string;
  problemOf(name: string): string | undefined;
  /** Without a value, it goes back to its default. */
  onSet(name: string, value: unknown): void;
}

export function SettingsForm({ schema, values, search, problemOf, onSet }: Props): JSX.Element {
  const known = (schema?.properties ?? {}) as Readonly<Record<string, Schema>>;
  const isRequired = (name: string): boolean => schema?.required?.includes(name) ?? false;
  // One that the module does not know is shown too, so that it can be taken out.
  const names = [...new Set([...Object.keys(known), ...Object.keys(values)])]
    .filter((name) => `${name} ${known[name]?.description ?? ""}`.toLowerCase().includes(search))
    .sort((a, b) => +isRequired(b) - +isRequired(a));
  return (
    <>
      {names.map((name) => (
        <div key={name} class={name in values ? "setting given" : "setting"}>
          <Field label={name} help={helpOf(known[name])} problem={problemOf(name)}>
            {control(known[name] ?? {}, values[name], isRequired(name), (value) => onSet(name, value))}
          </Field>
        </div>
      ))}
    </>
  );
}

function helpOf({ description, minimum, maximum }: Schema = {}): string {
  const [least, most] = [minimum, maximum].map((bound) => Math.abs(bound ?? Infinity) < 1e15 ? bound : undefined);
  const range = least !== undefined && most !== undefined && `From ${least} to ${most}.`;
  return [description, range].filter(Boolean).join(" ");
}

function control(schema: Schema, value: unknown, required: boolean, onSet: (value: unknown) => void): JSX.Element {
  const text = (it: unknown): string => it === undefined ? "" : typeof it === "string" ? it : JSON.stringify(it);
  const unset = required ? "Required" : text(schema.default) && `${text(schema.default)} (default)`;
  const choices: readonly unknown[] | undefined = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) {
    const offered = [...new Set([...choices, ...value === undefined ? [] : [value]])];
    return (
      <select value={offered.indexOf(value)} onChange={(event) => onSet(offered[+event.currentTarget.value])}>
        <option value={-1}>{unset}</option>
        {offered.map((choice, index) => <option key={index} value={index}>{text(choice)}</option>)}
      </select>
    );
  }
  const isText = [schema, ...schema.anyOf ?? []].some(({ type }) => type === "string");
  return (
    <TextInput
      value={text(value)}
      placeholder={unset}
      onCommit={(typed) => onSet(typed === "" ? undefined : isText ? typed : parsed(typed))}
    />
  );
}

/** What is no number, list or block stays text, and the check then says what is wrong with it. */
export function parsed(typed: string): unknown {
  const value = /^\s*[+-]?(\d+\.?\d*|\.\d+)\s*$/.test(typed) ? Number(typed) : typed;
  try {
    return /^\s*([[{]|true|false)/.test(typed) ? JSON.parse(typed) : value;
  } catch {
    return typed;
  }
}
