/** Facts as text. */

import type { Endpoint } from "../capture/mod.ts";
import { unicodeEscape } from "../runtime/text.ts";
import type { Fact, Reading } from "./entries.ts";

/** The least and the most that a reading was. */
export interface Range extends Reading {
  readonly upTo: number;
}

/** Controls, line breaks and the marks that reorder text, written as JSON escapes. A car's text may hold any. */
export function escaped(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, unicodeEscape);
}

/** One line that is safe on a terminal. Readings that share a label stand together: `target 400 V 125 A`. */
export function summarise(facts: readonly (Fact | Range)[]): string {
  const phrases = Map.groupBy(facts, (fact) => typeof fact === "string" ? fact : `#${fact.label}`).values()
    .map(([first, ...others]) =>
      typeof first === "string" ? first : [first.label, ...[first, ...others as Reading[]].map(amount)].join(" ").trim()
    );
  return escaped([...phrases].join(", "));
}

function amount(reading: Reading | Range): string {
  const values = [...new Set([reading.value, "upTo" in reading ? reading.upTo : reading.value])];
  const inKilo = /^(W|Wh|VA|var)$/.test(reading.unit) && values.some((value) => Math.abs(value) >= 1000);
  const numbers = values.map((value) => Number((inKilo ? value / 1000 : value).toFixed(3)));
  return `${numbers.join("..")} ${inKilo ? "k" : ""}${reading.unit}`.trim();
}

export function endpointText({ address, port }: Endpoint): string {
  return address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
