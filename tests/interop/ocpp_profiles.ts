/** OCPP 1.6's everyday profiles, in both directions, against the PyPI package `ocpp`. */

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { exchangeEveryCall } from "../ocpp/every_call.ts";
import { installPeer, VENV } from "./ocpp_processes/peer.ts";

Deno.test("every message of the everyday profiles passes against the PyPI backend", async () => {
  await installPeer();
  const script = fileURLToPath(new URL("ocpp_processes/caller.py", import.meta.url));
  const peer = spawn(`${VENV}/bin/python`, [script], { stdio: ["pipe", "pipe", "inherit"] });
  const [news, calls, faults] = [new EventEmitter(), new Set<string>(), [] as string[]];
  createInterface({ input: peer.stdout }).on("line", (line) => news.emit(...JSON.parse(line) as [string, unknown]));
  news.on("call", (action) => calls.add(action) && news.emit(action)).on("fault", (fault) => faults.push(fault));
  const next = async (kind: string) => (await once(news, kind, { signal: AbortSignal.timeout(30_000) }))[0];
  try {
    await exchangeEveryCall({
      url: `ws://127.0.0.1:${await next("port")}/cp1`,
      call: (...call) => (peer.stdin.write(`${JSON.stringify(call)}\n`), next("result")),
      received: async (action) => calls.has(action) || await next(action),
    });
  } finally {
    peer.stdin.end();
    await once(peer, "close");
  }
  assert.deepEqual(faults, []);
});
