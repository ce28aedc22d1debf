import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { openGpio } from "../../src/platform/gpio.ts";
import { Pty } from "../../src/platform/pty.ts";
import { openSerial } from "../../src/platform/tty.ts";
import type { PortUser } from "../../src/runtime/port.ts";

function user(): PortUser & AsyncDisposable {
  const cleanUps: (() => unknown)[] = [];
  return {
    id: "test",
    guard: (callback) => callback,
    onStop: (cleanUp) => cleanUps.push(cleanUp),
    [Symbol.asyncDispose]: async () => void await Promise.all(cleanUps.map((cleanUp) => cleanUp())),
  };
}

function listenTo(path: string, owner: PortUser) {
  const [news, heard]: [string[], number[]] = [[], []];
  const line = openSerial({ path, baudRate: 19_200, parity: "even" }, owner);
  line.listen({ up: () => news.push("up"), down: (cause) => news.push(cause), data: (bytes) => heard.push(...bytes) });
  return { line, news, heard };
}

async function until(done: () => unknown) {
  for (const endMs = Date.now() + 30_000; !done(); await sleep(10)) assert.ok(Date.now() < endMs, `Never: ${done}`);
}

Deno.test("a serial port that is missing, appears and goes is followed, and passes every byte unchanged", async () => {
  using directory = temporaryDirectory();
  await using owner = user();
  const path = `${directory.path}/tty`;
  const { line, news, heard } = listenTo(path, owner);
  await until(() => news.length === 1);
  assert.deepEqual(news, [`${path}: no such device`]);

  const received: number[] = [];
  const pty = new Pty(path, (bytes) => received.push(...bytes));
  pty.write(Uint8Array.of(1, 2, 3)); // From before it was opened.
  await until(() => news.at(-1) === "up");
  const everyByte = Array.from({ length: 256 }, (_, byte) => byte);
  pty.write(Uint8Array.from(everyByte));
  await new Promise<void>((resolve) => line.send(Uint8Array.from(everyByte), resolve));
  await until(() => heard.length >= 256 && received.length >= 256);
  assert.deepEqual([heard, received], [everyByte, everyByte]);

  const rival = listenTo(path, owner);
  await until(() => rival.news.length > 0);
  assert.match(rival.news[0], /another program or module has it open/);

  await pty.close();
  await until(() => news.at(-1) !== "up");
  await new Promise<void>((resolve) => line.send(Uint8Array.of(1), resolve));
});

Deno.test("a pin on a chip that is missing, or is no chip, is down with the cause", async () => {
  using directory = temporaryDirectory();
  await using owner = user();
  const causes: string[] = [];
  const listener = { down: (cause: string) => causes.push(cause), level: () => assert.fail() };
  Deno.writeTextFileSync(`${directory.path}/file`, "");
  openGpio(owner).output({ chip: `${directory.path}/none`, line: 27 }, true, listener).set(false);
  openGpio(owner).input({ chip: `${directory.path}/file`, line: 3 }, listener);
  await until(() => causes.length === 2);
  assert.match(causes[0], /^line 27 of .*none: No such file/);
  assert.match(causes[1], /^line 3 of .*file: Inappropriate ioctl/);
});
