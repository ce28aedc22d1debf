import { useState } from "preact/hooks";
import type { Layer, TraceRow, TraceView } from "../../protocol.ts";
import { type ApiError, get, usePolling } from "../shared/api.ts";

const PERIOD_MS = 700;

export const LAYERS: Readonly<Record<Layer, string>> = { pilot: "Pilot", slac: "SLAC", v2g: "V2G", ocpp: "OCPP" };

interface Trace extends Pick<TraceView, "rows" | "leftOut" | "links"> {
  readonly problem?: string;
}

/** `source` is the part of a query that says which trace: the station's, or a capture's. */
export function useTrace(source: string, all: boolean): Trace {
  const [trace, setTrace] = useState<Trace>({ rows: [], leftOut: 0, links: [] });
  let [version, known] = [-1, new Map<number, TraceRow>()];
  usePolling(
    async (isCurrent) => {
      try {
        const view = await get<TraceView>(`trace?${source}&version=${version}${all ? "&all" : ""}`);
        if (view.version === version || !isCurrent()) return;
        for (const row of view.rows) known.set(row.id, row);
        const rows = view.order.flatMap((id) => known.get(id) ?? []);
        [version, known] = [view.version, new Map(rows.map((row) => [row.id, row]))];
        setTrace({ ...view, rows });
      } catch (thrown) {
        const { status, message } = thrown as ApiError;
        if (status === 410 && isCurrent()) setTrace({ rows: [], leftOut: 0, links: [], problem: message });
      }
    },
    PERIOD_MS,
    [source, all],
  );
  return trace;
}
