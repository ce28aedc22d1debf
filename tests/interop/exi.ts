/** Random messages of every type against EXIficient, which reads the XSDs itself. Needs Java 17 and Maven. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Decoder } from "../../src/exi/decoder.ts";
import { Encoder } from "../../src/exi/encoder.ts";
import { type GrammarName, loadGrammar, type Root } from "../../src/exi/grammar.ts";
import { printXml } from "../../src/exi/xml.ts";
import { SOURCES } from "../../tools/exi/generate.ts";
import { randomMessages } from "../exi/random_messages.ts";
import { temporaryFile } from "../support/cli.ts";
import { corpusPath } from "../support/corpus.ts";

const SAMPLES_OF_EACH_TYPE = 40;
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const jars = here("../../.cache/exificient");

function install() {
  if (existsSync(`${jars}/exificient-1.0.7.jar`)) return;
  const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies";
  const places = [`-DoutputDirectory=${jars}`, `-Dmaven.repo.local=${here("../../.cache/maven")}`];
  execFileSync("mvn", ["--batch-mode", "--quiet", "--file", here("exi/pom.xml"), ...places, goal], {
    stdio: "inherit",
  });
}

function exificient(schema: GrammarName, root: Root, documents: string[]) {
  install();
  using input = temporaryFile(documents.join("\n"));
  const args = ["-cp", `${jars}/*`, here("exi/Exificient.java"), corpusPath("v2g/xsd", SOURCES[schema].xsd), root];
  const output = execFileSync("java", [...args, input.path], {
    encoding: "utf8",
    timeout: 300_000,
    maxBuffer: 1 << 28,
  });
  return output.trim().split("\n").map((line) => line.split(" "));
}

for (const schema of Object.keys(SOURCES) as GrammarName[]) {
  const grammar = loadGrammar(schema);
  for (const root of (["Message", "Fragment"] as const).filter((root) => root in grammar.types)) {
    Deno.test(`${schema} ${root.toLowerCase()}s have EXIficient's bytes, and decode with its string table`, () => {
      const [encoder, decoder] = [new Encoder(grammar, root), new Decoder(grammar, root)];
      // EXI has two forms for an empty element. Cars send one and EXIficient the other, so those are only decoded.
      const filled = randomMessages(schema, root, SAMPLES_OF_EACH_TYPE, { shortest: 1 });
      const withEmpties = randomMessages(schema, root, SAMPLES_OF_EACH_TYPE / 4, { seed: 2 });
      const messages = [...filled, ...withEmpties].map(({ message }) => message);
      const documents = messages.map((message) => printXml(grammar, root, message));
      const theirs = exificient(schema, root, documents);
      assert.equal(theirs.length, messages.length);
      for (const [index, [speltOut, withTable]] of theirs.entries()) {
        if (index < filled.length) assert.equal(encoder.encode(messages[index]).toHex(), speltOut, documents[index]);
        assert.deepEqual(decoder.decode(Uint8Array.fromHex(withTable)), messages[index]);
      }
      assert.ok(theirs.some(([speltOut, withTable]) => speltOut !== withTable), "some strings were table hits");
    });
  }
}
