import assert from "node:assert/strict";
import type { Storage } from "../../src/contracts/ports/storage.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { inlineStorage, workerStorage } from "../../src/platform/storage/mod.ts";
import { openPort } from "../support/port_user.ts";

const V1 = ["CREATE TABLE readings (wh INTEGER NOT NULL)"];
const V2 = [...V1, "ALTER TABLE readings ADD COLUMN raw BLOB"];
const insert = (wh: number | null) => ["INSERT INTO readings (wh) VALUES (?)", wh] as const;

for (const [kind, bind] of [["inline", inlineStorage], ["worker", workerStorage]] as const) {
  const storageIn = (directory: string) => openPort<Storage>(bind((path) => `${directory}/${path}`));

  Deno.test(`${kind} storage: writes that are pending at the stop are there, in order, at the next start`, async () => {
    using directory = temporaryDirectory();
    {
      await using port = storageIn(directory.path);
      const database = port.service.open("made/on/demand.db", V1);
      for (const wh of [3, 1, 2]) database.write(insert(wh));
    }
    await using port = storageIn(directory.path);
    const database = port.service.open("made/on/demand.db", V1);
    assert.deepEqual(await database.read("SELECT wh FROM readings"), [{ wh: 3 }, { wh: 1 }, { wh: 2 }]);
    assert.deepEqual(await database.read("PRAGMA journal_mode"), [{ journal_mode: "wal" }]);
    assert.deepEqual(await database.read("PRAGMA synchronous"), [{ synchronous: 2 }]);
  });

  Deno.test(`${kind} storage: a write that fails changes nothing, and the next one works`, async () => {
    await using port = openPort<Storage>(bind(() => ":memory:"));
    const database = port.service.open("", V1);
    await assert.rejects(database.write(insert(1), insert(null)), /NOT NULL/);
    await database.write(insert(2));
    assert.deepEqual(await database.read("SELECT wh FROM readings"), [{ wh: 2 }]);
  });

  Deno.test(`${kind} storage: an integer past 2^53 comes back as the number that it was`, async () => {
    await using port = openPort<Storage>(bind(() => ":memory:"));
    const database = port.service.open("", V1);
    await database.write(insert(1e18), insert(-7));
    assert.deepEqual(await database.read("SELECT wh FROM readings"), [{ wh: 1e18 }, { wh: -7 }]);
  });

  Deno.test(`case 70: ${kind} storage opens after an update, and again after a rollback`, async () => {
    using directory = temporaryDirectory();
    for (const [wh, migrations] of [V1, V2, V1, V2].entries()) {
      await using port = storageIn(directory.path);
      const database = port.service.open("a.db", migrations);
      await database.write(insert(wh));
      assert.deepEqual(await database.read("SELECT count(*) AS n FROM readings"), [{ n: wh + 1 }]);
      assert.deepEqual(await database.read("PRAGMA user_version"), [{ user_version: wh === 0 ? 1 : 2 }]);
    }
  });

  Deno.test(`${kind} storage: a file that is not this module's database is named, and left alone`, async () => {
    using directory = temporaryDirectory();
    await using port = storageIn(directory.path);
    for (const text of ["active_modules: {}\n".repeat(20), "x"]) {
      Deno.writeTextFileSync(`${directory.path}/notes`, text);
      assert.throws(() => port.service.open("notes", V1), { name: "InputError", message: /notes: .*not a database/ });
      assert.equal(Deno.readTextFileSync(`${directory.path}/notes`), text);
    }
    assert.throws(() => port.service.open("notes/a.db", V1), { name: "InputError", message: /in the way/ });
    assert.throws(() => port.service.open(".", V1), { name: "InputError", message: /a directory/ });
    port.service.open("a.db", V1);
    assert.throws(() => port.service.open("a.db", ["CREATE TABLE other (x)"]), /belongs to another module/);
  });
}

Deno.test("the write-ahead log stays small, and shrinks again after a large write", async () => {
  using directory = temporaryDirectory();
  await using port = openPort<Storage>(inlineStorage((path) => `${directory.path}/${path}`, { durable: false }));
  const database = port.service.open("a.db", V2);
  await database.write(["INSERT INTO readings (wh, raw) VALUES (0, zeroblob(2000000))"]);
  for (let wh = 0; wh < 300; wh++) await database.write(insert(wh));
  assert.ok(Deno.statSync(`${directory.path}/a.db-wal`).size <= 512 << 10);
});
