import assert from "node:assert/strict";
import type { LogFiles } from "../../src/contracts/ports/files.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { logFiles, type LogLimits, MAX_WAITING_JOBS } from "../../src/platform/log_files.ts";
import { openPort } from "../support/port_user.ts";

/** One run of a station that writes each log of `logs`, with one line. */
async function run(root: string, logs: Record<string, string>, limits?: LogLimits) {
  await using port = openPort<LogFiles>(logFiles((path) => `${root}/${path}`, limits));
  for (const [name, text] of Object.entries(logs)) {
    const log = port.service.create("logs", name);
    log.line(text);
    log.close();
  }
}

function contents(root: string) {
  const names = [...Deno.readDirSync(`${root}/logs`)].map(({ name }) => name).filter((name) => !name.startsWith(".d"));
  return Object.fromEntries(names.map((name) => [name, Deno.readTextFileSync(`${root}/logs/${name}`).trim()]));
}

Deno.test("a log that is still open at the stop is written, inside its directory", async () => {
  using root = temporaryDirectory();
  {
    await using port = openPort<LogFiles>(logFiles((path) => `${root.path}/${path}`));
    const log = port.service.create("logs", "../a.log");
    log.line("one");
    log.line("two");
    assert.equal(log.path, `${root.path}/logs/.._a.log`);
  }
  assert.deepEqual(contents(root.path), { ".._a.log": "one\ntwo" });
});

Deno.test("the oldest logs are pruned across restarts, and other people's files are never touched", async () => {
  using root = temporaryDirectory();
  Deno.mkdirSync(`${root.path}/logs`);
  Deno.writeTextFileSync(`${root.path}/logs/b.log`, "mine");
  const limits = { maxFileBytes: 1000, maxFilesPerDirectory: 2 };
  await run(root.path, { "a.log": "1", "b.log": "2" }, limits);
  assert.deepEqual(contents(root.path), { "a.log": "1", "b.log": "mine", "b.1.log": "2" });
  await run(root.path, { "c.log": "3", "d.log": "4" }, limits);
  assert.deepEqual(contents(root.path), { "b.log": "mine", "c.log": "3", "d.log": "4" });
});

Deno.test("a log stays within its size when lines come faster than the disk takes them, and says so", async () => {
  using root = temporaryDirectory();
  {
    const limits = { maxFileBytes: 100, maxFilesPerDirectory: 2 };
    await using port = openPort<LogFiles>(logFiles((path) => `${root.path}/${path}`, limits));
    const log = port.service.create("logs", "a.log");
    for (let line = 0; line < 1000; line++) log.line("123456789");
  }
  assert.match(contents(root.path)["a.log"], /^(123456789\n){10}\(990 lines were dropped/);
});

Deno.test("a full log goes on in a new file", async () => {
  using root = temporaryDirectory();
  {
    const limits = { maxFileBytes: 100_000, maxFilesPerDirectory: 2 };
    await using port = openPort<LogFiles>(logFiles((path) => `${root.path}/${path}`, limits));
    const log = port.service.create("logs", "a.log");
    log.line("a".repeat(70_000));
    while (!await Deno.stat(log.path).then(({ size }) => size > 0, () => false));
    log.line("b".repeat(70_000));
  }
  assert.deepEqual(contents(root.path), { "a.log": "a".repeat(70_000), "a.1.log": "b".repeat(70_000) });
});

Deno.test("a log directory that cannot be made costs the log, and nothing else", async () => {
  using root = temporaryDirectory();
  Deno.writeTextFileSync(`${root.path}/logs`, "a file");
  await run(root.path, { "a.log": "1" });
  assert.equal(Deno.readTextFileSync(`${root.path}/logs`), "a file");
});

Deno.test("behind a disk that has fallen far back, further logs are not held in memory", async () => {
  using root = temporaryDirectory();
  const held: string[] = [];
  {
    await using port = openPort<LogFiles>(logFiles((path) => `${root.path}/${path}`));
    // With nothing awaited, the disk gets no turn. Each log waits with two jobs.
    for (let number = 0; number < MAX_WAITING_JOBS; number++) {
      const log = port.service.create("logs", `${number}.log`);
      log.line("one");
      log.close();
      if (number < MAX_WAITING_JOBS / 2) held.push(`${number}.log`);
    }
  }
  assert.deepEqual(Object.keys(contents(root.path)).sort(), held.slice(-32).sort());
});

Deno.test("a log that asks for smaller files goes on in a new one sooner", async () => {
  using root = temporaryDirectory();
  {
    await using port = openPort<LogFiles>(logFiles((path) => `${root.path}/${path}`));
    const log = port.service.create("logs", "a.log", { maxFileBytes: 6 });
    log.line("one");
    await Promise.resolve(); // The first write has taken that line.
    log.line("two");
  }
  assert.deepEqual(contents(root.path), { "a.log": "one", "a.1.log": "two" });
});
