import assert from "node:assert/strict";
import { decode, decodeFragment, encode, encodeFragment, SCHEMAS, validate } from "../../src/exi/mod.ts";
import { randomMessages } from "./random_messages.ts";

const MESSAGE_TYPES = { "app": 2, "din": 34, "iso2": 34, "iso20-common": 26, "iso20-ac": 4, "iso20-dc": 10 };

for (const schema of SCHEMAS) {
  Deno.test(`random ${schema} messages of every type are valid and survive a round trip`, () => {
    const samples = randomMessages(schema, "Message", 25);
    assert.equal(new Set(samples.map(({ name }) => name)).size, MESSAGE_TYPES[schema]);
    for (const { message } of samples) {
      assert.deepEqual(validate(schema, message), []);
      const decoded = decode(schema, encode(schema, message));
      assert.deepEqual(decoded, message);
      assert.equal(JSON.stringify(decoded), JSON.stringify(message), "keys come in the order of the schema");
    }
  });
}

for (const schema of ["din", "iso2", "iso20-common", "iso20-ac", "iso20-dc", "xmldsig"] as const) {
  Deno.test(`every element that a signature can cover in ${schema} survives a round trip as a fragment`, () => {
    const samples = randomMessages(schema, "Fragment", 10);
    assert.ok(samples.some(({ name }) => name === "SignedInfo"));
    for (const { message } of samples) {
      assert.deepEqual(decodeFragment(schema, encodeFragment(schema, message)), message);
    }
  });
}
