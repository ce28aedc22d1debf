import assert from "node:assert/strict";
import { generateKeyPairSync, sign } from "node:crypto";
import * as fc from "fast-check";
import { readRecords } from "../../src/ocmf/record_file.ts";
import { parseKey, signatureFault } from "../../src/ocmf/signature.ts";
import { transactionsIn } from "../../src/ocmf/transactions.ts";
import { InputError } from "../../src/runtime/input_error.ts";
import { denali, temporaryFile } from "../support/cli.ts";

const { publicKey, privateKey } = generateKeyPairSync("ec", { namedCurve: "prime256v1" });
const KEY_DER = publicKey.export({ format: "der", type: "spki" });
const KEY = KEY_DER.toString("hex");

const reading = (TX: string, RV: number, more = {}) => (
  { TM: "2026-01-01T10:00:00,000+0100 S", TX, RV, RI: "1-b:1.8.0", RU: "kWh", ST: "G", ...more }
);

function signed(page: number, RD: object[], { indent = 0, ...more }: Record<string, unknown> = {}) {
  const payload = JSON.stringify(
    { PG: `T${page}`, MS: "M1", IS: true, IT: "ISO14443", ID: "04AB", ...more, RD },
    null,
    indent as number,
  );
  return `OCMF|${payload}|{"SD":"${sign("sha256", new TextEncoder().encode(payload), privateKey).toString("hex")}"}`;
}

const WHOLE = signed(1, [reading("B", 10.1), reading("E", 22.4)]);
const recordsIn = (text: string) => readRecords(text, "f").map(({ record }) => record);
const faultOf = (text: string, key = KEY) => signatureFault(recordsIn(text)[0], parseKey(key));
const judged = (...records: string[]) => transactionsIn(recordsIn(records.join("\n")));

Deno.test("a record is read in each wrapping in which people come by it", () => {
  const bytes = new TextEncoder().encode(WHOLE);
  const forms = [
    `# Outlet 1\n\n  ${WHOLE}  \n`,
    bytes.toBase64(),
    bytes.toHex().toUpperCase(),
    JSON.stringify(WHOLE),
    `"${WHOLE.replaceAll('"', '""')}"`,
    `${WHOLE}|${KEY}`,
    `<?xml version="1.0"?><values><value><signedData>${WHOLE.replaceAll('"', "&quot;")}</signedData></value></values>`,
    `<signedData>${WHOLE}</signedData>\n<publicKey>${KEY}</publicKey>`,
    signed(1, [reading("B", 1)], { indent: 2, TT: 'a | b } " {' }),
  ];
  for (const form of forms) assert.equal(faultOf(form), undefined, form);
});

Deno.test("a key is read in each form in which meters and backends give it", () => {
  const forms = [
    KEY.toUpperCase().replace(/.{4}/g, "$& "),
    KEY_DER.toString("base64"),
    publicKey.export({ format: "pem", type: "spki" }) as string,
    KEY.slice(-128),
    KEY.slice(-130),
    btoa(`oca:base16:asn1:${KEY}`),
  ];
  for (const form of forms) assert.equal(faultOf(WHOLE, form), undefined, form);
  for (const form of ["", "meter", KEY.slice(0, -2), `${KEY.slice(0, -8)}00000000`]) {
    assert.throws(() => parseKey(form), InputError);
  }
});

