import assert from "node:assert/strict";
import { printable, printableLine } from "../../src/cli/output/format.ts";
import { Certificate } from "../../src/security/mod.ts";
import { makeCertificate, pem } from "../support/certificate_builder.ts";
import { denali, temporaryFile } from "../support/cli.ts";
import { AC, CHARGE_AC, configOf, merged } from "../support/simulated_station.ts";

Deno.test("a stranger's text can neither steer the terminal, nor turn a line's direction, nor begin a line", () => {
  for (const mark of "\0\b\r\x1b\x7f\x85\x9b\u061c\u200e\u200f\u202a\u202e\u2066\u2069") {
    assert.deepEqual([printable(`a${mark}b`), printableLine(`a${mark}b`)], ["a?b", "a?b"]);
  }
  for (const end of "\n\u2028\u2029") {
    assert.deepEqual([printable(`a${end}b`), printableLine(`a${end}b`)], ["a\n  b", "a b"]);
  }
  for (const text of ["Größe, שלום, 充电", "Error: it broke\n    at a stack's line"]) {
    assert.equal(printable(text), text);
  }
});

Deno.test("a token forges no line of the timeline or the summary, and a module's text none of the log", async () => {
  using config = temporaryFile(configOf(merged(AC, { validator: { main: { validation_reason: "fine\nFORGED" } } })));
  const flags = ["--car", `${CHARGE_AC};sleep 2;unplug`, "--token", "A\u202e\nFORGED", "--log-level", "info"];
  const { code, stdout, stderr } = await denali(["sil", "--config", config.path, ...flags]);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /^\d.* A\? FORGED/m);
  assert.match(stdout, /^ +token +A\? FORGED$/m);
  assert.match(stderr, /fine\n {2}FORGED$/m);
  assert.doesNotMatch(stdout + stderr, /^FORGED|\u202e/m);
});

Deno.test("a certificate's name is shown on one line, and in its own direction", () => {
  const [{ subject }] = Certificate.readAll(pem(makeCertificate("a\nb\u202ec\u2028d").der), "test");
  assert.match(subject.text, /CN=a\ufffdb\ufffdc\ufffdd/);
});
