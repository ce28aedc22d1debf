import { z } from "zod";

/** A name that stands as one level of a topic. */
export const TopicLevel = z.string().regex(/^[\w.-]{1,64}$/, "Use up to 64 letters, digits, _, . and -.");

/** MQTT 3.1.1, 4.7: `+` stands for one level, and `#` for all that follow. */
export function matches(filter: readonly string[], topic: readonly string[]): boolean {
  for (let level = 0; level < filter.length; level++) {
    if (filter[level] === "#") return true;
    if (level >= topic.length || (filter[level] !== "+" && filter[level] !== topic[level])) return false;
  }
  return filter.length === topic.length;
}
