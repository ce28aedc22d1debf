/** `denali trace` on the captures of production cars, and its summaries on every message of the corpus. */

import assert from "node:assert/strict";
import { SCHEMAS } from "../../src/exi/mod.ts";
import { summarise } from "../../src/trace/mod.ts";
import { frame } from "../../src/v2g/v2gtp.ts";
import { denali } from "../support/cli.ts";
import { corpusFiles, corpusLines, corpusPath } from "../support/corpus.ts";
import { Wire } from "../trace/wire.ts";

type Line = Record<"name" | "hex" | "from" | "schema", string>;

const essence = ({ name, hex, from, schema }: Line) => ({ name, hex, from, schema });

for (const capture of corpusFiles("v2g/captures")) {
  Deno.test(`${capture} traces to the conversation that was taken from it, and reads in a few pages`, async () => {
    const path = corpusPath("v2g/captures", capture);
    const [json, readable] = await Promise.all([denali(["trace", path, "--json"]), denali(["trace", path])]);
    assert.deepEqual([json.code, json.stderr, readable.code], [0, "", 0]);
    const lines = json.stdout.trim().split("\n").map((line) => JSON.parse(line));
    assert.deepEqual(lines.filter(({ error, guessed }) => error || guessed), []);

    const session = corpusLines<Line>(`v2g/sessions/${capture.replace(/(-pause-resume)?\.pcap$/, ".jsonl")}`);
    const [traced] = Map.groupBy(lines.filter(({ kind }) => kind === "v2g"), ({ connection }) => connection).values();
    // A session file leaves out the middle of the charge loop.
    assert.deepEqual(traced.slice(0, 50).map(essence), session.slice(0, 50).map(essence));
    assert.deepEqual(traced.slice(-30).map(essence), session.slice(-30).map(essence));
    assert.ok(traced.every(({ from, responseMs }) => from === "ev" || responseMs > 0));

    const { nmk } = lines.find(({ name }) => name === "CM_SLAC_MATCH.CNF").message;
    assert.ok(!readable.stdout.toLowerCase().includes(nmk));
    assert.match(readable.stdout, /CM_ATTEN_CHAR\.IND .* attenuation [\d.]+ dB/);
    assert.ok(readable.stdout.split("\n").length < 250);
  });
}

const PAYLOAD_TYPES: Record<string, number> = { "iso20-common": 0x8002, "iso20-ac": 0x8003, "iso20-dc": 0x8004 };

for (const schema of SCHEMAS) {
  Deno.test(`without a handshake, every ${schema} message gets its schema, its name and a clean summary`, () => {
    const lines = corpusLines<Line>(`v2g/messages/${schema}.jsonl`);
    const wire = new Wire().connect();
    for (const { hex } of lines) wire.send("ev", frame(PAYLOAD_TYPES[schema] ?? 0x8001, Uint8Array.fromHex(hex)));
    const entries = wire.entries().filter((entry) => entry.kind === "v2g");
    assert.deepEqual(entries.map((entry) => [entry.schema, entry.name]), lines.map(({ name }) => [schema, name]));
    for (const { facts } of entries) {
      assert.doesNotMatch(summarise(facts), /undefined|NaN|\[object/);
      assert.deepEqual(facts.filter((fact) => typeof fact !== "string" && !(fact.unit && fact.label)), []);
    }
  });
}
