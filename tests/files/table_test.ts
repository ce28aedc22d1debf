import assert from "node:assert/strict";
import { MAX_TOKEN_LENGTH } from "../../src/auth/allowlist.ts";
import * as capture from "../../src/capture/limits.ts";
import { MAX_GZIP_BYTES } from "../../src/cli/capture_file.ts";
import { MAX_LINE_CHARACTERS } from "../../src/cli/exi.ts";
import { MAX_SESSION_FILE_BYTES } from "../../src/cli/recording_file.ts";
import { MAX_TYPED_CHARACTERS, MAX_UNBROKEN_CHARACTERS } from "../../src/cli/stdin.ts";
import * as record from "../../src/ocmf/record.ts";
import * as records from "../../src/ocmf/record_file.ts";
import { MAX_COMPONENT_CHARACTERS, MAX_COMPONENT_FILES } from "../../src/ocpp/v2/device_model/model_files.ts";
import { MAX_TEXT_BYTES } from "../../src/platform/files.ts";
import { MAX_PATTERN_MS } from "../../src/platform/timed_pattern.ts";
import { MAX_SCHEMA_DEPTH } from "../../src/remote/external/definitions.ts";
import { MAX_MODULES } from "../../src/runtime/config/plan.ts";
import { MAX_FILE_ERRORS } from "../../src/runtime/config/problems.ts";
import { MAX_ALIASED_CHARACTERS, MAX_YAML_ALIASES } from "../../src/runtime/config/yaml_outline.ts";
import { MAX_YAML_DEPTH, MAX_YAML_TOKENS } from "../../src/runtime/config/yaml_syntax.ts";
import { MAX_CERTIFICATE_FILE_BYTES, MAX_FILE_CERTIFICATES } from "../../src/security/certificate_file.ts";
import { MAX_KEY_FILE_BYTES, MAX_KEY_ROUNDS } from "../../src/security/key_file.ts";
import { MAX_DIRECTORY_DEPTH, MAX_DIRECTORY_ENTRIES } from "../../src/security/store/shelf.ts";
import { MAX_SCRIPT_COMMANDS } from "../../src/sim/car/script.ts";
import { MAX_RECORDED_LINE_CHARACTERS } from "../../src/v2g/replay/recording.ts";
import { MAX_CERTIFICATE_BYTES } from "../../src/wasm/hash/abi.ts";

const ROWS = [
  [MAX_TEXT_BYTES, MAX_YAML_DEPTH, MAX_YAML_TOKENS, MAX_YAML_ALIASES, MAX_ALIASED_CHARACTERS, MAX_FILE_ERRORS],
  [MAX_MODULES],
  [MAX_COMPONENT_CHARACTERS, MAX_COMPONENT_FILES],
  [MAX_SCHEMA_DEPTH, MAX_PATTERN_MS],
  [MAX_SCRIPT_COMMANDS],
  [MAX_TEXT_BYTES, MAX_TOKEN_LENGTH],
  [MAX_CERTIFICATE_FILE_BYTES, MAX_CERTIFICATE_BYTES, MAX_FILE_CERTIFICATES],
  [MAX_KEY_FILE_BYTES, MAX_KEY_ROUNDS],
  [MAX_DIRECTORY_DEPTH, MAX_DIRECTORY_ENTRIES],
  [
    capture.MAX_CAPTURE_BYTES,
    MAX_GZIP_BYTES,
    capture.MAX_PACKET_BYTES,
    capture.MAX_BLOCK_BYTES,
    capture.MAX_INTERFACES,
  ],
  [MAX_SESSION_FILE_BYTES, MAX_RECORDED_LINE_CHARACTERS],
  [records.MAX_FILE_BYTES, record.MAX_RECORD_CHARACTERS, records.MAX_RECORDS, records.MAX_XML_TAGS, record.MAX_DEPTH],
  [MAX_LINE_CHARACTERS, MAX_TYPED_CHARACTERS, MAX_UNBROKEN_CHARACTERS],
];

Deno.test("the table of files in security.md has the numbers of the code", () => {
  const page = Deno.readTextFileSync(new URL("../../docs/security.md", import.meta.url));
  const [, , ...rows] = page.split("## Files")[1].split("\n## ")[0].match(/^\|.*/gm)!;
  const numbersIn = (row: string) =>
    [...row.split("|").slice(2, 4).join(" ").matchAll(/(\d[\d,]*)(?: ([KMG])iB)?/g)]
      .map(([, digits, prefix = " "]) => Number(digits.replaceAll(",", "")) * 1024 ** " KMG".indexOf(prefix));
  assert.deepEqual(rows.map(numbersIn), ROWS);
});
