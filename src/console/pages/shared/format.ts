/** How quantities, times and names are written. */

export function amount(value: number | null | undefined, decimals: number = 0): string {
  if (value === undefined || value === null) return "–";
  return (+value.toFixed(decimals) || 0).toFixed(decimals).replace("-", "−");
}

export function kilo(value: number | undefined, decimals: number = 1): string {
  return amount(value === undefined ? undefined : value / 1000, decimals);
}

export function duration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

export function timeOfDay(ms: number): string {
  return new Date(ms).toLocaleTimeString("en-GB");
}

/** With the date, unless that is today's. */
export function moment(ms: number, nowMs: number): string {
  const day = (at: number): string => new Date(at).toLocaleDateString("en-GB", { dateStyle: "medium" });
  return day(ms) === day(nowMs) ? timeOfDay(ms) : `${day(ms)}, ${timeOfDay(ms)}`;
}

/** A message that begins with a file's name stays as it is. */
export function sentence(text: string): string {
  return /^[a-z]+\b[^./_]/.test(`${text} `) && !/^\S+\.ya?ml/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

export function words(name: string): string {
  return sentence(name.replaceAll("_", " "));
}

/** `ISO15118-2-2013` is ISO 15118-2. */
export function protocolName(id: string | undefined): string {
  return id ? id.replace(/^[A-Z]+(?=\d)/, "$& ").replace(/-20\d\d$|:.*/, "") : "–";
}

/** Each stands out on both themes. */
const OUTLET_COLOURS = ["#3b7cf5", "#e08a1e", "#14a597", "#a464e8", "#e0568f", "#7c9a1f"];

export function outletColour(index: number): string {
  return OUTLET_COLOURS[index % OUTLET_COLOURS.length];
}
