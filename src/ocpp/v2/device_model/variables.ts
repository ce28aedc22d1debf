/** Puts the variables together: from the keys of the store, from what is live, and from a maker's own files. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { rounded } from "../../../runtime/numbers.ts";
import type { ChangeStatus } from "../../core/config/configuration.ts";
import type { Core } from "../../core/feature.ts";
import { type Binding, bindingsOf, boundText } from "./bindings.ts";
import { type Characteristics, characteristicsOf, narrowed } from "./characteristics.ts";
import { actualOf, type Described } from "./component_file.ts";
import { type Live, liveVariables } from "./live.ts";
import { customKeyName } from "./model_files.ts";
import { type Address, idOf } from "./names.ts";

/** Decides when those who act on a change hear of it. */
export type Later = (tell: () => void) => void;

export interface Attribute {
  readonly type: V2.AttributeEnumType;
  /** What the backend may do. */
  readonly mutability: V2.MutabilityEnumType;
  readonly persistent: boolean;
  readonly constant?: boolean;
  /** Gives a secret too. */
  read(): string | undefined;
  /** Without it, not even a module can set the value. */
  write?(text: string, later?: Later): Promise<ChangeStatus>;
}

export interface Variable extends Address {
  characteristics(): Characteristics;
  readonly attributes: readonly Attribute[];
}

/** By their ids, in the order of those. A file's variable of an outlet that the station lacks is left out. */
export function variablesOf(core: Core, files: readonly Described[]): Map<string, Variable> {
  const described = new Map(files.map((file) => [idOf(file), file]));
  const live = liveVariables(core.outlets.ids);
  const variables = [
    ...files.filter(({ component: { evse } }) => evse === undefined || core.outlets.has(evse.id))
      .flatMap((file) => customVariable(core, file) ?? []),
    ...live.map((address) => liveVariable(core, address, described.get(idOf(address)))),
    ...bindingsOf(core.config.keys).map((binding) => boundVariable(core, binding, described.get(idOf(binding)))),
  ];
  const entries = variables.map((variable) => [idOf(variable), variable] as const);
  return new Map(entries.sort(([a], [b]) => a < b ? -1 : Number(a > b)));
}

function boundVariable({ config }: Core, binding: Binding, file: Described | undefined): Variable {
  const { component, variable, key, limitedBy, toKey = String } = binding;
  const fixed = key.readOnly || binding.readOnly === true;
  const allowed = fixed ? "ReadOnly" : actualOf(file)?.mutability ?? "ReadWrite";
  const limit = config.find(limitedBy ?? "");
  const actual: Attribute = {
    type: "Actual",
    mutability: key.secret && !fixed ? "WriteOnly" : allowed,
    persistent: true,
    read: () => boundText(config, binding),
    write: fixed ? undefined : (text, later) => config.change(key.name, toKey(text), later),
  };
  const characteristics = (): Characteristics =>
    narrowed({
      ...characteristicsOf(key, config.get(key)),
      ...binding.characteristics,
      ...(limit && { maxLimit: Number(config.get(limit)) }),
    }, file?.characteristics);
  return { component, variable, characteristics, attributes: [actual] };
}

function liveVariable(core: Core, address: Address & { live: Live }, file: Described | undefined): Variable {
  const { component, variable, live: { read, rating, always, ...own } } = address;
  const outlet = component.evse?.id ?? 0;
  const ratedAt = (): number | undefined => file?.characteristics.maxLimit ?? rating?.(core, outlet);
  const shown = (type: V2.AttributeEnumType, value: () => unknown): Attribute => ({
    type,
    mutability: "ReadOnly",
    persistent: false,
    constant: always !== undefined,
    read: () => textOf(value()),
  });
  const others = file?.attributes.filter(({ type }) => type !== "Actual") ?? [];
  return {
    component,
    variable,
    characteristics: () => narrowed({ ...own, maxLimit: ratedAt(), supportsMonitoring: true }, file?.characteristics),
    attributes: [
      shown("Actual", () => read(core, outlet) ?? actualOf(file)?.value),
      ...others.map(({ type, value }) => shown(type, () => value ?? (type === "MaxSet" ? ratedAt() : undefined))),
    ],
  };
}

/** A value that is not persistent never touches the disk, so a module can set it as often as it measures. */
function customVariable({ config }: Core, file: Described): Variable | undefined {
  const { component, variable, characteristics } = file;
  const attributes = file.attributes.flatMap(({ type, mutability = "ReadOnly", persistent = true, constant }) => {
    const key = config.find(customKeyName(file, type));
    if (key === undefined) return [];
    const write = async (text: string, later?: Later): Promise<ChangeStatus> => {
      if (persistent) return await config.change(key.name, text, later);
      config.state(key, text);
      return "Accepted";
    };
    const read = (): string | undefined => config.text(key);
    return [{ type, persistent, constant, read, ...(constant ? READ_ONLY : { mutability, write }) }];
  });
  return attributes.length > 0
    ? { component, variable, characteristics: () => characteristics, attributes }
    : undefined;
}

const READ_ONLY = { mutability: "ReadOnly" } as const;

function textOf(value: unknown): string | undefined {
  return value === undefined ? undefined : String(typeof value === "number" ? rounded(value) : value);
}
