/** One file laid over another, as a JSON merge patch (RFC 7396). */

import { isRecord } from "../is_record.ts";
import { type Path, Problems } from "./problems.ts";
import type { YamlFile } from "./yaml_file.ts";

/**
 * Blocks are merged, a null removes its key, and any other value replaces. A problem is reported where its value
 * stands.
 */
export function overlaid(base: YamlFile, overlay: YamlFile): YamlFile {
  if (overlay.data === null) return base;
  const problems = new Problems((path) =>
    (isDecidedBy(overlay.data, base.data, path) ? overlay : base).problems.placeOf(path)
  );
  const merged = (under: unknown, over: unknown, at: Path): unknown => {
    if (!isRecord(over)) return over;
    const entries = new Map(isRecord(under) ? Object.entries(under) : []);
    for (const [key, value] of Object.entries(over)) {
      if (value !== null) entries.set(key, merged(entries.get(key), value, [...at, key]));
      // A block whose last line has been commented out is a null too.
      else if (entries.delete(key)) problems.warn([...at, key], `"${key}" is empty, which removes it from the config`);
    }
    return Object.fromEntries(entries);
  };
  return { data: merged(base.data, overlay.data, []), problems };
}

function isDecidedBy(over: unknown, under: unknown, [key, ...rest]: Path): boolean {
  if (!isRecord(over) || !isRecord(under)) return true;
  return key !== undefined && Object.hasOwn(over, key) && isDecidedBy(over[key], under[key], rest);
}
