/** A backend that we did not write, with `denali sil --csms` at its other end. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { installPeer, VENV } from "./peer.ts";

const MAIN = fileURLToPath(new URL("../../../src/main.ts", import.meta.url));
const PATIENCE_MS = 90_000;

type Payload = Record<string, unknown>;

/** It accepts every station and token. `calls` are the station's, and `faults` the frames that it objects to. */
export interface Backend extends AsyncDisposable {
  url: string;
  calls: { action: string; payload: Payload }[];
  faults: string[];
  call(action: string, payload: object): Promise<unknown>;
  /** From then on, the station's calls of `action` get this result. */
  answer(action: string, result: object): unknown;
}

export async function startPythonBackend(): Promise<Backend> {
  await installPeer();
  const script = fileURLToPath(new URL("caller.py", import.meta.url));
  const peer = spawn(`${VENV}/bin/python`, [script], { stdio: ["pipe", "pipe", "inherit"] });
  const [news, calls, faults] = [new EventEmitter(), [] as Backend["calls"], [] as string[]];
  createInterface({ input: peer.stdout }).on("line", (line) => news.emit(...JSON.parse(line) as [string, unknown]));
  news.on("call", (call) => calls.push(call)).on("fault", (fault) => faults.push(fault));
  const next = async (kind: string) => (await once(news, kind, { signal: AbortSignal.timeout(PATIENCE_MS) }))[0];
  return {
    url: `ws://127.0.0.1:${await next("port")}/cp1`,
    calls,
    faults,
    call: (...call) => (peer.stdin.write(`${JSON.stringify(call)}\n`), next("result")),
    answer: (...rule) => (peer.stdin.write(`${JSON.stringify([null, rule])}\n`), next("ruled")),
    [Symbol.asyncDispose]: async () => void await once((peer.stdin.end(), peer), "close"),
  };
}

export class Certifier implements AsyncDisposable {
  /** The actions that the backend has called, and the station has answered with a CALLRESULT. */
  readonly answered = new Set<string>();
  readonly #sil;
  readonly #exited: Promise<unknown[]>;
  #output = "";
  /** How many of the station's calls there were at the last thing that was done to it. */
  #mark = 0;

  constructor(readonly backend: Backend, ...flags: string[]) {
    this.#sil = spawn(Deno.execPath(), ["run", "-A", MAIN, "sil", "--csms", backend.url, "--ocpp", "1.6", ...flags]);
    this.#exited = once(this.#sil, "close");
    for (const stream of [this.#sil.stdout, this.#sil.stderr]) stream.on("data", (text) => this.#output += text);
  }

  /** Types a command at the station's terminal. */
  type(line: string) {
    this.#mark = this.backend.calls.length;
    this.#sil.stdin.write(`${line}\n`);
  }

  /** The answer must have `status`, which is null for one that has none. */
  async ask<Answer = Payload>(action: string, payload: object = {}, status: string | null = "Accepted") {
    this.#mark = this.backend.calls.length;
    const answer = await this.backend.call(action, payload) as Payload;
    assert.equal(answer.status ?? null, status, `${action}: ${JSON.stringify(answer)}\n${this.#output}`);
    this.answered.add(action);
    return answer as Answer;
  }

  /** Waits for a call with these fields, since the last thing that was done to the station. */
  async hears(action: string, fields: Payload = {}) {
    const fits = (call: Backend["calls"][number]) =>
      call.action === action && Object.entries(fields).every(([name, value]) => call.payload[name] === value);
    for (const endMs = performance.now() + PATIENCE_MS;; await sleep(20)) {
      const since = this.backend.calls.slice(this.#mark);
      if (since.some(fits)) return since.find(fits)!.payload;
      if (performance.now() < endMs && this.#sil.exitCode === null) continue;
      assert.fail(`No ${action} ${JSON.stringify(fields)} in ${JSON.stringify(since)}\n${this.#output}`);
    }
  }

  reaches(status: string, connectorId = 1) {
    return this.hears("StatusNotification", { connectorId, status });
  }

  /** `sil` exits with 0 only if the safety monitor saw no breach, no module threw and every bill was confirmed. */
  async assertCleanExit() {
    assert.equal((await this.#exited)[0], 0, this.#output);
    assert.deepEqual(this.backend.faults, []);
  }

  async [Symbol.asyncDispose]() {
    this.#sil.kill("SIGKILL");
    await this.#exited;
  }
}