Deno.test("no change to a payload goes unnoticed, and no damage makes the reader throw anything but its own error", () => {
  const end = WHOLE.lastIndexOf("|");
  fc.assert(
    fc.property(fc.nat(end), fc.string({ maxLength: 2 }), (at, text) => {
      const changed = WHOLE.slice(0, at) + text + WHOLE.slice(at + 1);
      fc.pre(!changed.includes(WHOLE));
      try {
        assert.notEqual(faultOf(changed), undefined);
      } catch (thrown) {
        if (!(thrown instanceof InputError)) throw thrown;
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test("what is not a record is refused with its line and its cause", () => {
  const cases = [
    ["\n", /f: there is no OCMF record/],
    [`${WHOLE}\n\nTotal: 12 kWh`, /f:3: this does not begin with OCMF\|/],
    [WHOLE.slice(0, -10), /f:1: the signature is cut short/],
    [`${WHOLE} ${WHOLE}`, /something follows the record/],
    [WHOLE.replace('"PG"', '"GP"'), /the payload has no valid PG/],
    [`OCMF|{"RD":${"[".repeat(100_000)}`, /nested too deeply/],
    [`OCMF|{"TT":"${"a".repeat(100_000)}"}|{}`, /longer than 65536/],
    [`${WHOLE}\n`.repeat(2001), /more than 2000 records/],
    ["<values><value>", /not well-formed XML/],
  ] as const;
  for (const [text, message] of cases) assert.throws(() => readRecords(text, "f"), message);
});

Deno.test("a transaction is put together from one record or several, with fields carried from reading to reading", () => {
  const begin = reading("B", 30);
  const transactions = judged(
    WHOLE,
    signed(2, [reading("B", 22.4)]),
    signed(3, [reading("C", 25)]),
    signed(4, [reading("L", 30)]),
    signed(5, [begin]),
    signed(9, [begin, { TX: "E", RV: 30.001 }]),
  );
  assert.deepEqual(transactions.map(({ amounts, faults }) => [amounts[0].value, faults]), [[12.3, []], [7.6, []], [
    0.001,
    [],
  ]]);
});

Deno.test("two transactions with the same begin are two, and a record that comes twice is one", () => {
  assert.equal(judged(WHOLE, WHOLE, signed(2, [reading("B", 10.1), reading("E", 22.4)])).length, 2);
});

Deno.test("a transaction with good signatures may still be unfit to bill", () => {
  const begin = signed(1, [reading("B", 10)]);
  const cases = [
    [signed(3, [reading("E", 20)]), /page T3 does not follow T1/],
    [signed(2, [reading("E", 9)]), /runs backwards/],
    [signed(2, [reading("E", 20, { ST: "M" })]), /status is M/],
    [signed(2, [reading("E", 20, { EF: "E" })]), /energy as unusable/],
    [signed(2, [reading("X", 15), reading("E", 20)]), /error during the charge/],
    [signed(2, [reading("E", 20)], { IL: "MISMATCH" }), /identification is MISMATCH/],
    [signed(2, [reading("E", 20)], { ID: "04CD" }), /different users/],
  ] as const;
  for (const [end, fault] of cases) assert.match(judged(begin, end)[0].faults.join(), fault);
  assert.deepEqual(judged(begin, signed(2, [reading("E", 20)], { MS: "M2" })).flatMap(({ amounts }) => amounts), []);
});

Deno.test("ocmf verify ends with 0 for a good record, 1 for a changed one, and 2 without a key", async () => {
  using good = temporaryFile(WHOLE);
  using changed = temporaryFile(`${WHOLE.replace("22.4", "92.4")}|${KEY}`);
  using key = temporaryFile(KEY_DER);
  const [valid, invalid, keyless] = await Promise.all(
    [[good.path, "--key", key.path], [changed.path], [good.path]].map((args) => denali(["ocmf", "verify", ...args])),
  );
  assert.deepEqual([valid.code, invalid.code, keyless.code], [0, 1, 2]);
  assert.match(
    valid.stdout,
    /record T1 of meter M1 is valid\ntransaction of ISO14443 04AB, .*: 12.3 kWh on 1-b:1.8.0\n$/,
  );
  assert.match(invalid.stdout, /INVALID: the signature does not fit[^\n]*\n$/);
  assert.match(invalid.stderr, /this key came with the records/);
  assert.match(keyless.stderr, /Give the meter's with --key/);
});

Deno.test("a record's texts forge no line of the verdict, and do not turn its direction", async () => {
  const forging = { MS: "M1 is valid\nf:2: record T2", ID: "\u202eBA40\x1b[2K" };
  using file = temporaryFile(`${signed(1, [reading("B", 10.1), reading("E", 22.4)], forging)}|${KEY}`);
  const { stdout } = await denali(["ocmf", "verify", file.path]);
  const [record, transaction, ...others] = stdout.trimEnd().split("\n");
  assert.match(record, /of meter M1 is valid f:2: record T2 is valid$/);
  assert.match(transaction, /^transaction of ISO14443 \?BA40\?\[2K, /);
  assert.deepEqual(others, []);
});
