import type { TimeSource } from "./clock.ts";

export const LOG_LEVELS = ["debug", "info", "warning", "error", "off"] as const;
/** How much is logged, or how grave an entry is. */
export type LogLevel = typeof LOG_LEVELS[number];

/** One line of the log. `atMs` is monotonic. */
export interface LogEntry {
  readonly atMs: number;
  readonly level: Exclude<LogLevel, "off">;
  readonly module: string;
  readonly message: string;
}

export type LogSink = (entry: LogEntry) => void;

/** A message that is costly to build is given as a function, which runs only if its level is on. */
type Message = string | (() => string);

/** A line that keeps repeating is written again this often, with its count. Flash wears out. */
const REPEAT_INTERVAL_MS = 60_000;

/** One module's log. */
export class Log {
  #last: LogEntry | undefined;
  #repeats = 0;
  readonly #threshold: number;

  constructor(
    private readonly module: string,
    level: LogLevel,
    private readonly time: TimeSource,
    private readonly sink: LogSink,
  ) {
    this.#threshold = LOG_LEVELS.indexOf(level);
  }

  debug(message: Message): void {
    this.#write("debug", message);
  }

  info(message: Message): void {
    this.#write("info", message);
  }

  warning(message: Message): void {
    this.#write("warning", message);
  }

  error(message: Message): void {
    this.#write("error", message);
  }

  /** Writes the count of repeats that have been held back. */
  flush(): void {
    if (this.#last === undefined || this.#repeats === 0) return;
    const message = `${this.#last.message} (${this.#repeats} more ${this.#repeats === 1 ? "time" : "times"})`;
    this.#last = { ...this.#last, atMs: this.time.now() };
    this.#repeats = 0;
    this.sink({ ...this.#last, message });
  }

  #write(level: LogEntry["level"], text: Message): void {
    if (LOG_LEVELS.indexOf(level) < this.#threshold) return;
    const message = typeof text === "string" ? text : text();
    const atMs = this.time.now();
    if (this.#last?.message === message && this.#last.level === level) {
      this.#repeats++;
      if (atMs - this.#last.atMs >= REPEAT_INTERVAL_MS) this.flush();
      return;
    }
    this.flush();
    this.#last = { atMs, level, module: this.module, message };
    this.sink(this.#last);
  }
}

/** The message of whatever was thrown. */
export function describeThrown(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
