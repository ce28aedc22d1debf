/** `denali exi decode` and `denali exi encode`: one message a line in, one line out for each. */

import { decode, encode, ExiDecodeError, ExiEncodeError, type Schema, SCHEMAS, toXml } from "../exi/mod.ts";
import { stdout } from "../platform/process.ts";
import { InputError } from "../runtime/input_error.ts";
import { unicodeEscape } from "../runtime/text.ts";
import { HEADER_BYTES } from "../v2g/v2gtp.ts";
import { choice, type Command, commandGroup, defineCommand, Exit, type ExitCode } from "./command.ts";
import { type Line, stdinLines } from "./stdin.ts";

export const MAX_LINE_CHARACTERS = 8 << 20;

const schemaFlag = { value: "S", help: `One of ${SCHEMAS.join(", ")}.` };
const eachLine = 'A bad line prints {"error":…} in its place and makes the exit code 1.';

const decodeCommand = defineCommand({
  usage: "exi decode --schema S [--xml] [HEX]",
  description: "Decodes EXI to JSON: the argument, or else each line of standard input. The hex may have spaces,\n" +
    `colons, commas or 0x between its bytes, and may start with its V2GTP header.\n${eachLine}`,
  flags: { schema: schemaFlag, xml: { help: "Print XML instead of JSON." } },
  operands: { min: 0, max: Infinity },
  run(flags, operands): Promise<ExitCode> {
    const schema = choice("schema", flags.schema, SCHEMAS);
    return convertEach(operands, (line) => decodeLine(schema, line, flags.xml === true));
  },
});

const encodeCommand = defineCommand({
  usage: "exi encode --schema S [JSON]",
  description:
    `Encodes the JSON that decode prints to hex: the argument, or else each line of standard input.\n${eachLine}`,
  flags: { schema: schemaFlag },
  operands: { min: 0, max: 1 },
  run(flags, operands): Promise<ExitCode> {
    const schema = choice("schema", flags.schema, SCHEMAS);
    return convertEach(operands, (line) => encode(schema, parseJson(line)).toHex());
  },
});

export const exi: Command = commandGroup("exi", "Decodes and encodes V2G messages.", {
  decode: { summary: "EXI, as hex, to JSON or XML.", load: () => decodeCommand },
  encode: { summary: "JSON to EXI, as hex.", load: () => encodeCommand },
});

async function convertEach(operands: readonly string[], convert: (line: string) => string): Promise<ExitCode> {
  let exitCode: ExitCode = Exit.success;
  for await (
    const line of operands.length > 0 ? [operands.join(" ")] : withoutBlankEnd(stdinLines(MAX_LINE_CHARACTERS))
  ) {
    try {
      if (line instanceof InputError) throw line;
      if (line.includes("\ufffd")) throw new InputError("this line is not UTF-8 text. Save the file as UTF-8.");
      if (line.trim() === "") throw new InputError("this line is empty");
      stdout.line(convert(line.trim()));
    } catch (error) {
      stdout.line(printJson(describe(error)));
      exitCode = Exit.failed;
    }
  }
  return exitCode;
}

function describe(error: unknown): object {
  if (error instanceof ExiDecodeError) return { error: error.message, offset: error.offset };
  if (error instanceof ExiEncodeError) return { error: error.message, path: error.path };
  if (error instanceof InputError) return { error: error.message };
  throw error;
}

function decodeLine(schema: Schema, line: string, asXml: boolean): string {
  const message = decode(schema, withoutV2gtpHeader(parseHex(line)));
  return asXml ? toXml(schema, message) : printJson(message);
}

/** Takes hex as logs, Wireshark and source code show it. */
function parseHex(line: string): Uint8Array {
  const groups = line.split(/[\s:,;"'[\]{}-]+|(?=\\x)/).map((group) => {
    const digits = group.replace(/^[0\\]x(?=.)/i, "");
    const stray = digits.match(/[^0-9a-f]/iu);
    if (stray) throw new InputError(`this line is not hex: it holds "${stray[0]}"`);
    if (digits.length === 1 && digits !== group) return `0${digits}`;
    if (digits.length % 2 === 1) throw new InputError("this line has an odd number of hex digits: a byte takes two");
    return digits;
  });
  return Uint8Array.fromHex(groups.join(""));
}

/** EXI never starts with 01 FE, so a header that was copied along is not mistaken for it. */
function withoutV2gtpHeader(bytes: Uint8Array): Uint8Array {
  return bytes[0] === 0x01 && bytes[1] === 0xfe ? bytes.subarray(HEADER_BYTES) : bytes;
}

function parseJson(line: string): object {
  try {
    return JSON.parse(line);
  } catch (error) {
    throw new InputError(`this line is not JSON (a message takes one line): ${(error as SyntaxError).message}`);
  }
}

/** Escapes what some tools take for a line end, and U+FFFD, which on input is the sign of a wrong encoding. */
function printJson(value: unknown): string {
  return JSON.stringify(value).replace(/[\u0085\u2028\u2029\ufffd]/g, unicodeEscape);
}

/** A blank line is held back until more follows, since editors and shells leave some at the end. */
async function* withoutBlankEnd(lines: AsyncIterable<Line>): AsyncGenerator<Line> {
  let blanks = 0;
  for await (const line of lines) {
    if (typeof line === "string" && line.trim() === "") {
      blanks++;
      continue;
    }
    for (; blanks > 0; blanks--) yield "";
    yield line;
  }
}
