/** Whether a profile has a place in this station: a sink to enforce it, a free level, its transaction. */

import type { Transaction } from "../billing/transaction.ts";
import type { Sink } from "./limit_feed.ts";
import { clashes, type Profile, STATION } from "./profile.ts";
import type { Refusal } from "./rules.ts";

/** The station's sink serves for its outlet too, if there is only one. */
export function soleOutletBelow({ outlet }: Sink, outlets: readonly number[]): number | undefined {
  return outlet !== STATION ? outlet : outlets.length === 1 ? outlets[0] : undefined;
}

/** A profile that no sink could enforce must not be accepted. */
export function lackOfSink(
  { outlet, purpose }: Profile,
  outlets: readonly number[],
  sinks: readonly Sink[],
): Refusal | undefined {
  if (outlet !== STATION && !outlets.includes(outlet)) {
    return { code: "UnknownEvse", why: `there is no outlet ${outlet}` };
  }
  const shared = outlet === STATION && purpose !== "TxDefault" && purpose !== "Priority";
  const needed = shared && outlets.length > 1 ? [STATION] : outlet === STATION ? outlets : [outlet];
  const bare = needed.find((id) => !sinks.some((sink) => sink.outlet === id || soleOutletBelow(sink, outlets) === id));
  if (bare !== undefined) return { code: "UnsupportedParam", why: `no evse_energy_sink is mapped to evse ${bare}` };
}

/** `transaction` is the one that is under way at the profile's outlet. */
export function lackOfTransaction(
  { purpose, outlet, transactionId }: Profile,
  transaction: Transaction | undefined,
): Refusal | undefined {
  if (purpose !== "Tx") return undefined;
  if (transaction === undefined) return { code: "TxNotFound", why: `outlet ${outlet} has no transaction` };
  if (transactionId === undefined || transactionId === transaction.transactionId) return undefined;
  return { code: "TxNotFound", why: `it is not for the transaction at outlet ${outlet}` };
}

export function clashAmong(installed: readonly Profile[], profile: Profile): Refusal | undefined {
  const rival = installed.find((other) =>
    other.id === profile.id ? other.purpose === "ExternalConstraints" : clashes(profile, other)
  );
  return rival && { code: "DuplicateProfile", why: `the profile ${rival.id} has its id or its level` };
}
