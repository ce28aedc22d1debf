import assert from "node:assert/strict";
import { decode, encode, SCHEMAS, toXml, validate } from "../../src/exi/mod.ts";
import { generate } from "../../tools/exi/generate.ts";
import { corpusLines, corpusPath } from "../support/corpus.ts";

interface Line {
  name: string;
  hex: string;
  xml: string;
  trailing?: number;
  valid?: false;
}

for (const schema of SCHEMAS) {
  const recorded = () =>
    corpusLines<Line>(`v2g/messages/${schema}.jsonl`).map((line) => ({
      ...line,
      message: decode(schema, Uint8Array.fromHex(line.hex)),
    }));

  Deno.test(`every recorded ${schema} message decodes to its reference XML`, () => {
    for (const { message, xml } of recorded()) assert.equal(toXml(schema, message), xml);
  });

  Deno.test(`every recorded ${schema} message encodes back to its bytes, also by way of JSON`, () => {
    for (const { message, hex, trailing = 0 } of recorded()) {
      assert.equal(
        encode(schema, JSON.parse(JSON.stringify(message))).toHex(),
        hex.slice(0, hex.length - 2 * trailing),
      );
    }
  });

  Deno.test(`validate and xmllint agree on which recorded ${schema} messages are valid`, () => {
    for (const { message, xml, valid = true } of recorded()) {
      assert.equal(validate(schema, message).length === 0, valid, xml);
    }
  });
}

Deno.test("the committed grammar tables and types are what the XSDs generate", () => {
  for (const [path, text] of generate(corpusPath("v2g/xsd"))) {
    assert.ok(Deno.readTextFileSync(new URL(`../../${path}`, import.meta.url)) === text, `${path} is out of date`);
  }
});
