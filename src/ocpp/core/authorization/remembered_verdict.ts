import type { IdToken, ValidationResult } from "../../../contracts/authorization.ts";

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

/** What a stored verdict means at `time`. */
export function verdictAt(stored: string, time: number): ValidationResult {
  const verdict: ValidationResult = { ...JSON.parse(stored), tariff_messages: [] };
  const expired = verdict.authorization_status === "Accepted" && Date.parse(verdict.expiry_time ?? "") <= time;
  return expired ? { ...verdict, authorization_status: "Expired" } : verdict;
}
