import { type FoundRecord, MAX_FILE_BYTES, readRecords } from "../ocmf/record_file.ts";
import { type MeterKey, parseKey, signatureFault } from "../ocmf/signature.ts";
import { type SignedTransaction, transactionsIn } from "../ocmf/transactions.ts";
import { fileExists, readUserFile, readUserText } from "../platform/files.ts";
import { stderr, stdout } from "../platform/process.ts";
import { InputError } from "../runtime/input_error.ts";
import { decodeText } from "../runtime/text.ts";
import { type Command, commandGroup, defineCommand, Exit, type ExitCode } from "./command.ts";
import { printableLine } from "./output/format.ts";

const MAX_KEY_BYTES = 16 * 1024;
const DER_SEQUENCE = 0x30;

const verify = defineCommand({
  usage: "ocmf verify FILE... [--key KEY] [--json]",
  description: "Checks the signatures of OCMF records, and the transactions that they add up to.\n" +
    "A file holds records as text, base64 or hex, or is the transparency software's XML. Exit code 0 if all are valid.",
  flags: {
    key: {
      value: "KEY",
      help: "The meter's public key, or a file with it. Otherwise the key that a record comes with.",
    },
    json: { help: "Prints each record and each transaction as a line of JSON." },
  },
  operands: { min: 1, max: Infinity },
  run(flags, paths): ExitCode {
    const given = flags.key === undefined ? undefined : readKey(flags.key);
    const found = paths.flatMap((path) => readRecords(readUserText(path, MAX_FILE_BYTES), path));
    const checked = found.map((one) => ({ ...one, fault: signatureFault(one.record, given ?? ownKey(one)) }));
    for (const key of new Set(given ? [] : found.map(({ key }) => key))) {
      stderr.line(
        `warning: this key came with the records. Compare it with the one on the meter: ${printableLine(key!)}`,
      );
    }
    const print = (text: string, json: object): void =>
      stdout.line(flags.json ? JSON.stringify(json) : printableLine(text));
    for (const { place, record: { page, serial, readings }, fault } of checked) {
      const verdict = fault === undefined ? "valid" : `INVALID: ${fault}`;
      print(`${place}: record ${page} of meter ${serial ?? "?"} is ${verdict}`, {
        place,
        page,
        serial,
        valid: !fault,
        fault,
        readings,
      });
    }
    const transactions = transactionsIn(checked.filter(({ fault }) => !fault).map(({ record }) => record));
    for (const transaction of transactions) {
      const { records, begin, end, amounts, faults } = transaction;
      const pages = records.map(({ page }) => page);
      print(describe(transaction), {
        pages,
        user: records.at(-1)!.user,
        begin: begin?.time,
        end: end?.time,
        amounts,
        faults,
      });
    }
    const isSound = checked.every(({ fault }) => !fault) && transactions.every(({ faults }) => faults.length === 0);
    return isSound ? Exit.success : Exit.failed;
  },
});

export const ocmf: Command = commandGroup("ocmf", "Work with signed meter records.", {
  verify: { summary: "Check records against a meter's public key.", load: () => verify },
});

function readKey(flag: string): MeterKey {
  if (!fileExists(flag)) return keyAt(/[.]/.test(flag) ? `--key: there is no file ${flag}, and` : "--key:", flag);
  const bytes = readUserFile(flag, MAX_KEY_BYTES);
  const isDer = bytes[0] === DER_SEQUENCE && bytes.includes(0x86);
  return keyAt(`${flag}:`, isDer ? bytes.toHex() : decodeText(bytes, flag));
}

function ownKey({ place, key }: FoundRecord): MeterKey {
  if (key === undefined) throw new InputError(`${place}: the record comes with no key. Give the meter's with --key.`);
  return keyAt(`${place}:`, key);
}

function keyAt(place: string, text: string): MeterKey {
  try {
    return parseKey(text);
  } catch (thrown) {
    throw thrown instanceof InputError ? new InputError(`${place} ${thrown.message}`) : thrown;
  }
}

function describe({ records, begin, end, amounts, faults }: SignedTransaction): string {
  const { user: { type, id }, chargePoint } = records.at(-1)!;
  const who = `${id ? ` of ${type} ${id}` : ""}${chargePoint ? ` at ${chargePoint}` : ""}`;
  const span = `from ${begin?.time ?? "a begin that is missing"} to ${end?.time ?? "an end that is missing"}`;
  const totals = amounts.map(({ value, unit, register }) => `${value} ${unit}${register && ` on ${register}`}`);
  const verdict = faults.length > 0 ? `NOT BILLABLE: ${faults.join("; ")}` : totals.join(", ") || "no amount is proven";
  return `transaction${who}, ${span}: ${verdict}`;
}
