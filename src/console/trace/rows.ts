/** The rows of a timeline, in words. */

import { type Entry, type Fold, isFailed, summarise } from "../../trace/mod.ts";
import { MAX_MESSAGE_CHARACTERS } from "../limits.ts";
import type { Layer, TraceDetail, TraceRow } from "../protocol.ts";

export const MAX_SUMMARY_CHARACTERS = 200;

const SENDERS = { ev: "car", evse: "station" } as const;

export interface Line extends Omit<TraceRow, "id" | "outlet"> {
  detail?(): TraceDetail;
}

export function lineOf(row: Entry | Fold): Line {
  if (row.kind === "fold") return foldLine(row);
  const { t, kind, name, from, facts, error, responseMs, late } = row;
  const summary = [
    late && (late === "timeout" ? `past the timeout of ${row.timeoutMs} ms` : `over the limit of ${row.limitMs} ms`),
    kind === "v2g" && row.code,
    summarise(facts),
    error,
  ];
  return {
    t,
    layer: kind === "slac" ? "slac" : "v2g",
    from: from && SENDERS[from],
    name: kind === "note" && row.connection !== undefined && name !== "protocol" && name !== "TLS"
      ? `TCP ${name}`
      : name,
    summary: summary.filter(Boolean).join(", ").slice(0, MAX_SUMMARY_CHARACTERS),
    responseMs,
    mark: isFailed(row) || late === "timeout" || error !== undefined ? "failed" : late && "late",
  };
}

function foldLine({ counts, ranges, late, failed }: Fold): Line {
  const names = [...counts.keys()];
  const layer: Layer = /^[A-Z]{2,3}_(?!.*Re[qs]$).*\./.test(names[0]) ? "slac" : "v2g";
  const changed = [...ranges.values()].filter(({ value, upTo }) => upTo > value);
  const marks = [failed > 0 && `${failed} failed`, late > 0 && `${late} late`, summarise(changed)];
  return {
    layer,
    name: `${Math.max(...counts.values())} more × ${names[0].replace(/Req$/, "")}`,
    summary: marks.filter(Boolean).join(", ").slice(0, MAX_SUMMARY_CHARACTERS),
    mark: failed > 0 ? "failed" : late > 0 ? "late" : undefined,
  };
}

/** Without the network key, with which anyone could join the link. */
export function detailOf(row: Entry | Fold): TraceDetail {
  if (row.kind === "fold") return { message: Object.fromEntries(row.counts) };
  if (row.kind === "note") return {};
  const { nmk } = (row.message ?? {}) as { nmk?: string };
  return {
    message: nmk === undefined ? row.message : { ...row.message, nmk: "(hidden)" },
    hex: (nmk === undefined ? row.hex : row.hex.replaceAll(nmk.toLowerCase(), "*".repeat(nmk.length)))
      .slice(0, MAX_MESSAGE_CHARACTERS),
  };
}
