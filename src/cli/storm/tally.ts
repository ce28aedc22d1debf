/** Counts what a storm did and what it reached, so that an idle one is seen. */

import type { SessionEvent } from "../../contracts/session.ts";
import type { Observer } from "../../runtime/endpoint.ts";
import type { Origin, StationError } from "../../runtime/errors.ts";

export const HEADINGS = {
  totals: "In all",
  modules: "Modules, by the stations that had one",
  episodes: "Drivers and faults",
  events: "Session events",
  protocols: "Protocols",
  tokens: "What transactions began with",
  reasons: "Why transactions ended",
  errors: "Errors raised",
} as const;

export type Counts = Record<keyof typeof HEADINGS, Record<string, number>>;

export class Tally implements Observer {
  readonly counts = Object.fromEntries(Object.keys(HEADINGS).map((group) => [group, {}])) as Counts;

  count(group: keyof Counts, name: string, times: number = 1): void {
    this.counts[group][name] = (this.counts[group][name] ?? 0) + times;
  }

  add(counts: Counts): void {
    for (const [group, named] of Object.entries(counts)) {
      for (const [name, times] of Object.entries(named)) this.count(group as keyof Counts, name, times);
    }
  }

  variable(_: Origin, variable: string, value: unknown): void {
    if (variable === "selected_protocol" && value !== "Unknown") this.count("protocols", value as string);
    if (variable !== "session_event") return;
    const { event, transaction_started, transaction_finished } = value as SessionEvent;
    this.count("events", event);
    if (transaction_started) this.count("tokens", transaction_started.id_tag.authorization_type);
    if (transaction_finished) this.count("reasons", transaction_finished.reason ?? "Other");
  }

  error({ type, state }: StationError): void {
    if (state === "Active") this.count("errors", type);
  }
}
