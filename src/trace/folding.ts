/** Shortens a timeline for reading: of a run of like rounds, the first and the last stay, and every change of state. */

import { rounded } from "../runtime/numbers.ts";
import { RecentMap } from "../runtime/recent_map.ts";
import { type Entry, isFailed, type Reading } from "./entries.ts";
import type { Range } from "./wording.ts";

/** Stands for the entries that are left out. */
export interface Fold {
  readonly kind: "fold";
  /** How many of each name. */
  readonly counts: Map<string, number>;
  /** The span of each reading, under the name of its message and field. */
  readonly ranges: Map<string, Range & { readonly name: string }>;
  responseMs?: Range;
  late: number;
  failed: number;
}

/** In the order of their adding. A fold that has grown is deleted and added again. */
interface Rows {
  add(row: Entry | Fold): unknown;
  delete(row: Entry | Fold): unknown;
}

/** Runs go on side by side, one in each lane: a modem is polled, or a car dials a dead port, all through a charge. */
interface Place {
  readonly lane: string;
  readonly topic: string;
  /** A longer silence ends the run. */
  readonly patienceS: number;
}

const RETRY_PATIENCE_S = 5;
const MAX_LANES = 256;

/** The entries that stay, in their order. A fold stands before the last round of its run. */
export function folded(entries: Iterable<Entry>): (Entry | Fold)[] {
  const rows = new Set<Entry | Fold>();
  const folding = new Folding(rows);
  for (const entry of entries) folding.add(entry);
  return [...rows];
}

/** Keeps `rows` folded while entries come in. */
export class Folding {
  /** By lane, idlest first. */
  readonly #runs = new RecentMap<string, Run>(MAX_LANES);

  constructor(private readonly rows: Rows) {}

  add(entry: Entry): void {
    const runs = this.#runs;
    const { lane, topic, patienceS } = placeOf(entry);
    const open = runs.get(lane);
    const run = open?.topic === topic && entry.t - open.latest!.t <= patienceS ? open : new Run(topic, this.rows);
    runs.delete(lane);
    runs.set(lane, run);
    run.add(entry);
    // The attempt that succeeded stays in view.
    if (entry.name === "protocol" || entry.name === "TLS") {
      for (const over of ["sdp", "dialling"]) runs.delete(over);
    }
  }
}

function placeOf(entry: Entry): Place {
  const retried = (lane: string, topic: string = lane): Place => ({ lane, topic, patienceS: RETRY_PATIENCE_S });
  const polled = (lane: string, topic: string = lane): Place => ({ lane, topic, patienceS: Infinity });
  const { name } = entry;
  if (entry.kind === "sdp") return retried("sdp");
  if (entry.kind === "slac") {
    if (/^CM_(MNBC_SOUND|ATTEN_PROFILE)\b/.test(name)) return retried("matching", "sounding");
    if (name.startsWith("CM_SET_KEY")) return retried("keying");
    return entry.from ? retried("matching", name.replace(/\..*/, "")) : polled(`${name} ${entry.source}`);
  }
  if (name === "connect" || name === "refused") return retried("dialling");
  return polled(`connection ${entry.connection}`, name.replace(/Re[qs]$/, ""));
}

/** All of an entry but its readings. A car that tries again and again does so from a new port each time. */
function stateOf(entry: Entry): string {
  const words = entry.facts.filter((fact) => typeof fact === "string")
    .map((text) => entry.name === "connect" ? text.replace(/:\d+ to /, " to ") : text);
  return [entry.from, entry.kind === "v2g" && entry.code, entry.late === "timeout", entry.error, ...words].join();
}

function isAnswer({ name }: Entry): boolean {
  return /(Res|\.CNF|\.RSP|^refused)$/.test(name);
}

class Run {
  latest: Entry | undefined;
  readonly #states = new Map<string, string>();
  /** The latest round of repeats. It stays if the run ends with it, or a state changes. */
  #round: Entry[] = [];
  #fold: Fold | undefined;

  constructor(readonly topic: string, private readonly rows: Rows) {}

  add(entry: Entry): void {
    const repeats = this.#states.get(entry.name) === stateOf(entry);
    const answersWhatStays = isAnswer(entry) && this.#round.length === 0 && this.latest?.name !== entry.name;
    this.#states.set(entry.name, stateOf(entry));
    this.latest = entry;
    if (!repeats || answersWhatStays) [this.#round, this.#fold] = [[], undefined];
    else {
      if (this.#round.some(({ name }) => name === entry.name)) this.#foldRound();
      this.#round.push(entry);
    }
    this.rows.add(entry);
  }

  #foldRound(): void {
    const fold = this.#fold ??= { kind: "fold", counts: new Map(), ranges: new Map(), late: 0, failed: 0 };
    for (const entry of this.#round.splice(0)) {
      absorb(fold, entry);
      this.rows.delete(entry);
    }
    this.rows.delete(fold);
    this.rows.add(fold);
  }
}

function absorb(fold: Fold, entry: Entry): void {
  const { name, facts, responseMs, late } = entry;
  fold.counts.set(name, (fold.counts.get(name) ?? 0) + 1);
  for (const fact of facts) {
    if (typeof fact === "string") continue;
    const key = `${name} ${fact.field}`;
    fold.ranges.set(key, { ...widened(fold.ranges.get(key), fact), name });
  }
  if (responseMs !== undefined) {
    const value = rounded(responseMs, 1);
    fold.responseMs = widened(fold.responseMs, { field: "responseMs", label: "answered in", value, unit: "ms" });
  }
  if (late) fold.late++;
  if (isFailed(entry)) fold.failed++;
}

function widened(range: Range | undefined, reading: Reading): Range {
  const { value } = reading;
  return { ...reading, value: Math.min(value, range?.value ?? value), upTo: Math.max(value, range?.upTo ?? value) };
}
