/** The process itself: its arguments, standard streams, signals and exit code. */

const encoder = new TextEncoder();
const FLUSH_AT_CHARACTERS = 1 << 16;

/** A standard stream, written a line at a time. */
export interface Output {
  line(text: string): void;
  /** True on a terminal, unless the user has set NO_COLOR. */
  readonly colour: boolean;
}

/** Lines gather until the event loop turns, so a fast simulation does not pay a system call for each. */
class BufferedOutput implements Output {
  #pending = "";

  constructor(private readonly stream: typeof Deno.stdout) {}

  get colour(): boolean {
    return this.stream.isTerminal() && !Deno.noColor;
  }

  line(text: string): void {
    if (lastWritten !== this) lastWritten?.flush(); // Keeps stdout and stderr in order when they share a terminal.
    lastWritten = this;
    if (this.#pending === "") setTimeout(() => this.flush());
    this.#pending += text + "\n";
    if (this.#pending.length >= FLUSH_AT_CHARACTERS) this.flush();
  }

  flush(): void {
    const bytes = encoder.encode(this.#pending);
    this.#pending = "";
    try {
      for (let written = 0; written < bytes.length;) written += this.stream.writeSync(bytes.subarray(written));
    } catch (error) {
      if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
      for (const listener of readerGoneListeners) listener();
      if (readerGoneListeners.size === 0) Deno.exit(0);
    }
  }
}

let lastWritten: BufferedOutput | undefined;
const readerGoneListeners = new Set<() => void>();

export const stdout: Output = new BufferedOutput(Deno.stdout);
export const stderr: Output = new BufferedOutput(Deno.stderr);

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
  return () => {
    for (const signal of signals) Deno.removeSignalListener(signal, listener);
    readerGoneListeners.delete(listener);
  };
}

export function exit(code: number): never {
  lastWritten?.flush();
  Deno.exit(code);
}
