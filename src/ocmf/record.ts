/** The Open Charge Metering Format: `OCMF|{payload}|{signature}`. */

import { z } from "zod";
import { InputError } from "../runtime/input_error.ts";

export const HEADER = "OCMF|";
export const MAX_RECORD_CHARACTERS = 64 * 1024;
export const MAX_DEPTH = 8;

/** Meters in the field write numbers as text, and text as numbers. */
const Text = z.union([z.string(), z.number().transform(String)]).nullish().transform((text) => text ?? undefined);
const Amount = z.union([z.number(), z.string().regex(/^\s*-?\d+(\.\d+)?$/).transform(Number)]);

const RawReading = z.object({ TM: Text, TX: Text, RV: Amount.nullish(), RI: Text, RU: Text, EF: Text, ST: Text });
const Payload = z.object({
  PG: z.string().regex(/^[TF]\d+$/),
  GS: Text,
  MS: Text,
  IL: Text,
  IT: Text,
  ID: Text,
  CI: Text,
  RD: z.array(RawReading).min(1),
});
const Signature = z.object({
  SA: z.string().default("ECDSA-secp256r1-SHA256"),
  SE: z.enum(["hex", "base64"]).default("hex"),
  SD: z.string(),
});

export interface Reading {
  /** As it is written: a time, a space and a letter for how far that can be trusted. */
  readonly time: string;
  /** B for the begin of a transaction, E, L, R, A or P for its end, and others for in between. */
  readonly reason: string | undefined;
  readonly value: number | undefined;
  /** An OBIS code. */
  readonly register: string;
  readonly unit: string;
  /** E if the energy is no longer fit for billing, and t if the time is not. */
  readonly errorFlags: string;
  /** G if the meter is in order. */
  readonly status: string | undefined;
}

export interface OcmfRecord {
  /** The very text that is signed. */
  readonly signedText: string;
  readonly algorithm: string;
  readonly signature: { readonly encoding: "hex" | "base64"; readonly data: string };
  /** T or F, and a number that counts the records of that kind. */
  readonly page: string;
  readonly serial: string | undefined;
  readonly user: {
    readonly level: string | undefined;
    readonly type: string | undefined;
    readonly id: string | undefined;
  };
  readonly chargePoint: string | undefined;
  readonly readings: readonly Reading[];
}

/** Reads the record that `text` begins with, and tells where it ends. Throws an `InputError`. */
export function parseRecord(text: string): { record: OcmfRecord; length: number } {
  if (!text.startsWith(HEADER)) throw new InputError(`this does not begin with ${HEADER}`);
  const bar = text.indexOf("|", endOfObject(text, HEADER.length, "payload"));
  if (bar < 0) throw new InputError("the record has no signature");
  const length = endOfObject(text, bar + 1, "signature");
  const signedText = text.slice(HEADER.length, bar);
  const { PG, GS, MS, IL, IT, ID, CI, RD } = section(Payload, signedText, "payload");
  const { SA, SE, SD } = section(Signature, text.slice(bar + 1, length), "signature");
  const record = {
    signedText,
    algorithm: SA,
    signature: { encoding: SE, data: SD },
    page: PG,
    serial: MS || GS,
    user: { level: IL, type: IT, id: ID },
    chargePoint: CI,
    readings: completed(RD),
  };
  return { record, length };
}

/** A reading leaves out what is as in the one before. */
function completed(raw: readonly z.output<typeof RawReading>[]): Reading[] {
  let before: Reading | undefined;
  return raw.map(({ TM, TX, RV, RI, RU, EF, ST }) => {
    const time = TM ?? before?.time;
    if (time === undefined) throw new InputError("the first reading has no time TM");
    const register = RI ?? before?.register ?? "";
    return before = {
      time,
      reason: TX ?? before?.reason,
      value: RV ?? (register === before?.register ? before.value : undefined),
      register,
      unit: RU ?? before?.unit ?? "",
      errorFlags: EF ?? before?.errorFlags ?? "",
      status: ST ?? before?.status,
    };
  });
}

function section<T>(schema: z.ZodType<T>, text: string, name: string): T {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new InputError(`the ${name} is not valid JSON`);
  }
  const { data, error } = schema.safeParse(json);
  if (error) throw new InputError(`the ${name} has no valid ${error.issues[0].path.join(".")}`);
  return data;
}

/** Some meters put bars in their texts, so a section ends with its braces and not with the next bar. */
function endOfObject(text: string, from: number, name: string): number {
  let [depth, isInText] = [0, false];
  for (let at = from; at < text.length; at++) {
    if (at >= MAX_RECORD_CHARACTERS) {
      throw new InputError(`the record is longer than ${MAX_RECORD_CHARACTERS} characters`);
    }
    const character = text[at];
    if (character === '"') isInText = !isInText;
    else if (isInText) at += character === "\\" ? 1 : 0;
    else if ("{[".includes(character) && ++depth > MAX_DEPTH) throw new InputError(`the ${name} is nested too deeply`);
    else if ("}]".includes(character) && --depth <= 0) return at + 1;
  }
  throw new InputError(`the ${name} is cut short`);
}
