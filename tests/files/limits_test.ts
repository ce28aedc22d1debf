/** Each reader of files, given the wrong file or one past a limit. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { MAX_GZIP_BYTES, readCaptureFile } from "../../src/cli/capture_file.ts";
import { CATALOGUE } from "../../src/cli/catalogue.ts";
import { loadRecording } from "../../src/cli/recording_file.ts";
import { filesBeside, loadConfig } from "../../src/cli/station/config.ts";
import { stdinLines } from "../../src/cli/stdin.ts";
import { readRecords } from "../../src/ocmf/record_file.ts";
import { ModelFiles } from "../../src/ocpp/v2/device_model/model_files.ts";
import { readUserText, temporaryDirectory } from "../../src/platform/files.ts";
import { planStation } from "../../src/runtime/config/plan.ts";
import { parseYaml } from "../../src/runtime/config/yaml_file.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { count, octets, oid, sequence } from "../../src/security/der.ts";
import { readCertificates, readKey } from "../../src/security/mod.ts";
import { Shelf } from "../../src/security/store/shelf.ts";
import { parseScript } from "../../src/sim/car/script.ts";
import { readRecording } from "../../src/v2g/replay/mod.ts";
import { runCommand } from "../support/command.ts";

const times = (length: number, line: (index: number) => string) => Array.from({ length }, (_, n) => line(n)).join("\n");
const yaml = (text: string) => () => parseYaml(text, "f");
const station = (text: string) => () => planStation(`active_modules:\n${text}`, "f", CATALOGUE);
const bomb = (seed: string, wrap: (aliases: string) => string) =>
  yaml(`a0: &a0 ${seed}\n${times(20, (n) => `a${n + 1}: &a${n + 1} ${wrap(`[${Array(9).fill(`*a${n}`)}]`)}`)}`);
const components = (length: number, text: string) => () =>
  new ModelFiles(
    { resolve: String, exists: () => true, readText: () => text },
    times(length, (n) => `${n}.json`).split("\n"),
    [],
  );
const encryptedKey = (kdf: string, ...counts: number[]) => () => {
  const derivation = sequence(oid(kdf), sequence(octets(new Uint8Array(8)), ...counts.map(count)));
  const cipher = sequence(oid("60864801650304012a"), octets(new Uint8Array(16)));
  return readKey(
    sequence(sequence(oid("2a864886f70d01050d"), sequence(derivation, cipher)), octets(new Uint8Array(16))),
    "f",
    "pw",
  );
};
const PEM = Deno.readTextFileSync(new URL("../security/chain.pem", import.meta.url));

async function assertRefused(read: () => unknown, message: RegExp) {
  const error = await Promise.try(read).then(() => assert.fail("taken"), (thrown) => thrown);
  assert.ok(error instanceof InputError, error);
  assert.match(error.message, message);
  assert.ok(error.message.length < 20_000, "the message is a flood");
}

const CONTENTS: [what: string, read: () => unknown, message: RegExp][] = [
  ["100,000 brackets", yaml("[".repeat(100_000)), /^f:1: .*limit of 64 levels/],
  ["100,000 dashes", yaml("- ".repeat(100_000)), /^f:1: .*limit of 64 levels/],
  ["one level too many", yaml(`${"[".repeat(65)}${"]".repeat(65)}`), /limit of 64 levels/],
  [
    "nesting by aliases",
    yaml(`a0: &a0 []\n${times(70, (n) => `a${n + 1}: &a${n + 1} [*a${n}]`)}`),
    /^f:65: .*64 levels/,
  ],
  ["an alias bomb", bomb("[x]", String), /^f:\d+: .*limit of 256 KiB/],
  ["an alias bomb of empty lists", bomb("[]", String), /limit of 256 KiB/],
  ["a bomb of merge keys", bomb("{}", (aliases) => `{ <<: ${aliases} }`), /limit of 256 KiB/],
  ["a long text that is repeated", yaml(`- &a ${"x".repeat(100_000)}\n${"- *a\n".repeat(3)}`), /^f:4: .*256 KiB/],
  ["too many aliases", yaml(`- &a x\n${"- *a\n".repeat(1000)}`), /^f:1001: .*limit of 1000/],
  ["an alias within its anchor", yaml("&a [*a]"), /has no end/],
  ["a merge of a number", yaml("<<: 1"), /Merge sources must be maps/],
  ["too many tokens", yaml("\n".repeat(200_001)), /^f:200001: .*limit of 200000 tokens/],
  ["a flood of closing brackets", yaml(`a: 1\n${"]".repeat(1e6)}`), /^f:2: error: broken YAML/],
  ["two documents", yaml("a: 1\n---\nb: 2"), /^f:2: .*more than one document/],
  ["a key __proto__", yaml('{ "a": { "__proto__": {} } }'), /"__proto__" cannot be used/],
  ["a template's placeholder", yaml("a: {{ b }}"), /placeholder/],
  ["too many modules", station(times(1001, (n) => ` m${n}:`)), /1001 modules are over the limit of 1000/],
  ["an error on every line", station(times(500, (n) => ` m${n}: 1`)), /f:102: error: there are more than 100 errors/],
  ["an endless name", station(` m: { module: ${"x".repeat(100_000)} }`), /unknown module "x+…/],
  ["a block where a word belongs", station(" m: { module: Store, log_level: { toString: 1 } }"), /cannot be a block/],
  ["too many component configs", components(501, ""), /^500\.json: .*limit of 500 files/],
  ["too much of component configs", components(3, " ".repeat(1 << 20)), /^2\.json: .*limit of 2 MiB/],
  [
    "a car script that multiplies",
    () => parseScript("plugin;".repeat(9999), { pluginCommands: "pause;".repeat(5001), talks: false }),
    /limit of 10000/,
  ],
  ["too many certificates", () => readCertificates(PEM.repeat(501), "f"), /^f: .*limit of 1000/],
  ["a key that takes an hour of PBKDF2", encryptedKey("2a864886f70d01050c", 2 ** 31), /^f: .*limit of 1000000/],
  ["a key that takes gigabytes of scrypt", encryptedKey("2b06010401da47040b", 2 ** 19, 64, 1), /limit of 1000000/],
  ["keys without ends", () => readKey("-----BEGIN PRIVATE KEY-----\n".repeat(100_000), "f"), /whole PRIVATE KEY block/],
  ["a session's endless line", () => readRecording(`\n\n${"[".repeat(2 << 20)}`, "f"), /^f:3: .*limit of 1 MiB/],
  ["OCMF in endless XML", () => readRecords("<a>".repeat(100_000), "f"), /^f: more than 20000 XML tags/],
];

for (const [what, read, message] of CONTENTS) Deno.test(`refused: ${what}`, () => assertRefused(read, message));

Deno.test("YAML is taken up to its limits", () => {
  assert.equal(JSON.stringify(parseYaml(`${"- ".repeat(64)}1`, "f").data), `${"[".repeat(64)}1${"]".repeat(64)}`);
  assert.deepEqual(parseYaml(`- &a x\n${"- *a\n".repeat(999)}`, "f").data, Array(1000).fill("x"));
  assert.deepEqual(parseYaml("a: !!set { b }\nc: !!binary aGk=", "f").data, { a: { b: null }, c: "aGk=" });
});

Deno.test("what is no file, or a huge one, is refused without being read", async () => {
  using directory = temporaryDirectory();
  const at = (name: string) => join(directory.path, name);
  const sparse = (name: string, start: string | Uint8Array, bytes: number) => {
    Deno.writeFileSync(at(name), typeof start === "string" ? new TextEncoder().encode(start) : start);
    Deno.truncateSync(at(name), bytes);
    return at(name);
  };
  await runCommand(["mkfifo", at("pipe")]);
  const pcap = Uint8Array.fromHex("d4c3b2a1");
  for (const read of [readUserText, readCaptureFile, loadRecording]) {
    await assertRefused(() => read(directory.path), /: this is a directory, not a file$/);
    await assertRefused(() => read("/dev/zero"), /^\/dev\/zero: this is a device, not a file$/);
    await assertRefused(() => read(at("pipe")), /pipe: this is a pipe, and nothing is written to it$/);
    await assertRefused(() => read(at("none")), /none: no such file$/);
  }
  await assertRefused(() => filesBeside(at("a.yaml")).readText("pipe"), /pipe: .*a plain file is needed/);
  await assertRefused(() => readUserText(sparse("text", "a", 5 * 2 ** 30)), /text: .*limit of 1 MiB$/);
  await assertRefused(() => readCaptureFile(sparse("pcap", pcap, 5 * 2 ** 30)), /pcap: .*limit of 1 GiB$/);
  await assertRefused(() => readCaptureFile(sparse("film", "RIFF", 2 ** 29)), /film: this is not a pcap/);
  await assertRefused(() => loadRecording(sparse("session", "{", 2 ** 29)), /session: .*limit of 64 MiB$/);

  const member = gzipSync(new Uint8Array(1 << 20));
  Deno.writeFileSync(at("bomb"), Buffer.concat(Array(MAX_GZIP_BYTES >> 19).fill(member)));
  await assertRefused(() => readCaptureFile(at("bomb")), /bomb: .*more than the limit of 128 MiB/);
});

Deno.test("a certificate directory with too many files is passed over, with a warning", () => {
  const entry = (path: string) => ({ path, isDirectory: !path.endsWith(".txt"), modifiedMs: 0, version: "" });
  const files = { find: entry, list: () => Array(10_001).fill(entry("a.txt")) };
  const warnings: string[] = [];
  new Shelf(files as never, "", (message) => warnings.push(message)).certificatesAt("usr");
  assert.deepEqual(warnings, ["usr: it holds more files than the limit of 10000"]);
});

Deno.test("a manifest's pattern that would take years matches nothing", async () => {
  using directory = temporaryDirectory();
  const write = (name: string, text: string) => Deno.writeTextFileSync(join(directory.path, name), text);
  write("manifest.yaml", "description: x\nconfig: { id: { type: string, pattern: '^(a+)+$' } }\nprovides: {}");
  const load = (id: string) => {
    write("a.yaml", `active_modules: { m: { module: ./manifest.yaml, config_module: { id: ${id} } } }`);
    return loadConfig(join(directory.path, "a.yaml"));
  };
  assert.equal((await load("aaa"))[0].config.id, "aaa");
  await assertRefused(() => load(`${"a".repeat(60)}b`), /a\.yaml:1: error: "id" cannot be[^]*pattern/);
});

Deno.test("no part of a long line of standard input is taken, and input without lines is given up", async () => {
  async function* chunks(...texts: string[]) {
    for (const text of texts) yield new TextEncoder().encode(text);
  }
  const lines = await Array.fromAsync(stdinLines(4, chunks("four\r", "\nfiv", "e!\r\r\nend")), String);
  assert.deepEqual(lines, ["four", "InputError: a line has at most 4 characters", "end"]);
  async function* zeroes() {
    yield new Uint8Array(2);
    for (const chunk = new Uint8Array(1 << 20);;) yield chunk;
  }
  await assertRefused(() => stdinLines(4, zeroes()).next(), /^standard input: .*no line end within 64 MiB/);
});
