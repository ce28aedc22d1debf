import type { TimeSource } from "./clock.ts";
import { type Rate, SenderLimits } from "./rate_limit.ts";
import { maskUrls } from "./secrets.ts";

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
/** For each module and level, so that warnings crowd out no error. `debug` is asked for, and has no limit. */
export const LOG_RATE: Rate = { perS: 2, atOnce: 500 };

/** One module's log. It shows no URL's password. */
export class Log {
  #last: LogEntry | undefined;
  #repeats = 0;
  #leftOut = 0;
  readonly #threshold: number;
  readonly #limits: SenderLimits;

  constructor(
    private readonly module: string,
    level: LogLevel,
    private readonly time: TimeSource,
    private readonly sink: LogSink,
  ) {
    this.#threshold = LOG_LEVELS.indexOf(level);
    this.#limits = new SenderLimits({ each: LOG_RATE }, time);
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

  /** Writes the counts of what has been held back. */
  flush(): void {
    this.#flushRepeats();
    if (this.#leftOut === 0) return;
    const message = `Lines came too fast for the log: ${this.#leftOut} left out.`;
    this.#leftOut = 0;
    this.sink({ atMs: this.time.now(), level: "warning", module: this.module, message });
  }

  #flushRepeats(): void {
    if (this.#last === undefined || this.#repeats === 0) return;
    const message = `${this.#last.message} (${this.#repeats} more ${this.#repeats === 1 ? "time" : "times"})`;
    this.#last = { ...this.#last, atMs: this.time.now() };
    this.#repeats = 0;
    this.sink({ ...this.#last, message });
  }

  #write(level: LogEntry["level"], text: Message): void {
    if (LOG_LEVELS.indexOf(level) < this.#threshold) return;
    const message = maskUrls(typeof text === "string" ? text : text());
    const atMs = this.time.now();
    if (this.#last?.message === message && this.#last.level === level) {
      this.#repeats++;
      if (atMs - this.#last.atMs >= REPEAT_INTERVAL_MS) this.flush();
      return;
    }
    if (level !== "debug" && !this.#limits.take(level)) return void this.#leftOut++;
    this.flush();
    this.#last = { atMs, level, module: this.module, message };
    this.sink(this.#last);
  }
}

/** The message of whatever was thrown. */
export function describeThrown(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}
