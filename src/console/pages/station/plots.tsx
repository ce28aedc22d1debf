import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import type { OutletView, Quantity, Sample } from "../../protocol.ts";
import { amount, outletColour, timeOfDay } from "../shared/format.ts";
import { Card, Segments } from "../shared/parts.tsx";

const HEIGHT = 140;
/** A canvas knows nothing of the theme, so these suit both. */
const AXIS = { stroke: "#7d8899", ticks: { show: false }, font: "11px Inter, system-ui, sans-serif" };
const GRID = { stroke: "#7d88992b", width: 1 };

interface Measure {
  readonly quantity: Quantity;
  readonly title: string;
  readonly unit: string;
  readonly perUnit: number;
  readonly decimals: number;
}

const MEASURES: readonly Measure[] = [
  { quantity: "powerW", title: "Power", unit: "kW", perUnit: 1000, decimals: 1 },
  { quantity: "currentA", title: "Current", unit: "A", perUnit: 1, decimals: 1 },
  { quantity: "voltageV", title: "Voltage", unit: "V", perUnit: 1, decimals: 0 },
  { quantity: "soc", title: "State of charge", unit: "%", perUnit: 1, decimals: 0 },
];

interface Props {
  readonly outlets: readonly OutletView[];
  readonly history: readonly Sample[];
  readonly epoch: number;
}

export function Plots({ outlets, history, epoch }: Props): JSX.Element {
  const [spanS, setSpan] = useState(60);
  const spans = [[60, "1 min"], [300, "5 min"], [1800, "30 min"]] as const;
  return (
    <Card title="Live" class="live" aside={<Segments label="Span" options={spans} value={spanS} onChange={setSpan} />}>
      <div class="plots">
        {MEASURES.map((measure) => <Plot key={measure.quantity} {...{ measure, outlets, history, epoch, spanS }} />)}
      </div>
    </Card>
  );
}

function Plot({ measure, outlets, history, epoch, spanS }: Props & { measure: Measure; spanS: number }): JSX.Element {
  const { quantity, title, unit, perUnit, decimals } = measure;
  const [frame, plot] = [useRef<HTMLDivElement>(null), useRef<uPlot | undefined>(undefined)];
  const [pointed, setPointed] = useState<number | null | undefined>();
  const shown = history.slice(-spanS - 1);
  const valueOf = (sample: Sample | undefined, index: number): number | null => {
    const value = sample?.outlets[index]?.[quantity] ?? null;
    return value === null ? null : value / perUnit;
  };

  useEffect(() => {
    const made = plot.current = new uPlot(options(measure, outlets.length, setPointed), [[]], frame.current!);
    const resizing = new ResizeObserver(([{ contentRect: { width } }]) => made.setSize({ width, height: HEIGHT }));
    resizing.observe(frame.current!);
    return () => (resizing.disconnect(), made.destroy());
  }, [outlets.length]);
  useEffect(() => {
    if (shown.length === 0) return;
    const timesS = shown.map(({ atMs }) => (epoch + atMs) / 1000);
    const endS = timesS.at(-1)!;
    plot.current!.batch(() => {
      const lines = outlets.map((_, index) => shown.map((sample) => valueOf(sample, index)));
      plot.current!.setData([timesS, ...lines]);
      plot.current!.setScale("x", { min: endS - spanS, max: endS });
    });
  }, [history, spanS, outlets.length]);

  return (
    <figure>
      <figcaption>
        <span>
          {title} <span class="muted">{unit}</span>
        </span>
        {outlets.map(({ number }, index) => (
          <span key={number} class="legend" title={`Outlet ${number}`} style={{ "--colour": outletColour(index) }}>
            <span class="unseen">Outlet {number}:</span>
            {amount(valueOf(shown.at(pointed ?? -1), index), decimals)}
          </span>
        ))}
      </figcaption>
      <div ref={frame} class="plot" aria-hidden="true" />
    </figure>
  );
}

function options({ quantity }: Measure, lines: number, onPoint: (index?: number | null) => void): uPlot.Options {
  const range: uPlot.Range.Function = (_, min, max) =>
    quantity === "soc" ? [0, 100] : [Math.min(0, 1.15 * min), Math.max(10, 1.15 * max)];
  // A label at the edge would be cut off.
  const times: uPlot.Axis.Values = (plot, splits, _axis, _space, stepS) =>
    splits.map((seconds) => {
      const isCut = plot.valToPos(plot.scales.x.max!, "x") - plot.valToPos(seconds, "x") < 24;
      return isCut ? null : timeOfDay(seconds * 1000).slice(0, stepS < 60 ? 8 : 5);
    });
  const line = (index: number): uPlot.Series => {
    const stroke = outletColour(index);
    return { stroke, fill: `${stroke}14`, width: 2, points: { show: false } };
  };
  return {
    width: 300,
    height: HEIGHT,
    padding: [8, 4, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: "station" } },
    scales: { y: { range } },
    axes: [
      { ...AXIS, grid: { show: false }, size: 24, space: 64, values: times },
      { ...AXIS, grid: GRID, size: 36, space: 26 },
    ],
    series: [{}, ...Array.from({ length: lines }, (_, index) => line(index))],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx)] },
  };
}
