/** A meter model: the YAML file, in EVerest's format, that says which register holds what. */

import { z } from "zod";
import { formatProblem, type Path, type Problems } from "../../runtime/config/problems.ts";
import { conform, orEmpty, strict } from "../../runtime/config/schema_problems.ts";
import { parseYaml } from "../../runtime/config/yaml_file.ts";
import { Fn } from "../framing/modbus.ts";
import { isFloat, type Layout, VALUE_TYPES, type ValueType } from "./values.ts";

/** Each key of a model, with its unit. */
const UNITS = {
  energy_Wh_import: "Wh",
  energy_Wh_export: "Wh",
  power_W: "W",
  voltage_V: "V",
  reactive_power_VAR: "var",
  current_A: "A",
  frequency_Hz: "Hz",
} as const;
const PREFIXES = { m: 0.001, "": 1, k: 1000, M: 1_000_000 };
/** Without a `type`. */
const TYPE_BY_LENGTH: Readonly<Record<number, ValueType>> = { 1: "uint16", 2: "float32", 4: "float64" };

export const PHASES = ["L1", "L2", "L3"] as const;
export type Quantity = keyof typeof UNITS;

/** Registers, by their address on the wire. */
export interface Span {
  readonly fn: number;
  readonly address: number;
  readonly count: number;
}

export interface Field extends Layout {
  readonly quantity: Quantity;
  /** Nothing for the first level: a sum, or a DC value. */
  readonly phase: typeof PHASES[number] | undefined;
  readonly span: Span;
  readonly multiplier: number;
  /** A signed power of ten. */
  readonly exponent: Span | undefined;
}

export interface Model {
  readonly fields: readonly Field[];
  readonly warnings: readonly string[];
}

const FunctionCode = z.int().pipe(z.literal([Fn.readHolding, Fn.readInput]));
const Register = z.int().min(0);

function entryShape(unit: string) {
  return {
    start_register: Register.optional(),
    function_code_start_reg: FunctionCode.optional(),
    num_registers: z.int().pipe(z.literal([0, 1, 2, 4])).optional(),
    multiplier: z.number().optional(),
    exponent_register: Register.default(0),
    function_code_exp_reg: FunctionCode.optional(),
    type: z.enum(Object.keys(VALUE_TYPES) as ValueType[]).optional(),
    word_order: z.enum(["high_first", "low_first"]).optional(),
    unit: z.enum(Object.keys(PREFIXES).map((prefix) => prefix + unit)).optional(),
  };
}

type Entry = z.output<z.ZodObject<ReturnType<typeof entryShape>>>;
type Dataset = Entry & Partial<Record<typeof PHASES[number], Entry>>;

const ModelFile = orEmpty(
  strict(Object.fromEntries(
    Object.entries(UNITS).map(([quantity, unit]) => {
      const phase = strict(entryShape(unit)).nullish();
      return [quantity, strict({ ...entryShape(unit), L1: phase, L2: phase, L3: phase }).nullish()];
    }),
  )),
  {},
) as z.ZodType<Partial<Record<Quantity, Dataset | null>>>;

/** `inputBase` is the number by which the file calls input register 0. Throws a `FileError`. */
export function parseModel(text: string, file: string, inputBase: number): Model {
  const { data, problems } = parseYaml(text, file);
  const datasets = conform(ModelFile, data, [], problems);
  problems.throwErrors();
  const fields = Object.entries(datasets!).flatMap(([name, dataset]) =>
    [undefined, ...PHASES].flatMap((phase) => {
      const own = phase === undefined ? dataset : dataset?.[phase];
      if (!own || !isPresent(own)) return [];
      // What a phase leaves out, it has in common with the first level.
      const { function_code_start_reg, type, word_order, unit, multiplier } = dataset!;
      const entry = { function_code_start_reg, type, word_order, unit, multiplier, ...own };
      return fieldOf(name as Quantity, phase, entry, inputBase, problems) ?? [];
    })
  );
  problems.throwErrors();
  if (!fields.some(({ quantity }) => quantity === "energy_Wh_import")) {
    problems.error(["energy_Wh_import"], "there is no register for energy_Wh_import", "Give it a start_register.");
  }
  problems.throwErrors();
  return { fields, warnings: problems.warnings.map(formatProblem) };
}

/**
 * In EVerest's files, a value that the meter lacks has the register 0 and no length. With a length, 0 is a register.
 */
function isPresent({ start_register, num_registers, type, L1, L2, L3 }: Dataset): boolean {
  if (start_register === undefined && (L1 ?? L2 ?? L3)) return false;
  return num_registers === undefined ? start_register !== 0 || type !== undefined : num_registers > 0;
}

function fieldOf(
  quantity: Quantity,
  phase: Field["phase"],
  entry: Entry,
  inputBase: number,
  problems: Problems,
): Field | undefined {
  const at = (key: keyof Entry): Path => [quantity, ...phase ? [phase] : [], key];
  const refuse = (key: keyof Entry, cause: string, fix: string): undefined => void problems.error(at(key), cause, fix);
  const spanOf = (key: "start_register" | "exponent_register", fn: number, count: number): Span => {
    const base = fn === Fn.readInput ? inputBase : 0;
    const address = entry[key]! - base;
    if (address < 0 || address + count > 0x10000) {
      const fix = fn === Fn.readInput
        ? `Input registers count from modbus_base_address, which is ${base}.`
        : "Holding registers go by their address on the wire, from 0 to 65535.";
      refuse(key, `there is no register ${entry[key]}`, fix);
    }
    return { fn, address, count };
  };

  const { function_code_start_reg: fn, num_registers, unit, type = TYPE_BY_LENGTH[num_registers ?? 0] } = entry;
  if (entry.start_register === undefined) return refuse("start_register", '"start_register" is missing', "Add it.");
  if (fn === undefined) {
    const fix = "Add it: 3 for a holding register, or 4 for an input register.";
    return refuse("start_register", '"function_code_start_reg" is missing', fix);
  }
  if (type === undefined) return refuse("start_register", '"type" is missing', "Add it, or num_registers.");
  const { words } = VALUE_TYPES[type];
  if ((num_registers ?? words) !== words) {
    return refuse("num_registers", `${type} takes ${words} registers, not ${num_registers}`, "Correct one of the two.");
  }
  if (entry.multiplier === 0) return refuse("multiplier", "the multiplier is 0", "Leave it out, or correct it.");

  const prefix = unit?.slice(0, -UNITS[quantity].length) ?? "";
  const field = {
    quantity,
    phase,
    type,
    lowWordFirst: entry.word_order === "low_first",
    span: spanOf("start_register", fn, words),
    multiplier: (entry.multiplier ?? 1) * PREFIXES[prefix as keyof typeof PREFIXES],
    exponent: entry.exponent_register ? spanOf("exponent_register", entry.function_code_exp_reg ?? fn, 1) : undefined,
  };
  if (UNITS[quantity] === "Wh" && isFloat(field) && unit === undefined && entry.multiplier === 0.001) {
    problems.warn(at("multiplier"), "0.001 reads the register as mWh. If it counts kWh, the multiplier must be 1000.");
  }
  return field;
}
