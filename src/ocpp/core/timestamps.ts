/** Times as they stand in messages, and as milliseconds since 1970. What is left out stays left out. */

const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)$/i;
/** Backends write this day for "never". In a zone behind UTC it ends in a year that no timestamp can hold. */
const LAST_TIME = Date.UTC(10_000, 0) - 1;

/** NaN for what is no timestamp. A time without a zone is refused: it could be hours off. */
export function parseTime(text: string): number;
export function parseTime(text: string | undefined): number | undefined;
export function parseTime(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  return RFC_3339.test(text) ? Date.parse(text.toUpperCase().replace(/[+-]\d\d$/, "$&:00")) : NaN;
}

export function timestampOf(timeMs: number): string;
export function timestampOf(timeMs: number | undefined): string | undefined;
export function timestampOf(timeMs: number | undefined): string | undefined {
  return timeMs === undefined ? undefined : new Date(Math.min(timeMs, LAST_TIME)).toISOString();
}

/** A timestamp that has passed its schema, in the one form that the station's interfaces take. */
export function inUtc(text: string): string;
export function inUtc(text: string | undefined): string | undefined;
export function inUtc(text: string | undefined): string | undefined {
  return timestampOf(parseTime(text));
}
