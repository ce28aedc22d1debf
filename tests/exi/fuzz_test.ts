/** Seeded mutation of valid messages. Set DENALI_FUZZ_RUNS for a longer run. */

import * as fc from "fast-check";
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { refusal } from "../../src/exi/check.ts";
import { type ComplexType, loadGrammar } from "../../src/exi/grammar.ts";
import { decode, encode, ExiDecodeError, MAX_MESSAGE_BYTES, type Schema, SCHEMAS } from "../../src/exi/mod.ts";
import { type Random, seededRandom } from "../../src/runtime/random.ts";
import { fuzzParameters, mutationsOf } from "../support/mutations.ts";
import { Maker, pick, randomMessages } from "./random_messages.ts";

const ODD_VALUES = [
  undefined,
  null,
  true,
  -1,
  0.5,
  256,
  2 ** 31,
  2 ** 32,
  1e300,
  "",
  "?",
  "-1",
  "\udc00",
  [],
  [[]],
  {},
];

/** A message that runs on into the same byte for a long time, which keeps lists and integers going. */
function floodsOf(samples: Uint8Array[]) {
  const lengths = fc.constantFrom(50, 5000, 65_000, 70_000);
  return fc.tuple(fc.constantFrom(...samples), fc.nat(), lengths, fc.constantFrom(0, 0x80, 0xff))
    .map(([sample, at, length, byte]) =>
      Buffer.concat([sample.subarray(0, at % sample.length), Buffer.alloc(length, byte)])
    );
}

function outcomeOf(schema: Schema, bytes: Uint8Array) {
  try {
    const message = decode(schema, bytes);
    const json = JSON.stringify(message);
    // Strings that came as table hits are spelt out, so a huge message may no longer fit.
    if (json.length < MAX_MESSAGE_BYTES / 3) {
      assert.deepEqual(plain(decode(schema, encode(schema, message))), plain(message));
    }
    return "decoded";
  } catch (error) {
    if (!(error instanceof ExiDecodeError)) throw error;
    assert.ok(error.offset >= 0 && error.offset <= bytes.length);
    return error.fault;
  }
}

/** Sets one field somewhere in `object`: to something odd, or to a good value that may not belong with the others. */
function spoil(schema: Schema, typeName: string, object: Record<string, unknown>, random: Random) {
  const grammar = loadGrammar(schema);
  const { fields } = grammar.types[typeName] as ComplexType;
  const inner = fields.filter(({ name, type }) => object[name] && grammar.types[type].kind === "complex");
  if (inner.length > 0 && random.fraction() < 0.7) {
    const { name, type } = pick(random, inner);
    return spoil(schema, type, pick(random, [object[name]].flat()) as typeof object, random);
  }
  if (fields.length === 0 || random.fraction() < 0.05) return void (object.Stray = 1);
  const { name, type, maxOccurs } = pick(random, fields);
  const good = () => new Maker(grammar, random).value(type);
  object[name] = random.fraction() < 0.5 ? pick(random, ODD_VALUES) : maxOccurs ? [good(), good(), good()] : good();
}

for (const schema of SCHEMAS) {
  const samples = () => randomMessages(schema, "Message", 6).map(({ message }) => message);

  Deno.test(`damaged ${schema} bytes give a message or a typed error, and the next message still decodes`, () => {
    const encoded = samples().map((message) => encode(schema, message));
    const [shortest] = encoded.toSorted((a, b) => a.length - b.length);
    const expected = JSON.stringify(decode(schema, shortest));
    const outcomes = new Set<string>();
    const inputs = fc.oneof({ weight: 19, arbitrary: mutationsOf(encoded) }, fc.noBias(floodsOf(encoded)));
    const property = fc.property(inputs, (bytes) => {
      outcomes.add(outcomeOf(schema, bytes));
      assert.equal(JSON.stringify(decode(schema, shortest)), expected);
    });
    fc.assert(property, fuzzParameters(1000));
    for (const outcome of ["decoded", "truncated", "unexpected-event", "too-large"]) assert.ok(outcomes.has(outcome));
  });

  Deno.test(`a spoilt ${schema} object is refused with a path, or else encoded with nothing lost`, () => {
    const { seed, numRuns } = fuzzParameters(300);
    const random = seededRandom(seed, schema);
    const messages = samples();
    for (let round = 0; round < numRuns; round++) {
      const message = structuredClone(pick(random, messages)) as Record<string, never>;
      spoil(schema, "Message", message, random);
      const expected = refusal(loadGrammar(schema), "Message", message);
      if (expected) assert.throws(() => encode(schema, message), expected);
      else assert.deepEqual(plain(decode(schema, encode(schema, message))), plain(message));
    }
  });
}

/** Without the differences that mean nothing: undefined, an empty list, and a number for a decimal string. */
function plain(message: object) {
  const isEmptyList = (value: unknown) => Array.isArray(value) && value.length === 0;
  return JSON.parse(
    JSON.stringify(
      message,
      (_, value) => isEmptyList(value) ? undefined : typeof value === "number" ? `${value}` : value,
    ),
  );
}
