import type { JSX } from "preact";

/** Strokes on a grid of 20. */
const PATHS = {
  station: "M11 2 4 11.5h5L8.5 18 16 8.5h-5z",
  simulator: "M2.5 14v-3l2-5.5h11l2 5.5v3zM2.5 10.5h15M5 14v2M15 14v2",
  trace: "M2 10h3l2.5-6 4.5 12 2.5-6H18",
  config: "M2.5 3h6v5h-6zM11.5 12h6v5h-6zM8.5 5.5h6V12",
  light:
    "M10 6.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7M10 2v1.5M10 16.5V18M2 10h1.5M16.5 10H18M4.3 4.3l1 1M14.7 14.7l1 1M4.3 15.7l1-1M14.7 5.3l1-1",
  dark: "M16.5 12A7 7 0 0 1 8 3.5a7 7 0 1 0 8.5 8.5",
  check: "m4 10.5 4 4 8-9",
  alert: "M10 3 2 16.5h16zM10 8v4M10 14.3v.1",
  close: "m5 5 10 10M15 5 5 15",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  fit: "M3 7.5V3h4.5M12.5 3H17v4.5M17 12.5V17h-4.5M7.5 17H3v-4.5",
  download: "M10 3v10M6 9l4 4 4-4M3.5 16.5h13",
  upload: "M10 13V3M6 7l4-4 4 4M3.5 16.5h13",
  undo: "M7 4 3.5 7.5 7 11M3.5 7.5H12a4.25 4.25 0 0 1 0 8.5H8",
  play: "M6 4v12l10-6z",
  card: "M2.5 5h15v10h-15zM2.5 8.5h15",
  plug: "M7.5 2.5V6M12.5 2.5V6M5 6h10v3a5 5 0 0 1-10 0zM10 14v3.5",
} as const;

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
