import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import type { Transfers } from "../../src/contracts/ports/transfer.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { LEAST_BYTES_PER_S, PACE_WINDOW_MS, watchPace } from "../../src/platform/transfer/limits.ts";
import { networkTransfers } from "../../src/platform/transfer/mod.ts";
import { Clock } from "../../src/runtime/clock.ts";
import { openPort } from "../support/port_user.ts";

/** Why a download fails from a server that says `words` and no more, while `waitMs` go by. */
async function failureOf(words: string, maxBytes: number, waitMs = 0) {
  using directory = temporaryDirectory();
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const time = virtualTime();
  await using port = openPort<Transfers>(networkTransfers(directory.path, time));
  const order = { url: `http://127.0.0.1:${server.addr.port}/`, rootsPem: [], signal: new AbortController().signal };
  const failure = port.service.download({ ...order, maxBytes }).catch(({ message }) => message);
  using connection = await server.accept();
  await connection.read(new Uint8Array(1000));
  await connection.write(new TextEncoder().encode(`HTTP/1.1 200 OK\r\n${words}`));
  await time.advance(waitMs);
  const why = await failure;
  assert.deepEqual(readdirSync(directory.path), []);
  return why;
}

Deno.test("a download that will not fit is refused at its header, or else at the first byte too many", async () => {
  assert.match(await failureOf("Content-Length: 11\r\n\r\n", 10), /larger than the limit of 10 bytes/);
  assert.match(await failureOf("\r\neleven byte", 10), /larger than the limit of 10 bytes/);
  assert.match(await failureOf(`Content-Length: ${2 ** 50}\r\n\r\n`, Infinity), /less than 64 MiB of the disk free/);
});

Deno.test("a server that never ends its head or its body is given up", async () => {
  for (const words of ["Server: sl", "Content-Length: 9\r\n\r\nsl"]) {
    assert.match(await failureOf(words, 10, PACE_WINDOW_MS), /slower than 500 bytes a second/);
  }
});

Deno.test("a transfer at the least pace goes on for hours, and an upload has time for its size", async () => {
  const time = virtualTime();
  let bytes = 10 * LEAST_BYTES_PER_S;
  const flow = new Clock(time).every(10_000, () => bytes += 10 * LEAST_BYTES_PER_S);
  const watches = [watchPace(time, () => bytes), watchPace(time, () => 0, 7200 * LEAST_BYTES_PER_S)];
  await time.advance(7200_000);
  assert.deepEqual(watches.map(({ signal }) => signal.aborted), [false, false]);
  flow.cancel();
  await time.advance(2 * PACE_WINDOW_MS);
  assert.deepEqual(watches.map(({ signal }) => signal.aborted), [true, true]);
});
