import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { denali, spawnDenali } from "../support/cli.ts";

const HEX = "80400040";
const JSON_LINE = '{"supportedAppProtocolRes":{"ResponseCode":"OK_SuccessfulNegotiation","SchemaID":1}}';
const DECODE = ["exi", "decode", "--schema", "app"];
const ENCODE = ["exi", "encode", "--schema", "app"];

Deno.test("exi decode prints XML for hex on the command line, also when the shell has split it", async () => {
  const { code, stdout } = await denali([...DECODE, "--xml", "80", "40", "00", "40"]);
  assert.equal(code, 0);
  assert.equal(
    stdout,
    '<app:supportedAppProtocolRes xmlns:app="urn:iso:15118:2:2010:AppProtocol"><ResponseCode>' +
      "OK_SuccessfulNegotiation</ResponseCode><SchemaID>1</SchemaID></app:supportedAppProtocolRes>\n",
  );
});

Deno.test("exi decode takes hex as people paste it", async () => {
  const forms = [
    HEX,
    "  80 40 00 40\t",
    "80:40:00:40",
    "80-40-00-40",
    "0x80400040",
    "{ 0x80, 0x40, 0x0, 0X40 };",
    '"\\x80\\x40\\x00\\x40"',
    "01FE8001 00000004 80400040",
  ];
  const { code, stdout } = await denali(DECODE, forms.join("\n"));
  assert.equal(stdout, `${JSON_LINE}\n`.repeat(forms.length));
  assert.equal(code, 0);
});

Deno.test("a bad line gets an error in its place, the rest carry on, and the exit code is 1", async () => {
  const { code, stdout, stderr } = await denali(DECODE, `8040\nzz\n804\n\n${HEX}\n\n\n`);
  assert.deepEqual(stdout.trimEnd().split("\n").map((line) => JSON.parse(line)), [
    { error: "at byte 2: the message is cut short", offset: 2 },
    { error: 'this line is not hex: it holds "z"' },
    { error: "this line has an odd number of hex digits: a byte takes two" },
    { error: "this line is empty" },
    JSON.parse(JSON_LINE),
  ]);
  assert.deepEqual([code, stderr], [1, ""]);
});

Deno.test("exi encode takes what decode prints, and names the field that is wrong", async () => {
  const latin1 = Buffer.from(JSON_LINE.replace("OK", "ÖK"), "latin1");
  const input = Buffer.concat([Buffer.from(`${JSON_LINE}\n${JSON_LINE.replace(":1", ":256")}\n{\n`), latin1]);
  const { code, stdout } = await denali(ENCODE, input);
  const [hex, ...errors] = stdout.trimEnd().split("\n");
  assert.equal(hex, HEX);
  assert.equal(JSON.parse(errors[0]).path, "supportedAppProtocolRes.SchemaID");
  assert.match(errors[1], /not JSON/);
  assert.match(errors[2], /not UTF-8/);
  assert.equal(code, 1);
});

Deno.test("input that Windows has saved as UTF-16 with CRLF reads like any other", async () => {
  const { code, stdout } = await denali(ENCODE, Buffer.from(`\ufeff${JSON_LINE}\r\n${JSON_LINE}\r\n`, "utf16le"));
  assert.deepEqual([code, stdout], [0, `${HEX}\n${HEX}\n`]);
});

Deno.test("each line is answered as it arrives, so that another program can converse with exi", async () => {
  const child = spawnDenali(DECODE);
  const [input, output] = [child.stdin.getWriter(), child.stdout.pipeThrough(new TextDecoderStream()).getReader()];
  for (const piece of [`${HEX}\r`, `\n${HEX}\n`]) {
    await input.write(Buffer.from(piece));
    assert.equal((await output.read()).value, `${JSON_LINE}\n`);
  }
  await Promise.all([input.close(), output.cancel(), child.stderr.cancel()]);
  assert.equal((await child.status).code, 0);
});

Deno.test("a misspelt schema is bad usage, and gets a suggestion", async () => {
  const { code, stdout, stderr } = await denali(["exi", "decode", "--schema", "iso-2", HEX]);
  assert.deepEqual([code, stdout], [2, ""]);
  assert.match(stderr, /Did you mean "iso2"/);
});
