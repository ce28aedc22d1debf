/** Text logs on disk: written behind the caller's back, and bounded in size and number, because flash wears out. */

import { join } from "node:path";
import { type LogFile, LogFilesPort, type LogOptions } from "../contracts/ports/files.ts";
import { bindPort, type PortBinding } from "../runtime/port.ts";

/** Lists, oldest first, the logs that were made in its directory. No other file there is ever changed. */
export const LEDGER = ".denali-logs";
/** Secret logs are listed apart, so that whatever collects the others does not find them. */
const SECRET_LEDGER = ".denali-secret-logs";
const FLUSH_AFTER_MS = 1000;
const FLUSH_AT_CHARACTERS = 1 << 16;
/** Each charge has a log, which waits in memory for its disk. Behind so many jobs, a new one is not kept at all. */
export const MAX_WAITING_JOBS = 256;

export interface LogLimits {
  /** A log that has grown to this size goes on in a new file, with a number added to its name. */
  readonly maxFileBytes: number;
  readonly maxFilesPerDirectory: number;
}

const DEFAULT_LIMITS: LogLimits = { maxFileBytes: 4 << 20, maxFilesPerDirectory: 32 };

/** Fills `LogFilesPort`. `resolvePath` leads from a directory as a config names it to its place. */
export function logFiles(resolvePath: (path: string) => string, limits: LogLimits = DEFAULT_LIMITS): PortBinding {
  const directories = new Map<string, LogDirectory>();
  return bindPort(LogFilesPort, (user) => {
    const open = new Set<BufferedLog>();
    const used = new Set<LogDirectory>();
    user.onStop(async () => {
      for (const log of open) log.close();
      for (const directory of used) await directory.idle;
    });
    return {
      create(configuredPath: string, name: string, { secret, maxFileBytes = Infinity }: LogOptions = {}): LogFile {
        const path = resolvePath(configuredPath);
        const ledger = join(path, secret ? SECRET_LEDGER : LEDGER);
        const directory = directories.get(ledger) ?? new LogDirectory(path, ledger, secret ? 0o600 : undefined, limits);
        directories.set(ledger, directory);
        used.add(directory);
        const file = name.replace(/[/\\\n]/g, "_");
        if (directory.waitingJobs >= MAX_WAITING_JOBS) return { path: join(path, file), line() {}, close() {} };
        const fileBytes = Math.min(maxFileBytes, limits.maxFileBytes);
        const log: BufferedLog = new BufferedLog(directory, file, fileBytes, () => open.delete(log));
        open.add(log);
        return log;
      },
    };
  });
}

/** A line that would lead out of the ledger's directory is passed over. */
export function namesInLedger(text: string): string[] {
  return text.split("\n").filter((name) => /^[^/\\]+$/.test(name));
}

/** Does one directory's file work, a job at a time. */
class LogDirectory {
  idle: Promise<void> = Promise.resolve();
  waitingJobs = 0;
  /** The files that are being written, which pruning spares. */
  readonly inUse = new Set<string>();

  constructor(
    readonly path: string,
    private readonly ledger: string,
    readonly mode: number | undefined,
    readonly limits: LogLimits,
  ) {}

  /** A job that fails costs its lines and no more: a log must never stop a charge. */
  enqueue(job: () => Promise<void>): void {
    this.waitingJobs++;
    this.idle = this.idle.then(job).catch(() => {}).finally(() => this.waitingJobs--);
  }

  /** Makes a new file, under `name` or else the first free numbered form of it from `copy` on. */
  async makeFile(name: string, copy: number): Promise<{ file: string; copy: number }> {
    await Deno.mkdir(this.path, { recursive: true });
    for (;; copy++) {
      const file = copy === 0 ? name : name.replace(/(\.[^.]*)?$/, `.${copy}$1`);
      try {
        await Deno.writeTextFile(join(this.path, file), "", { createNew: true, mode: this.mode });
      } catch (error) {
        if (error instanceof Deno.errors.AlreadyExists) continue;
        throw error;
      }
      this.inUse.add(file);
      await this.#enter(file);
      return { file, copy };
    }
  }

  async #enter(file: string): Promise<void> {
    const { ledger } = this;
    const listed = namesInLedger(await Deno.readTextFile(ledger).catch(() => ""));
    const files = [...listed.filter((name) => name !== file), file];
    const surplus = Math.max(0, files.length - this.limits.maxFilesPerDirectory);
    const pruned = files.filter((name) => !this.inUse.has(name)).slice(0, surplus);
    for (const name of pruned) await Deno.remove(join(this.path, name)).catch(() => {});
    await Deno.writeTextFile(`${ledger}.new`, files.filter((name) => !pruned.includes(name)).join("\n"));
    using written = await Deno.open(`${ledger}.new`, { write: true });
    await written.sync();
    await Deno.rename(`${ledger}.new`, ledger);
  }
}

class BufferedLog implements LogFile {
  #pending = "";
  #droppedLines = 0;
  #flushQueued = false;
  #closed = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #current: { file: string; copy: number } | undefined;
  #writtenBytes = 0;

  constructor(
    private readonly directory: LogDirectory,
    private readonly name: string,
    private readonly maxFileBytes: number,
    private readonly onClose: () => void,
  ) {
    this.#flush();
  }

  get path(): string {
    return join(this.directory.path, this.#current?.file ?? this.name);
  }

  line(text: string): void {
    if (this.#closed) return;
    if (this.#pending.length >= this.directory.limits.maxFileBytes) return void this.#droppedLines++;
    this.#pending += text + "\n";
    if (this.#pending.length >= FLUSH_AT_CHARACTERS) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_AFTER_MS);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#flush();
    this.directory.enqueue(() => Promise.resolve(this.#release()));
    this.onClose();
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#flushQueued) return;
    this.#flushQueued = true;
    this.directory.enqueue(() => this.#write());
  }

  async #write(): Promise<void> {
    const gap = this.#droppedLines > 0 ? `(${this.#droppedLines} lines were dropped: the disk fell behind)\n` : "";
    const bytes = new TextEncoder().encode(this.#pending + gap);
    [this.#pending, this.#droppedLines, this.#flushQueued] = ["", 0, false];
    const full = this.#writtenBytes > 0 && this.#writtenBytes + bytes.length > this.maxFileBytes;
    if (this.#current === undefined || (full && bytes.length > 0)) {
      this.#release();
      this.#current = await this.directory.makeFile(this.name, (this.#current?.copy ?? -1) + 1);
      this.#writtenBytes = 0;
    }
    this.#writtenBytes += bytes.length;
    await Deno.writeFile(this.path, bytes, { append: true, mode: this.directory.mode });
  }

  #release(): void {
    if (this.#current !== undefined) this.directory.inUse.delete(this.#current.file);
  }
}
