/** One timeline, twice over: with repeats folded, and with every message. Each keeps its latest rows. */

import { type Entry, type Fold, Folding } from "../../trace/mod.ts";
import { KEPT_ROWS } from "../limits.ts";
import type { TraceDetail, TraceRow, TraceView } from "../protocol.ts";
import { Ring } from "../ring.ts";
import { detailOf, type Line, lineOf } from "./rows.ts";

interface Kept {
  readonly id: number;
  readonly outlet: number | undefined;
  readonly content: Entry | Fold | Line;
  /** When it last changed. */
  version: number;
}

export class TraceLog {
  readonly #all = new Ring<Kept>(KEPT_ROWS);
  /** In order. */
  readonly #folded = new Set<Kept>();
  readonly #keptOf = new WeakMap<object, Kept>();
  readonly #foldings = new Map<number | undefined, Folding>();
  #foldedLeftOut = 0;
  #version = 0;

  /** What the pilot or the backend has said. */
  addLine(line: Line, outlet?: number): void {
    this.#all.push(this.#show(line, outlet));
  }

  /** What has passed on a powerline link. */
  addEntry(entry: Entry, outlet?: number): void {
    const folding = this.#foldings.get(outlet) ?? new Folding({
      add: (row) => this.#show(row, outlet),
      delete: (row) => this.#folded.delete(this.#keptOf.get(row)!),
    });
    this.#foldings.set(outlet, folding);
    folding.add(entry);
    this.#all.push(this.#keptOf.get(entry)!);
  }

  get isEmpty(): boolean {
    return this.#version === 0;
  }

  view(sinceVersion: number, all: boolean): Omit<TraceView, "links"> {
    const kept = all ? this.#all.from() : [...this.#folded];
    const rowOf = ({ id, outlet, content }: Kept): TraceRow => {
      const { detail: _, ...row } = "kind" in content ? lineOf(content) : content;
      return { id, outlet, ...row };
    };
    return {
      order: kept.map(({ id }) => id),
      rows: kept.filter(({ version }) => version > sinceVersion).map(rowOf),
      version: this.#version,
      leftOut: all ? this.#all.first : this.#foldedLeftOut,
    };
  }

  detail(wanted: number): TraceDetail | undefined {
    const { content } = [...this.#folded, ...this.#all.from()].find(({ id }) => id === wanted) ?? {};
    return content && ("kind" in content ? detailOf(content) : content.detail?.() ?? {});
  }

  #show(content: Kept["content"], outlet: number | undefined): Kept {
    const version = ++this.#version;
    const kept = this.#keptOf.get(content) ?? { id: version, outlet, content, version };
    kept.version = version;
    this.#keptOf.set(content, kept);
    this.#folded.add(kept);
    if (this.#folded.size > KEPT_ROWS) {
      this.#folded.delete(this.#folded.values().next().value!);
      this.#foldedLeftOut++;
    }
    return kept;
  }
}
