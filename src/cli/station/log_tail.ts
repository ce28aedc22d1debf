import type { StoredLog } from "../../contracts/ports/host.ts";
import type { TimeSource } from "../../runtime/clock.ts";
import type { LogSink } from "../../runtime/log.ts";

const KEPT_LINES = 2000;
const LINE_CHARACTERS = 1000;

/**
 * The station's own log goes to stderr. Its latest lines are kept here too, for a backend that asks for diagnostics.
 */
export class LogTail implements StoredLog {
  readonly path = "station.log";
  readonly #lines: string[] = [];

  constructor(private readonly time: TimeSource, private readonly next: LogSink) {}

  readonly sink: LogSink = (entry) => {
    const line = `${new Date(this.time.wallTime()).toISOString()} ${entry.level}: ${entry.module}: ${entry.message}`;
    if (this.#lines.push(`${line.slice(0, LINE_CHARACTERS)}\n`) > KEPT_LINES) this.#lines.shift();
    this.next(entry);
  };

  readInPieces(take: (piece: Uint8Array) => void): Promise<void> {
    return Promise.resolve(take(new TextEncoder().encode(this.#lines.join(""))));
  }
}
