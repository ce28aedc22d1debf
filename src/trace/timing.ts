/** How long an answer took, and how long it may. */

import type { Schema } from "../exi/mod.ts";
import type { Allowance, Moment, Timing } from "./entries.ts";

/** ISO 15118-3: TP_match_response and TT_match_response. */
export const SLAC_ALLOWANCE: Allowance = { limitMs: 100, timeoutMs: 200 };

const USUAL: Allowance = { limitMs: 1500, timeoutMs: 2000 };
const SLOW: Allowance = { limitMs: 4500, timeoutMs: 5000 };
const ISO20_LOOP: Allowance = { limitMs: 250, timeoutMs: 500 };
/** DIN 70121 is held to the car's timeouts alone, for want of a source for the charger's own times. */
const DIN_USUAL: Allowance = { limitMs: 2000, timeoutMs: 2000 };

const EXCEPTIONS: Readonly<Partial<Record<Schema, Readonly<Record<string, Allowance>>>>> = {
  "din": { CurrentDemandRes: { limitMs: 250, timeoutMs: 250 } },
  "iso2": {
    ServiceDetailRes: SLOW,
    CertificateInstallationRes: SLOW,
    CertificateUpdateRes: SLOW,
    PaymentDetailsRes: SLOW,
    PowerDeliveryRes: SLOW,
    CurrentDemandRes: { limitMs: 25, timeoutMs: 250 },
  },
  "iso20-common": { ServiceDetailRes: SLOW, CertificateInstallationRes: SLOW },
  "iso20-ac": { AC_ChargeLoopRes: ISO20_LOOP },
  "iso20-dc": { DC_ChargeLoopRes: ISO20_LOOP },
};

export function v2gAllowance(schema: Schema, response: string): Allowance {
  return EXCEPTIONS[schema]?.[response] ?? (schema === "din" ? DIN_USUAL : USUAL);
}

/** Nothing is said of an answer without a request, or across a step back of the capturing machine's clock. */
export function timingOf(request: Moment | undefined, answer: Moment, allowance?: Allowance): Timing {
  if (request === undefined || answer.t < request.t) return {};
  const responseMs = Math.round((answer.t - request.t) * 1e6) / 1000;
  if (allowance === undefined) return { responseMs };
  const late = responseMs > allowance.timeoutMs ? "timeout" : responseMs > allowance.limitMs ? "limit" : undefined;
  return { responseMs, ...allowance, late };
}
