/** The keys that the core itself acts on. Each feature declares its own. */

import { z } from "zod";
import { suggest } from "../../../runtime/suggest.ts";
import { type Measurand, MEASURANDS } from "../billing/samples.ts";
import { defineKeys, readOnly, splitList, writable } from "./key.ts";

const MIN_PASSWORD_CHARACTERS = 8;
const MAX_PING_BYTES = 125;
/** Room for a local list of 10,000 cards, with their groups and expiry dates. */
const DEFAULT_MAX_MESSAGE_BYTES = 2 << 20;

/** OCPP's integers have 32 bits. */
export const count = z.int().min(0).max(2 ** 31 - 1);
const text = (maxCharacters: number): z.ZodString => z.string().min(1).max(maxCharacters);

/** A list of measurands, with commas. */
export function measurands(byDefault: string): z.ZodType<Measurand[]> {
  return z.string().default(byDefault).transform((list, context) => {
    const names = new Set(splitList(list));
    for (const name of names.difference(new Set(MEASURANDS))) {
      const params = { fix: suggest(name, MEASURANDS) };
      context.addIssue({ code: "custom", message: `"${name}" cannot be measured`, params });
    }
    return [...names] as Measurand[];
  });
}

// Checked by hand, since the usual messages quote the value.
const password = z.custom<string>((value) => typeof value === "string" && value.length >= MIN_PASSWORD_CHARACTERS, {
  error: `it must be text of at least ${MIN_PASSWORD_CHARACTERS} characters`,
  params: { fix: "Put the password in quotes." },
});

const pingPayload = z.string().refine((payload) => new TextEncoder().encode(payload).length <= MAX_PING_BYTES, {
  error: `a ping holds at most ${MAX_PING_BYTES} bytes`,
});

export const KEYS = {
  ...defineKeys("Internal", {
    ChargePointId: readOnly(z.string().trim().min(1).optional()),
    // The URL may hold a password.
    CentralSystemURI: readOnly(z.string().optional(), { secret: true }),
    ChargePointVendor: readOnly(text(20).default("Denali")),
    ChargePointModel: readOnly(text(20).default("Denali")),
    ChargePointSerialNumber: readOnly(text(25).optional()),
    ChargeBoxSerialNumber: readOnly(text(25).optional()),
    FirmwareVersion: readOnly(text(50).optional()),
    ICCID: readOnly(text(20).optional()),
    IMSI: readOnly(text(20).optional()),
    MeterType: readOnly(text(25).optional()),
    MeterSerialNumber: readOnly(text(25).optional()),
    HostName: readOnly(z.string().regex(/^[\w.:[\]-]+$/, "Write a host name.").optional()),
    IFace: readOnly(z.string().min(1).optional()),
    MaxMessageSize: readOnly(count.min(32_000).default(DEFAULT_MAX_MESSAGE_BYTES)),
    RetryBackoffWaitMinimum: writable(count.default(3)),
    RetryBackoffRepeatTimes: writable(count.default(3)),
    RetryBackoffRandomRange: writable(count.default(10)),
    WebsocketPingPayload: readOnly(pingPayload.default("")),
    WebsocketPongTimeout: readOnly(count.min(1).default(5)),
  }),
  ...defineKeys("Core", {
    AllowOfflineTxForUnknownId: writable(z.boolean().default(false)),
    HeartbeatInterval: writable(count.default(300)),
    LocalAuthorizeOffline: writable(z.boolean().default(true)),
    LocalPreAuthorize: writable(z.boolean().default(false)),
    MaxEnergyOnInvalidId: writable(count.default(0)),
    MeterValueSampleInterval: writable(count.default(60)),
    MeterValuesSampledData: writable(measurands("Energy.Active.Import.Register,Power.Active.Import,SoC")),
    MinimumStatusDuration: writable(count.default(0)),
    NumberOfConnectors: readOnly(count.optional()),
    StopTransactionOnInvalidId: writable(z.boolean().default(true)),
    StopTxnSampledData: writable(measurands("")),
    SupportedFeatureProfiles: readOnly(z.string().transform(splitList).optional()),
    TransactionMessageAttempts: writable(count.default(3)),
    TransactionMessageRetryInterval: writable(count.default(10)),
    WebSocketPingInterval: writable(count.default(60)),
  }),
  ...defineKeys("Security", {
    SecurityProfile: writable(z.int().min(0).max(3).default(0)),
    AuthorizationKey: writable(password.optional(), { secret: true }),
  }),
};
