/** What values a variable can have. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { z } from "zod";
import { type Key, splitList } from "../../core/config/key.ts";

export type Characteristics = V2.VariableCharacteristicsType;

const MAX_INTEGER = 2 ** 31 - 1;
const DATA_TYPES: Readonly<Record<string, V2.DataEnumType>> = {
  boolean: "boolean",
  integer: "integer",
  number: "decimal",
};

const FORMS: Partial<Record<V2.DataEnumType, z.ZodType>> = {
  boolean: z.string().regex(/^(true|false)$/i),
  integer: z.string().regex(/^-?\d{1,10}$/),
  decimal: z.string().regex(/^-?\d{1,20}(\.\d+)?([eE][+-]?\d{1,2})?$/),
  dateTime: z.iso.datetime({ offset: true }),
};

export function isNumeric({ dataType }: Characteristics): boolean {
  return dataType === "integer" || dataType === "decimal";
}

/** What the schema of a key says of it. `value` shows whether it is a list. */
export function characteristicsOf({ schema }: Key, value: unknown): Characteristics {
  const { type, minimum, maximum = Infinity, maxLength, enum: options } = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
  });
  if (options !== undefined) return { dataType: "OptionList", valuesList: options.join(), supportsMonitoring: true };
  const isList = Array.isArray(value) && value.every((item) => typeof item !== "object");
  return {
    dataType: isList ? "MemberList" : DATA_TYPES[String(type)] ?? "string",
    minLimit: minimum !== undefined && minimum > -MAX_INTEGER ? minimum : undefined,
    maxLimit: maxLength ?? (maximum < MAX_INTEGER ? maximum : undefined),
    valuesList: isList ? value.join() : undefined,
    supportsMonitoring: true,
  };
}

/** A file can narrow what the station takes, and never widen it. */
export function narrowed(own: Characteristics, file: Characteristics | undefined): Characteristics {
  if (file === undefined) return own;
  const tighter = (pick: typeof Math.min, ...limits: (number | undefined)[]): number | undefined => {
    const given = limits.filter((limit) => limit !== undefined);
    return given.length > 0 ? pick(...given) : undefined;
  };
  const common = splitList(own.valuesList ?? "").filter((item) => splitList(file.valuesList ?? "").includes(item));
  return {
    ...own,
    minLimit: tighter(Math.max, own.minLimit, file.minLimit),
    maxLimit: tighter(Math.min, own.maxLimit, file.maxLimit),
    valuesList: common.length > 0 ? common.join() : own.valuesList,
    supportsMonitoring: file.supportsMonitoring,
  };
}

/** Why `text` is no value for such a variable, if it is not. The limits of a text bound its length. */
export function flawOf(text: string, characteristics: Characteristics): string | undefined {
  const { dataType, minLimit = -Infinity, maxLimit = Infinity, valuesList } = characteristics;
  if (FORMS[dataType]?.safeParse(text).success === false) return `it must be of the type ${dataType}`;
  const [size, what] = isNumeric(characteristics) ? [Number(text), "it"] : [text.length, "its length"];
  if (size < minLimit) return `${what} must be at least ${minLimit}`;
  if (size > maxLimit) return `${what} must be at most ${maxLimit}`;
  if (valuesList === undefined || !dataType.endsWith("List")) return undefined;
  const [items, allowed] = [dataType === "OptionList" ? [text] : splitList(text), splitList(valuesList)];
  return items.every((item) => allowed.includes(item)) ? undefined : `it must be among ${valuesList}`;
}
