import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { LocalAllowlistTokenValidator } from "../../src/auth/allowlist_validator.ts";
import { AuthTokenValidator } from "../../src/contracts/authorization.ts";
import { ConfigFilesPort } from "../../src/contracts/ports/files.ts";
import { fileExists, readUserText, temporaryDirectory } from "../../src/platform/files.ts";
import { bindPort } from "../../src/runtime/port.ts";
import { Rig } from "../support/rig.ts";
import { card } from "./site.ts";

async function validatorOn(directory: string, content?: string | Uint8Array) {
  const resolve = (name: string) => `${directory}/${name}`;
  const save = (data: string | Uint8Array) => Deno.writeFileSync(resolve("cards.txt"), Buffer.from(data));
  if (content !== undefined) save(content);
  const rig = new Rig().add("list", LocalAllowlistTokenValidator, { config: { allowlist_file: "cards.txt" } });
  rig.ports.push(bindPort(ConfigFilesPort, () => ({
    resolve,
    exists: (name) => fileExists(resolve(name)),
    readText: (name) => readUserText(resolve(name)),
  })));
  await rig.start();
  const validator = rig.connect("list.token_validator", AuthTokenValidator);
  const judge = (...values: string[]) =>
    Promise.all(values.map(async (value) => {
      return (await validator.validate_token({ provided_token: card(value) })).authorization_status;
    }));
  return { rig, save, judge };
}

Deno.test("the allow-list reads the same however it was saved", async () => {
  using directory = temporaryDirectory();
  const text = "04a2ff\r\n\r\n  \tDEADBEEF\u00a0 # Anna\r\n# 11223344\r\n\u200bVID:0011\rPASS";
  const marked = `\ufeff${text}`;
  const utf16 = (content: string) => Buffer.from(content, "utf16le");
  for (const content of [text, marked, utf16(text), utf16(marked), utf16(marked).swap16()]) {
    const { rig, judge } = await validatorOn(directory.path, content);
    assert.deepEqual(await judge("04A2FF", "deadbeef", "vid:0011", "pass"), Array(4).fill("Accepted"));
    assert.deepEqual(await judge("", "11223344", "Anna", "DEAD", "paß"), Array(5).fill("Invalid"));
    assert.deepEqual(rig.logs, []);
  }
});

Deno.test("an edit of the allow-list counts from the next token on", async () => {
  using directory = temporaryDirectory();
  const { save, judge } = await validatorOn(directory.path, "AA\n");
  assert.deepEqual(await judge("AA", "BB"), ["Accepted", "Invalid"]);
  save("BB\n");
  assert.deepEqual(await judge("AA", "BB"), ["Invalid", "Accepted"]);
});

Deno.test("an allow-list that cannot be read accepts nothing, and raises an error until it can", async () => {
  using directory = temporaryDirectory();
  const { rig, save, judge } = await validatorOn(directory.path);
  assert.match(rig.errors[0].message, /cards\.txt: no such file/);
  save(Buffer.from("AA # J\xfcrgen\n", "latin1"));
  assert.deepEqual(await judge("AA"), ["Accepted"]);
  save(Buffer.from("AA\nJ\xfcrgen\n", "latin1"));
  assert.deepEqual(await judge("AA"), ["Unknown"]);
  assert.deepEqual(rig.errors.map(({ state }) => state), ["Active", "ClearedByModule", "Active"]);
  assert.match(rig.errors[2].message, /cards\.txt:2: .*Save the file as UTF-8/);
  rig.assertHealthy();
});

Deno.test("a line that is no token is named once by its number, and the other lines count", async () => {
  using directory = temporaryDirectory();
  const { rig, judge } = await validatorOn(directory.path, `AA\nSECRET;Anna\nSECRETÜ\n${"SECRET".repeat(7)}\n`);
  assert.deepEqual(await judge("AA", "SECRET"), ["Accepted", "Invalid"]);
  assert.deepEqual(rig.logs.map(({ message }) => message.match(/cards\.txt:(\d)/)?.[1]), ["2", "3", "4"]);
  assert.ok(rig.logs.every(({ message }) => !message.includes("SECRET")));
});
