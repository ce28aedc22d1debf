import type { CaptureError } from "../capture/mod.ts";
import { stderr, stdout } from "../platform/process.ts";
import { counted, type Entry, escaped, type Fold, folded, isFailed, summarise, traceCapture } from "../trace/mod.ts";
import { judgeFault, readCaptureFile } from "./capture_file.ts";
import { type Command, defineCommand, Exit, type ExitCode } from "./command.ts";
import { painter } from "./output/format.ts";

const ARROWS = { ev: "EV >", evse: "< EVSE", none: "" } as const;
const LAYERS = { slac: "SLAC", sdp: "SDP", v2g: "V2G", note: "" } as const;

export const trace: Command = defineCommand({
  usage: "trace FILE [--all] [--json]",
  description: "Decodes a pcap or pcapng capture into one timeline of SLAC, SDP and V2G, with response times.\n" +
    "It marks FAILED answers, and answers that come later than the standard allows.",
  flags: {
    all: { help: "Shows every message. Without it, runs of like messages are folded." },
    json: { help: "Prints a line for each message, with all of its content, network keys included." },
  },
  operands: { min: 1, max: 1 },
  run(flags, [file]): ExitCode {
    let fault: CaptureError | undefined;
    const entries = traceCapture(readCaptureFile(file), (found) => fault = found);
    const tally = new Tally();
    const tallied = entries.map((entry) => tally.add(entry));
    if (flags.json) tallied.forEach(printJson);
    else printTimeline(flags.all ? tallied : folded(tallied), tally);
    const damage = fault && judgeFault(file, fault);
    if (damage) throw damage;
    if (tally.entries === 0) stderr.line(`warning: ${file}: the capture holds no SLAC, SDP or V2G.`);
    return Exit.success;
  },
});

function printJson(entry: Entry): void {
  const { t, kind, name, from, facts, ...details } = entry;
  const values = Object.fromEntries(
    facts.flatMap((fact) => typeof fact === "string" ? [] : [[fact.field, fact.value]]),
  );
  stdout.line(escaped(JSON.stringify({ t, kind, name, from, summary: summarise(facts), values, ...details })));
}

class Tally {
  entries = 0;
  readonly #messages = { slac: 0, sdp: 0, v2g: 0 };
  readonly #faults = { failed: 0, late: 0, timedOut: 0, unreadable: 0 };

  add(entry: Entry): Entry {
    this.entries++;
    if (entry.kind !== "note") this.#messages[entry.kind]++;
    if (isFailed(entry)) this.#faults.failed++;
    if (entry.late) this.#faults.late++;
    if (entry.late === "timeout") this.#faults.timedOut++;
    if (entry.error) this.#faults.unreadable++;
    return entry;
  }

  toString(): string {
    const [{ slac, sdp, v2g }, { failed, late, timedOut, unreadable }] = [this.#messages, this.#faults];
    return `Messages: ${slac} HomePlug, ${sdp} SDP, ${v2g} V2G. ` +
      `Answers: ${failed} failed, ${late} late${late > 0 ? ` (${timedOut} past the timeout)` : ""}.` +
      (unreadable > 0 ? ` Unreadable or missing: ${unreadable}.` : "");
  }
}

function printTimeline(rows: Iterable<Entry | Fold>, tally: Tally): void {
  let shown = 0;
  for (const row of rows) {
    if (row.kind === "fold") printFold(row);
    else printEntry(row);
    if (row.kind !== "fold") shown++;
  }
  if (tally.entries > 0) stdout.line(`\n${tally}`);
  if (shown < tally.entries) stdout.line(`${counted(tally.entries - shown, "repeat")} left out; --all shows them.`);
}

function columns(t: string, layer: string, arrow: string, name: string, took: string, text: string): string {
  return `${t.padStart(9)}  ${layer.padEnd(4)} ${arrow.padEnd(6)}  ${name.padEnd(30)} ${took.padStart(9)}  ${text}`
    .trimEnd();
}

function printEntry(entry: Entry): void {
  const { t, kind, from, name, responseMs, late, error, facts } = entry;
  const connection = kind === "note" ? entry.connection : undefined;
  const text = [
    late === "timeout" ? `LATE (timeout ${entry.timeoutMs} ms)` : late && `LATE (limit ${entry.limitMs} ms)`,
    kind === "v2g" && entry.code,
    summarise(facts),
    error,
  ].filter(Boolean).join(", ");
  const line = columns(
    t.toFixed(3),
    connection === undefined ? LAYERS[kind] : "TCP",
    ARROWS[from ?? "none"],
    connection === undefined ? name : `#${connection} ${name}`,
    responseMs === undefined ? "" : `${responseMs.toFixed(1)} ms`,
    text,
  );
  const isGrave = isFailed(entry) || late === "timeout" || error !== undefined;
  stdout.line(painter(stdout)(line, isGrave ? "red" : late ? "yellow" : undefined));
}

/** A line for each name, with the span of the readings that changed. */
function printFold({ counts, ranges, responseMs, late, failed }: Fold): void {
  const marks = Object.entries({ FAILED: failed, LATE: late }).filter(([, count]) => count > 0)
    .map(([mark, count]) => `${count} ${mark}`);
  for (const [index, [name, count]] of [...counts].entries()) {
    const changed = [...ranges.values()].filter((range) => range.name === name && range.upTo > range.value);
    const answers = index === counts.size - 1 ? [marks, responseMs ?? []].flat() : [];
    const line = columns("...", "", "", name, `${count} more`, summarise([...answers, ...changed]));
    stdout.line(painter(stdout)(line, "dim"));
  }
}
