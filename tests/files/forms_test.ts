/** Files as people save them. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { readCaptureFile } from "../../src/cli/capture_file.ts";
import { parseYaml } from "../../src/runtime/config/yaml_file.ts";
import { decodeText } from "../../src/runtime/text.ts";
import { temporaryFile } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";

const TEXT = "a: 1\nb: Straße # für\n";
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const latin1 = (text: string) => Buffer.from(text, "latin1");

Deno.test("text is the same with a byte-order mark, in UTF-16, and with any line ending", () => {
  const ended = ["\r\n", "\r", "\r\r\n"].map((end) => TEXT.replaceAll("\n", end));
  for (const source of [TEXT, `\ufeff${TEXT}`, ...ended]) {
    for (const bytes of [Buffer.from(source), utf16(source), utf16(source).swap16()]) {
      assert.equal(decodeText(bytes, "f"), TEXT);
    }
  }
  assert.equal(decodeText(Buffer.from("\r".repeat(200_000)), "f"), "\n".repeat(200_000));
});

Deno.test("a comment may be in a legacy code page, also in a file that is otherwise UTF-8", () => {
  assert.equal(decodeText(latin1("# Süd\r\n\r\na: 1 # 5 \x80"), "f"), "# Süd\n\na: 1 # 5 €");
  assert.equal(
    decodeText(Buffer.concat([Buffer.from(TEXT), latin1("c: ok # Jürgen\n")]), "f"),
    `${TEXT}c: ok # J\ufffdrgen\n`,
  );
});

Deno.test("what cannot be read as text is refused by its line or its kind", () => {
  const refused: [Uint8Array, RegExp][] = [
    [latin1(TEXT), /f:2: this line is not UTF-8 text\. Save the file as UTF-8/],
    [latin1("# ü\rpassword: a#ü"), /f:2: /],
    [Buffer.from(`${TEXT}\0\0\0`), /f:3: this line is not UTF-8 text/],
    [utf16("a\nb").subarray(0, 5), /f:2: this line is not UTF-16LE text/],
    [gzipSync(TEXT), /f: this is a gzip file/],
    [latin1("PK\x03\x04"), /f: this is a zip file/],
  ];
  for (const [bytes, message] of refused) assert.throws(() => decodeText(bytes, "f"), message);
});

Deno.test("what comes along when YAML or JSON is pasted is named, and never taken for a part of a key", () => {
  const refused: [string, RegExp][] = [
    ["a:\n\u00a0\u00a0b: 1", /f:2: .*no-break space/],
    ["a: 1\nb:\u00a02", /f:2: .*no-break space/],
    ["```yaml\na: 1\n```", /f:1: .*fence of Markdown/],
    ['{\n  "a": 1,\n  // the profile\n  "b": 2\n}', /f:3: .*comment cannot begin with/],
    ['/* note */ { "a": 1 }', /f:1: .*comment cannot begin with/],
  ];
  for (const [text, message] of refused) assert.throws(() => parseYaml(text, "f"), message);
  const taken = '{\n\t"a": "// x", # note\n\t"b": //host/share,\n\t"c": 5\u00a0€,  \n}';
  assert.deepEqual(parseYaml(taken, "f").data, { a: "// x", b: "//host/share", c: "5\u00a0€" });
});

Deno.test("a capture is the same from gzip, from gzip that is cut off, and from a pipe", async () => {
  const capture = Buffer.concat([Uint8Array.fromHex("d4c3b2a1"), Buffer.alloc(200_000, "packets")]);
  const packed = gzipSync(capture);
  for (const bytes of [packed, packed.subarray(0, -8)]) {
    using file = temporaryFile(bytes);
    assert.ok(capture.equals(readCaptureFile(file.path)));
  }
  using damaged = temporaryFile(packed.fill(0xff, 10, 20));
  assert.throws(() => readCaptureFile(damaged.path), /this gzip file is damaged/);

  using file = temporaryFile(capture);
  const pipe = `${file.path}.pipe`;
  await runCommand(["mkfifo", pipe]);
  const writer = new Deno.Command("sh", {
    args: ["-c", 'exec 3<>"$2"; echo; cat "$1" >&3', "sh", file.path, pipe],
    stdout: "piped",
  }).spawn();
  try {
    for await (const _ of writer.stdout) break; // It has the pipe open.
    assert.ok(capture.equals(readCaptureFile(pipe)));
  } finally {
    Deno.removeSync(pipe);
    await writer.status;
  }
});
