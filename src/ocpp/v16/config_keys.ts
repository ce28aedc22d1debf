/** The keys of libocpp's 1.6 config that Denali acts on, by section. */

import { z } from "zod";
import { suggest } from "../../runtime/suggest.ts";
import { type Measurand, MEASURANDS } from "../core/samples.ts";

const MIN_PASSWORD_CHARACTERS = 8;
const MAX_PING_BYTES = 125;

const text = (maxCharacters: number): z.ZodString => z.string().min(1).max(maxCharacters);
const count = z.int().min(0);

/** A value that would be unsafe to ignore: only those that ask for what Denali does anyway may stand. */
function only<Schema extends z.ZodType>(schema: Schema, allowed: (value: unknown) => boolean, why: string): Schema {
  return schema.refine(allowed, { error: `ignoring this would be unsafe: ${why}`, params: { fix: "Remove the key." } });
}

const measurands = z.string().transform((list, context) => {
  const names = new Set(list.split(",").map((name) => name.trim()).filter((name) => name !== ""));
  for (const name of names.difference(new Set(MEASURANDS))) {
    const params = { fix: suggest(name, MEASURANDS) };
    context.addIssue({ code: "custom", message: `"${name}" cannot be measured`, params });
  }
  return [...names] as Measurand[];
});

// Checked by hand, since the usual messages quote the value.
const password = z.custom<string>((value) => typeof value === "string" && value.length >= MIN_PASSWORD_CHARACTERS, {
  error: `it must be text of at least ${MIN_PASSWORD_CHARACTERS} characters`,
  params: { fix: "Put the password in quotes." },
});

export const SECTIONS = {
  Internal: z.object({
    ChargePointId: z.string().trim().min(1),
    CentralSystemURI: z.string(),
    ChargePointVendor: text(20),
    ChargePointModel: text(20),
    ChargePointSerialNumber: text(25),
    ChargeBoxSerialNumber: text(25),
    FirmwareVersion: text(50),
    ICCID: text(20),
    IMSI: text(20),
    MeterType: text(25),
    MeterSerialNumber: text(25),
    RetryBackoffWaitMinimum: count,
    RetryBackoffRepeatTimes: count,
    RetryBackoffRandomRange: count,
    WebsocketPingPayload: z.string().refine((payload) => new TextEncoder().encode(payload).length <= MAX_PING_BYTES, {
      error: `a ping holds at most ${MAX_PING_BYTES} bytes`,
    }),
    WebsocketPongTimeout: z.int().min(1),
    IFace: only(z.string(), () => false, "the connection follows the system's routes"),
    UseSslDefaultVerifyPaths: only(
      z.boolean(),
      Boolean,
      "the backend is checked against the default root certificates",
    ),
  }).partial(),
  Core: z.object({
    AllowOfflineTxForUnknownId: z.boolean(),
    HeartbeatInterval: count,
    MeterValueSampleInterval: count,
    MeterValuesSampledData: measurands,
    StopTransactionOnInvalidId: z.boolean(),
    TransactionMessageAttempts: count,
    TransactionMessageRetryInterval: count,
    WebSocketPingInterval: count,
  }).partial(),
  Security: z.object({
    SecurityProfile: z.int().min(0).max(3),
    AuthorizationKey: password,
  }).partial(),
};

type Sections = typeof SECTIONS;

/** No name stands in two sections, so the keys make one flat set. */
export type ConfigKeys = z.output<Sections["Internal"]> & z.output<Sections["Core"]> & z.output<Sections["Security"]>;
