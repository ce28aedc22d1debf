import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { logArchive, type Selection } from "../../src/system/log_archive.ts";

/** As `tar` reads it: the names, and the text of all. Each log comes in pieces of 7 bytes. */
async function unpacked(texts: Record<string, string>, selection: Partial<Selection> = {}) {
  const logs = Object.entries(texts).map(([path, text]) => ({
    path,
    readInPieces(take: (piece: Uint8Array) => void) {
      for (let bytes = Buffer.from(text); bytes.length > 0; bytes = bytes.subarray(7)) take(bytes.subarray(0, 7));
      return Promise.resolve();
    },
  }));
  const all = { fromMs: -Infinity, toMs: Infinity, maxBytes: Infinity, madeAtMs: 1e12, ...selection };
  const input = Buffer.concat(await Array.fromAsync(logArchive(logs, all)));
  return ["-tz", "-xzO"].map((mode) => execFileSync("tar", [mode, "-f", "-"], { input }).toString());
}

Deno.test("tar reads the archive, with long paths and text of any length", async () => {
  const long = `${"folder/".repeat(20)}a.log`;
  const texts = { [long]: "x".repeat(511) + "\n", "b.log": "grüße\nno line end" };
  assert.deepEqual(await unpacked(texts), [`${long}\nb.log\n`, `${texts[long]}grüße\nno line end\n`]);
});

Deno.test("only the lines of the time asked for go in, and no more text than the limit", async () => {
  const [early, due, late] = [1, 2, 3].map((day) => `2026-01-0${day}T00:00:00.000Z day ${day}\n  goes on\n`);
  const window = { fromMs: Date.UTC(2026, 0, 2), toMs: Date.UTC(2026, 0, 2, 12) };
  assert.deepEqual(await unpacked({ a: early + due + late, b: early }, window), ["a\n", due]);
  assert.deepEqual(await unpacked({ a: late, b: due }, { maxBytes: late.length + 1 }), ["a\n", late]);
});

Deno.test("passwords and tokens in URLs, private keys and TLS secrets stay out", async () => {
  const lines = [
    'get "ftp://user:p@ss@host/a" and "https://host/b?token=abc"',
    "-----BEGIN EC PRIVATE KEY-----\nAAAA\n-----END EC PRIVATE KEY-----",
    `CLIENT_TRAFFIC_SECRET_0 ${"ab".repeat(32)} ${"cd".repeat(48)}`,
    "the end",
  ];
  assert.equal(
    (await unpacked({ a: lines.join("\n") }))[1],
    'get "ftp://***@host/a" and "https://host/b?***"\nthe end\n',
  );
});
