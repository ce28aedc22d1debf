import { diskFiles } from "../../platform/certificate_files.ts";
import { stdout } from "../../platform/process.ts";
import { systemRandom } from "../../platform/random.ts";
import { seededRandom } from "../../runtime/random.ts";
import { DevPki } from "../../security/dev_pki/dev_pki.ts";
import { DEV_EMAID } from "../../security/dev_pki/roles.ts";
import { type Command, defineCommand, Exit, type ExitCode, wholeNumber } from "../command.ts";
import { timeOf } from "./arguments.ts";
import { KEY_TYPE_FLAG, keyTypeNamed } from "./key_type.ts";

export const devPki: Command = defineCommand({
  usage: "cert dev-pki DIR [flags]",
  description: "Makes a complete hierarchy for tests, in EVerest's layout, in a new or empty directory.",
  flags: {
    "password": { value: "TEXT", help: "Encrypts the keys, and writes the password beside each, for Josev." },
    "key-type": KEY_TYPE_FLAG,
    "iso20": { help: "Adds a chain on P-521 beside each of ISO 15118, in files whose names end in _20." },
    "at": {
      value: "DATE",
      help: "Valid from the day before this, not from yesterday. Virtual time starts 2026-01-01.",
    },
    "seed": { value: "N", help: "With --at, gives the same files every time. Anyone can then make the same keys." },
  },
  operands: { min: 1, max: 1 },
  async run(flags, [directory]): Promise<ExitCode> {
    const random = flags.seed === undefined ? systemRandom : seededRandom(wholeNumber("seed", flags.seed), "dev-pki");
    const pki = DevPki.make({
      random,
      atMs: timeOf("at", flags.at),
      keyType: keyTypeNamed(flags["key-type"]),
      iso20: flags.iso20,
    });
    const count = await pki.write(diskFiles(), directory, flags.password);
    stdout.line(`Wrote ${count} files to ${directory}. The contract is ${DEV_EMAID}.`);
    stdout.line("The CAs' private keys are among them: use this for tests only.");
    return Exit.success;
  },
});
