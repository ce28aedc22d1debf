import { z } from "zod";
import type { LanAddress } from "../../contracts/ports/lan.ts";
import { tryJson } from "../../runtime/json.ts";
import { Certificate, CertificateError } from "../../security/mod.ts";

const NO_DST = '{"activated": false, "offset": 60, "start": {"order": "last", "day": "sunday", "month": "march", ' +
  '"hour": "T01:00Z"}, "end": {"order": "last", "day": "sunday", "month": "october", "hour": "T01:00Z" }}';

const Port = z.int().min(1).max(0xffff);
const Count = z.int().min(0);
const fix = (error: string, advice: string): { error: string; params: object } => ({ error, params: { fix: advice } });

export const Settings = z.object({
  ip_address: z.string().regex(
    /^([\w.-]+|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i,
    "Give the address alone, as in 192.168.1.2.",
  )
    .describe("The meter's address or host name."),
  port: Port.default(80).describe("Its port, also with TLS."),
  meter_tls_certificate: z.string().default("").refine(
    (text) => text === "" || pinOf(text) !== undefined,
    fix("this is not a certificate", "Paste the PEM text that the meter gives at /v1/certificate."),
  ).describe("The meter's own certificate, as PEM. With it HTTPS is spoken, and no other certificate is trusted."),
  ntp_server_1_ip_addr: z.string().default("").describe("A time server. If empty, the meter gets the station's time."),
  ntp_server_1_port: Port.default(123).describe("Its port."),
  ntp_server_2_ip_addr: z.string().default("").describe("A second time server."),
  ntp_server_2_port: Port.default(123).describe("Its port."),
  meter_timezone: z.string().regex(/^[+-](0\d|1[0-4]):(00|15|30|45)$/, 'Write it as in "+01:00".').default("+00:00")
    .describe("The offset of the times in its records."),
  meter_dst: z.string().default(NO_DST).refine(
    (text) => tryJson(text) instanceof Object,
    fix("this is not a JSON object", `Write it as in '${NO_DST}'.`),
  ).describe("Its rule for summer time, as JSON."),
  resilience_transaction_request_retries: Count.default(3)
    .describe("How often a start or a stop is tried again, within the 9 s that it may take."),
  resilience_transaction_request_retry_delay: Count.default(250).describe("The milliseconds between those tries."),
  cable_id: Count.default(0).describe("The entry of the meter's table of cable losses."),
  tariff_id: Count.default(0).describe("The tariff's number in the record."),
  IT: z.int().min(-1).max(17).default(-1).describe("The identification type, by LEM's numbers. -1 leaves it as it is."),
  SC: z.int().default(0).describe("The field SC of a transaction."),
  UV: z.string().default("").describe("The field UV of a transaction: the station's software version."),
  UD: z.string().default("").describe("The field UD of a transaction."),
  temperature_warning_level_C: z.number().default(5000).describe("A terminal above this raises a warning."),
  temperature_error_level_C: z.number().default(5000).describe("A terminal above this stops the charge."),
  temperature_hysteresis_K: z.number().min(0).default(3).describe("How far it must cool to clear either."),
  temperature_min_time_as_valid_ms: Count.default(5000).describe("How long it must be above the level."),
  command_timeout_ms: z.int().min(1000).max(20_000).default(5000).describe("How long one request may take."),
});
export type Settings = z.output<typeof Settings>;

/** A meter cannot renew its certificate, and the station's clock may be unset, so its dates are not held against it. */
export function pinOf(text: string): LanAddress["pinned"] {
  try {
    const [{ pem, notBeforeMs }] = Certificate.readAll(text, "meter_tls_certificate");
    return { pem, validAtMs: notBeforeMs + 1000 };
  } catch (thrown) {
    if (thrown instanceof CertificateError) return undefined;
    throw thrown;
  }
}
