import { join } from "node:path";
import { makeDirectory, writeUserText } from "../../platform/files.ts";
import { stdout } from "../../platform/process.ts";
import type { Judgement } from "./judge.ts";
import { type Counts, HEADINGS } from "./tally.ts";
import { STATION_FILE } from "./trial.ts";

const LINE_WIDTH = 116;

/** Prints a seed's failures, and saves what replays them in a folder of its own within `directory`. */
export function reportBreach({ seed, failures, replay }: Judgement, directory: string): void {
  stdout.line(`Seed ${seed} fails:`);
  for (const failure of failures) stdout.line(`  ${failure}`);
  if (replay === undefined) return;
  const { scenario, station } = replay;
  const folder = join(directory, `storm-${seed}`);
  makeDirectory(folder);
  if (station !== undefined) writeUserText(join(folder, STATION_FILE), station);
  const path = join(folder, "scenario.yaml");
  writeUserText(path, scenario);
  stdout.line(`  Replay it with: denali sil --scenario ${shellWord(path)}`);
}

function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function printCounts(counts: Counts): void {
  for (const [group, heading] of Object.entries(HEADINGS)) {
    const items = Object.entries(counts[group as keyof Counts]).sort(([a, x], [b, y]) =>
      y - x || a.localeCompare(b, "en")
    )
      .map(([name, times]) => `${name} ${times.toLocaleString("en", { maximumFractionDigits: 1 })}`);
    stdout.line(`\n${heading}`);
    for (const line of wrapped(items.length > 0 ? items : ["none"])) stdout.line(`  ${line}`);
  }
}

function wrapped(items: readonly string[]): string[] {
  const lines: string[] = [];
  for (const item of items) {
    if (lines.length > 0 && lines.at(-1)!.length + item.length < LINE_WIDTH) lines[lines.length - 1] += `; ${item}`;
    else lines.push(item);
  }
  return lines;
}
