import assert from "node:assert/strict";
import type { SessionEvent } from "../../src/contracts/session.ts";
import { DENALI } from "./cli.ts";
import { Namespace } from "./namespace.ts";
import { WatchedProcess } from "./watched_process.ts";

/** The charger's end of a cable. */
export const CHARGER_DEVICE = "outlet";

export interface JsonLine {
  t: number;
  module: string;
  var?: string;
  value?: unknown;
  error?: { type: string; message: string };
}

/** A namespace for a charger, with a cable to `carDevice` in `carSide`. */
export async function chargerSideOf(carSide: Namespace, carDevice: string) {
  const chargerSide = await Namespace.create();
  await carSide.addCable(carDevice, CHARGER_DEVICE, chargerSide);
  return chargerSide;
}

/** `denali sil --external-ev`, as a user starts it. Its stories need the flag `--json`. */
export class LiveSil extends WatchedProcess {
  readonly #parsed: JsonLine[] = [];

  constructor(chargerSide: Namespace, ...flags: string[]) {
    super(chargerSide, [...DENALI, "sil", "--external-ev", CHARGER_DEVICE, ...flags]);
  }

  get lines() {
    for (const line of this.stdout.slice(this.#parsed.length)) this.#parsed.push(JSON.parse(line));
    return this.#parsed;
  }

  get everything() {
    return new Story(() => this.lines);
  }

  /** What is printed from now on. */
  fromNow() {
    const start = this.lines.length;
    return new Story(() => this.lines.slice(start));
  }

  /** Until the simulated powerline link is up, so that an EVCC's SDP requests are answered. */
  async linked() {
    await this.until(() => this.lines.findLast((line) => line.var === "dlink_ready")?.value);
  }

  /** `sil` exits with 0 only if the safety monitor saw no breach, no module threw and every bill was confirmed. */
  async assertCleanExit() {
    assert.equal(await this.stop(), 0, this.stderr.join("\n"));
  }
}

/** A stretch of a station's output. */
export class Story {
  constructor(readonly lines: () => JsonLine[]) {}

  values<Value = unknown>(variable: string) {
    return this.lines().filter((line) => line.var === variable).map(({ value }) => value as Value);
  }

  has(variable: string) {
    return this.values(variable).length > 0;
  }

  /** The part from the first `opening` to the `closing` that follows it. Both must be there. */
  between(opening: string, closing: string) {
    const lines = this.lines();
    const start = lines.findIndex((line) => line.var === opening);
    const end = lines.findIndex((line, index) => index > start && line.var === closing);
    assert.ok(start >= 0 && end >= 0, `There is no ${opening} that is followed by ${closing}.`);
    return new Story(() => lines.slice(start, end));
  }

  of(module: string) {
    return new Story(() => this.lines().filter((line) => line.module === module));
  }

  get sessionEvents() {
    return this.values<SessionEvent>("session_event");
  }

  get errors() {
    return this.lines().flatMap(({ error }) => error ? [`${error.type}: ${error.message}`] : []);
  }

  /** The DC supply's readings. */
  get output() {
    return this.values<{ voltage_V: number; current_A: number }>("voltage_current");
  }
}
