/** The process itself: its arguments, standard streams, signals and exit code. */

const encoder = new TextEncoder();
const FLUSH_AT_CHARACTERS = 1 << 16;
/** What is kept for a reader that has fallen behind. */
const BACKLOG_CHARACTERS = 1 << 20;
const LAST_WRITE_WAIT_MS = 1000;

/** A standard stream, written a line at a time. */
export interface Output {
  line(text: string): void;
  /** True on a terminal, unless the user has set NO_COLOR. */
  readonly colour: boolean;
}

/** Lines gather until the event loop turns, so a fast simulation does not pay a system call for each. */
class BufferedOutput implements Output {
  #pending = "";
  #droppedLines = 0;
  /** The write that is under way in the background. */
  writing: Promise<void> | undefined;

  constructor(private readonly stream: typeof Deno.stdout) {}

  get colour(): boolean {
    return this.stream.isTerminal() && !Deno.noColor;
  }

  line(text: string): void {
    if (lastWritten !== this) lastWritten?.flush(); // Keeps stdout and stderr in order when they share a terminal.
    lastWritten = this;
    if (this.#pending.length >= BACKLOG_CHARACTERS) return void this.#droppedLines++;
    if (this.#pending === "") setTimeout(() => this.flush());
    this.#pending += text + "\n";
    if (this.#pending.length >= FLUSH_AT_CHARACTERS) this.flush();
  }

  flush(): void {
    if (this.writing !== undefined || this.#pending === "") return;
    const bytes = encoder.encode(this.#pending);
    this.#pending = "";
    if (inBackground) return void (this.writing = this.#writeInBackground(bytes));
    try {
      for (let written = 0; written < bytes.length;) written += this.stream.writeSync(bytes.subarray(written));
    } catch (error) {
      this.#lose(error);
    }
  }

  async #writeInBackground(bytes: Uint8Array): Promise<void> {
    try {
      for (let written = 0; written < bytes.length;) written += await this.stream.write(bytes.subarray(written));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) this.#lose(error);
    }
    this.writing = undefined;
    const dropped = this.#droppedLines;
    this.#droppedLines = 0;
    this.flush();
    if (dropped > 0) stderr.line(`warning: ${dropped} lines of output were dropped: their reader fell behind.`);
  }

  /** A reader that leaves, as `head` does, is no failure. A full disk is. */
  #lose(error: unknown): void {
    if (!(error instanceof Deno.errors.BrokenPipe) && !outputFailed) {
      outputFailed = true;
      stderr.line(`error: cannot write the output: ${(error as Error).message}`);
    }
    for (const listener of readerGoneListeners) listener();
    if (!windsDownItself) exit(0);
  }
}

let inBackground = false;
let outputFailed = false;
/** Ctrl-C ends the reader of a pipe as well, just when there are charges to end and bills to send. */
let windsDownItself = false;
let lastWritten: BufferedOutput | undefined;
const readerGoneListeners = new Set<() => void>();

const streams = [new BufferedOutput(Deno.stdout), new BufferedOutput(Deno.stderr)];
export const [stdout, stderr]: readonly Output[] = streams;

/** Until disposal, neither a slow reader nor a full disk holds the process up. They cost lines instead. */
export function outputInBackground(): AsyncDisposable {
  inBackground = true;
  const drain = async (stream: BufferedOutput): Promise<void> => {
    for (stream.flush(); stream.writing !== undefined;) await stream.writing;
  };
  return {
    async [Symbol.asyncDispose](): Promise<void> {
      const timeUp = new Promise((resolve) => setTimeout(resolve, LAST_WRITE_WAIT_MS));
      await Promise.race([Promise.all(streams.map(drain)), timeUp]);
      inBackground = false;
    },
  };
}

/** Calls `listener` with whatever is thrown and caught nowhere, which would otherwise end the process on the spot. */
export function onUncaught(listener: (thrown: unknown) => void): void {
  const take = (event: Event, thrown: unknown): void => {
    event.preventDefault();
    listener(thrown);
  };
  addEventListener("error", (event) => take(event, event.error));
  addEventListener("unhandledrejection", (event) => take(event, event.reason));
}

export function commandLine(): string[] {
  return Deno.args;
}

export function environmentVariable(name: string): string | undefined {
  return Deno.env.get(name) || undefined;
}

/** Standard input, as it arrives. */
export function stdinChunks(): AsyncIterable<Uint8Array> {
  return Deno.stdin.readable;
}

export function stdinIsTerminal(): boolean {
  return Deno.stdin.isTerminal();
}

/** A shell's background job is suspended as soon as it reads from the terminal. Only Linux tells. */
export function readingWouldSuspend(): boolean {
  if (!stdinIsTerminal() || Deno.build.os !== "linux") return false;
  const [, , group, , , foregroundGroup] = Deno.readTextFileSync("/proc/self/stat").replace(/^.*\) /s, "").split(" ");
  return foregroundGroup !== "-1" && group !== foregroundGroup;
}

/** Calls `listener` on Ctrl-C, on SIGTERM, or when the reader of our output has left. Returns the way to undo that. */
export function onStopRequest(listener: () => void): () => void {
  const signals = ["SIGINT", "SIGTERM"] as const;
  for (const signal of signals) Deno.addSignalListener(signal, listener);
  readerGoneListeners.add(listener);
  windsDownItself = true;
  return () => {
    for (const signal of signals) Deno.removeSignalListener(signal, listener);
    readerGoneListeners.delete(listener);
  };
}

export function exit(code: number): never {
  lastWritten?.flush();
  Deno.exit(code || +outputFailed);
}
