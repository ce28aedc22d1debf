import { z } from "zod";
import type { IdToken, ValidationResult } from "../../../contracts/authorization.ts";
import type { FeatureHost } from "../feature.ts";

const VERDICTS = { key: "token", column: "verdict", shape: z.object({ authorization_status: z.string() }) };

export interface VerdictRow {
  readonly token: string;
  readonly verdict: string;
}

/** Tokens are compared without regard to case. */
export function lookupName({ value }: Pick<IdToken, "value">): string {
  return value.toLowerCase();
}

/** A verdict as it is stored. What held only for the moment, such as a tariff, is left out. */
export function storedForm({ authorization_status, expiry_time, parent_id_token, evse_ids }: ValidationResult): string {
  // A token that is in use elsewhere is still a good one.
  const status = authorization_status === "ConcurrentTx" ? "Accepted" : authorization_status;
  return JSON.stringify({ authorization_status: status, expiry_time, parent_id_token, evse_ids });
}

/** What a row of `table` means now. One that cannot be read leaves its token unknown. */
export function verdictIn(
  table: string,
  row: VerdictRow,
  { database, time }: FeatureHost,
): ValidationResult | undefined {
  const stored = database.decode<ValidationResult>({ ...VERDICTS, table }, row);
  if (stored === undefined) return undefined;
  const verdict = { ...stored, tariff_messages: [] };
  const expired = verdict.authorization_status === "Accepted" && Date.parse(verdict.expiry_time ?? "") <= time.now();
  return expired ? { ...verdict, authorization_status: "Expired" } : verdict;
}
