import assert from "node:assert/strict";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type { Namespace } from "./namespace.ts";

const LINES_IN_A_FAILURE = 25;

/** A process in a namespace, whose output is gathered as it comes. Disposal kills it, if it still runs. */
export class WatchedProcess implements AsyncDisposable {
  readonly stdout: string[] = [];
  readonly stderr: string[] = [];
  /** Set once it has ended and all its output is in. */
  exitCode: number | undefined;
  readonly #child: Deno.ChildProcess;
  readonly #ended: Promise<unknown>;
  #running = true;

  constructor(namespace: Pick<Namespace, "spawn">, command: string[], options: Omit<Deno.CommandOptions, "args"> = {}) {
    const child = namespace.spawn(command, { ...options, stdin: "null", stdout: "piped", stderr: "piped" });
    const status = child.status.finally(() => this.#running = false);
    this.#child = child;
    this.#ended = Promise.all([status, gather(child.stdout, this.stdout), gather(child.stderr, this.stderr)])
      .then(([{ code }]) => this.exitCode = code);
  }

  /** Gives the first truthy result of `look`. Fails, with the end of the output, on an exit or after `limitS`. */
  async until<Found>(look: () => Found, limitS = 30) {
    for (const endMs = performance.now() + limitS * 1000;; await sleep(20)) {
      const found = look();
      if (found) return found;
      if (this.exitCode !== undefined) assert.fail(`It exited with ${this.exitCode} before ${look}\n${this.lastWords}`);
      if (performance.now() > endMs) assert.fail(`Not within ${limitS} s: ${look}\n${this.lastWords}`);
    }
  }

  get pid() {
    return this.#child.pid;
  }

  get lastWords() {
    const lines = [this.stdout, this.stderr].flatMap((stream) => stream.slice(-LINES_IN_A_FAILURE));
    return lines.map((line) => line.slice(0, 300)).join("\n");
  }

  signal(signal: Deno.Signal) {
    if (this.#running) this.#child.kill(signal);
  }

  /** Asks it to end, and gives its exit code. */
  async stop(signal: Deno.Signal = "SIGTERM") {
    this.signal(signal);
    await this.#ended;
    return this.exitCode;
  }

  async [Symbol.asyncDispose]() {
    await this.stop("SIGKILL");
  }
}

async function gather(stream: ReadableStream<Uint8Array>, lines: string[]) {
  for await (const line of createInterface({ input: Readable.from(stream) })) lines.push(line);
}
