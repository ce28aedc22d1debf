/** The whole trace at a glance: a lane for each layer, and a tick for each message. */

import type { JSX } from "preact";
import type { Layer, TraceRow } from "../../protocol.ts";
import { LAYERS } from "./use_trace.ts";

export function Lanes(
  { rows, chosen, onChoose }: { rows: readonly TraceRow[]; chosen?: TraceRow; onChoose(row: TraceRow): void },
): JSX.Element {
  const times = rows.flatMap(({ t }) => t ?? []);
  const [first, last] = times.length > 0 ? [Math.min(...times), Math.max(...times)] : [0, 0];
  const place = (t: number): number => 1000 * (t - first) / (last - first || 1);
  const ticks = (some: readonly TraceRow[]): string =>
    [...new Set(some.flatMap(({ t }) => t === undefined ? [] : `M${Math.round(place(t))} 0v10`))].join("");

  const lane = (layer: Layer): JSX.Element => {
    const own = rows.filter((row) => row.layer === layer);
    const timed = own.filter(({ t }) => t !== undefined);
    // Repeats that are folded away lie between the rows on either side.
    const spans = own.map(({ t }, index) => {
      const [from, to] = [own[index - 1]?.t, own[index + 1]?.t];
      return t === undefined && from !== undefined && to !== undefined ? `M${place(from)} 5H${place(to)}` : "";
    });
    const choose = ({ currentTarget, clientX }: MouseEvent): void => {
      const { left, width } = (currentTarget as Element).getBoundingClientRect();
      const distance = ({ t }: TraceRow): number => Math.abs(place(t!) - 1000 * (clientX - left) / width);
      if (timed.length > 0) onChoose(timed.reduce((best, row) => distance(row) < distance(best) ? row : best));
    };
    return (
      <div key={layer} class={`lane ${layer}`}>
        <span>{LAYERS[layer]}</span>
        <svg viewBox="-2 0 1004 10" preserveAspectRatio="none" onClick={choose}>
          <path class="span" d={spans.join("")} />
          <path d={ticks(own)} />
          <path class="marked" d={ticks(own.filter(({ mark }) => mark === "failed"))} />
          <path class="chosen" d={ticks(chosen ? [chosen] : [])} />
        </svg>
      </div>
    );
  };
  return (
    <div class="lanes" aria-hidden="true">
      {(Object.keys(LAYERS) as Layer[]).map(lane)}
      <p class="scale">
        <span>{first.toFixed(1)} s</span>
        <span>{last.toFixed(1)} s</span>
      </p>
    </div>
  );
}
