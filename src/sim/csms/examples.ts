/** Something to start from, for whoever writes a backend's call. */

import type { z } from "zod";
import { type JsonSchema, jsonSchemaOf } from "../../runtime/describe.ts";
import { HOUR_MS } from "../../runtime/durations.ts";

/** What a field of that name is most likely wanted to be. */
const USUAL: Readonly<Record<string, string | number>> = {
  idTag: "REMOTE1",
  idToken: "REMOTE1",
  type: "Central", // Of an idToken in 2.1, where it is no enum.
  key: "HeartbeatInterval",
  value: "60",
  stackLevel: 0,
  startPeriod: 0,
  limit: 10,
  currency: "EUR",
  duration: 3600,
};
/** Optional, but the call does little without them. */
const WORTH_SHOWING = ["connectorId", "evseId", "limit"];
/** A profile with these limits a charge as it stands. */
const USUAL_CHOICES: readonly unknown[] = ["TxDefaultProfile", "Relative", "A"];

/** A payload that `schema` takes, with the fields that it requires. */
export function examplePayload(schema: z.ZodType, nowMs: number): unknown {
  const example = (name: string, part: JsonSchema): unknown => {
    if (part.enum) return part.enum.find((choice) => USUAL_CHOICES.includes(choice)) ?? part.enum[0];
    if (part.format === "date-time") return new Date(nowMs + (/expir/i.test(name) ? HOUR_MS : 0)).toISOString();
    if (part.format === "uri") return "https://backend.example/file";
    if (part.type === "array") return [example(name, part.items as JsonSchema)];
    if (part.type === "boolean") return false;
    if (part.type === "integer" || part.type === "number") return Number(USUAL[name] ?? 1);
    if (part.type !== "object") return String(USUAL[name] ?? "text").slice(0, part.maxLength);
    const shown = Object.entries(part.properties ?? {})
      .filter(([field]) => part.required?.includes(field) || WORTH_SHOWING.includes(field));
    return Object.fromEntries(shown.map(([field, inner]) => [field, example(field, inner as JsonSchema)]));
  };
  return example("", jsonSchemaOf(schema));
}
