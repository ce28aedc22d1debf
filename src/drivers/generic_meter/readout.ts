/** From a model to the requests that read it, and from their answers to a measurement. */

import { rounded } from "../../runtime/numbers.ts";
import type { Measurement } from "../meter_feed.ts";
import type { Field, PHASES, Quantity, Span } from "../meter_models/model.ts";
import { decodeValue } from "../meter_models/values.ts";

/** Eastron's meters answer no more at once. */
const MOST_REGISTERS_PER_READ = 80;

/** The words that a cycle has read, as a function of where they stand. */
export type Registers = (span: Span) => readonly number[];

type Parts = Partial<Record<"first" | typeof PHASES[number], number>>;

/** Joins spans that touch or overlap. It never reads across a gap, which many meters would refuse. */
export function joinSpans(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans.toSorted((a, b) => a.fn - b.fn || a.address - b.address)) {
    const last = joined.at(-1);
    const count = last ? Math.max(last.count, span.address + span.count - last.address) : 0;
    const touches = last?.fn === span.fn && span.address <= last.address + last.count;
    if (touches && count <= MOST_REGISTERS_PER_READ) joined[joined.length - 1] = { ...last, count };
    else joined.push(span);
  }
  return joined;
}

export function contains(outer: Span, { fn, address, count }: Span): boolean {
  return outer.fn === fn && outer.address <= address && address + count <= outer.address + outer.count;
}

/** Nothing, if the meter marks its energy as not known. Any other value that is no number is left out. */
export function measurementOf(fields: readonly Field[], registers: Registers): Measurement | undefined {
  const values: Partial<Record<Quantity, Parts>> = {};
  for (const field of fields) {
    const value = valueOf(field, registers);
    const isEnergy = field.quantity.startsWith("energy");
    if (isEnergy && !(Number.isFinite(value) && value >= 0)) return undefined;
    if (Number.isFinite(value)) (values[field.quantity] ??= {})[field.phase ?? "first"] = value;
  }
  // A meter that knows a frequency measures AC, so what stands at its first level is its only phase.
  const firstLevel = fields.some(({ quantity }) => quantity === "frequency_Hz") ? "L1" : "DC";
  const summed = (quantity: Quantity): Measurement["power_W"] => {
    const { first, ...phases } = values[quantity] ?? {};
    const parts = Object.values(phases);
    const isWhole = parts.length > 0 &&
      parts.length === fields.filter((f) => f.quantity === quantity && f.phase).length;
    const total = first ?? (isWhole ? parts.reduce((sum, part) => sum + part) : undefined);
    return total === undefined ? undefined : { total, ...phases };
  };
  const levelled = (quantity: Quantity): Measurement["voltage_V"] => {
    const { first, ...phases } = values[quantity] ?? {};
    return values[quantity] && { ...first !== undefined && { [firstLevel]: first }, ...phases };
  };
  const frequency = levelled("frequency_Hz");
  return {
    energy_Wh_import: summed("energy_Wh_import")!,
    energy_Wh_export: summed("energy_Wh_export"),
    power_W: summed("power_W"),
    VAR: summed("reactive_power_VAR"),
    voltage_V: levelled("voltage_V"),
    current_A: levelled("current_A"),
    frequency_Hz: frequency?.L1 === undefined ? undefined : { ...frequency, L1: frequency.L1 },
  };
}

/** To thousandths, since a float's further digits are not the meter's. */
function valueOf(field: Field, registers: Registers): number {
  const exponent = field.exponent ? decodeValue({ type: "int16", lowWordFirst: false }, registers(field.exponent)) : 0;
  const value = decodeValue(field, registers(field.span)) * field.multiplier * 10 ** exponent;
  return rounded(value, 3);
}
