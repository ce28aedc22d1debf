/** How times, quantities and tables look on a terminal. */

import type { Output } from "../../platform/process.ts";

const COLOURS = { red: 31, green: 32, yellow: 33, dim: 2, bold: 1 } as const;
export type Colour = keyof typeof COLOURS;

export function painter({ colour }: Output): (text: string, as: Colour | undefined) => string {
  return (text, as) => colour && as ? `\x1b[${COLOURS[as]}m${text}\x1b[0m` : text;
}

/** `1:02:03.4` */
export function clockTime(ms: number, decimals: 0 | 1 = 1): string {
  const tenths = Math.floor(ms / 100);
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(tenths / 36_000)}:${two(tenths / 600)}:${two(tenths / 10)}${decimals ? `.${tenths % 10}` : ""}`;
}

export function kilo(value: number, unit: "W" | "Wh"): string {
  return `${(value / 1000).toFixed(unit === "W" ? 1 : 3)} k${unit}`;
}

/**
 * Text from a car, a card or a backend must not be able to steer the terminal. Its further lines are indented, so that
 * none passes for an entry of its own.
 */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]|\p{Bidi_Control}/gu, "?").replace(/\n(?! )|[\u2028\u2029]/g, "\n  ");
}

/** The same, on one line. */
export function printableLine(text: string): string {
  return printable(text.replace(/[\n\u2028\u2029]/g, " "));
}

const PROTOCOLS: Readonly<Record<string, string>> = {
  "IEC61851-1": "IEC 61851-1",
  "DIN70121": "DIN 70121",
  "ISO15118-2-2013": "ISO 15118-2",
  "ISO15118-20:AC": "ISO 15118-20",
  "ISO15118-20:DC": "ISO 15118-20",
};

export function protocolName(id: string): string {
  return PROTOCOLS[id] ?? id;
}
