import assert from "node:assert/strict";
import type { Shelf } from "../../src/contracts/ports/shelf.ts";
import type { DownloadedFile } from "../../src/contracts/ports/transfer.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { networkShelf } from "../../src/platform/transfer/shelf.ts";

Deno.test("a shelf whose port was taken serves once it is free, and serves nothing but its images", async () => {
  using directory = temporaryDirectory();
  let stop!: () => unknown;
  const shelf = networkShelf(`${directory.path}/shelf`)
    .open({ id: "system", guard: (callback) => callback, onStop: (cleanUp) => stop = cleanUp }) as Shelf;
  await using _stop = { [Symbol.asyncDispose]: async () => void await stop() };
  const squatter = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const base = `http://127.0.0.1:${squatter.addr.port}/images/`;
  await assert.rejects(shelf.serve(base), /EADDRINUSE/);
  squatter.close();
  await shelf.serve(base);

  const [name, path] = ["ab".repeat(16), `${directory.path}/download`];
  Deno.writeTextFileSync(path, "an image");
  await shelf.put(name, { path } as DownloadedFile);
  Deno.writeTextFileSync(`${directory.path}/shelf/notes`, "no image");
  const texts = [];
  for (const url of [base + name, `${base}notes`, base, new URL(`/${name}`, base)]) {
    const response = await fetch(url);
    texts.push(`${response.status} ${await response.text()}`);
  }
  assert.deepEqual([texts, await shelf.names()], [["200 an image", "404 ", "404 ", "404 "], [name]]);
  using greedy = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(base).port) });
  await greedy.write(new TextEncoder().encode(`GET /images/${"cd".repeat(16)} HTTP/1.1\r\nHost: a\r\n\r\n`.repeat(99)));
  assert.equal(await greedy.read(new Uint8Array(1)).catch(() => null), null, "requests sent ahead end the connection");
  assert.deepEqual([await shelf.remove("notes"), await shelf.remove(name)], ["NoFirmware", "Unpublished"]);
});
