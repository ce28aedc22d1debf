/** What can be told from a token alone. */

import type { AuthorizationStatus, ProvidedIdToken, ValidationResult } from "../contracts/authorization.ts";

/** Tokens are ASCII and ignore case. Unicode's folding is not used: it would take "ß" for "SS". */
export function foldCase(value: string): string {
  return value.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

/** An absent or empty id equals nothing, so two tokens without a group are not in the same group. */
export function sameId(a: string | undefined, b: string | undefined): boolean {
  return !!a && !!b && foldCase(a) === foldCase(b);
}

export function sameToken(a: ProvidedIdToken, b: ProvidedIdToken): boolean {
  return sameId(a.id_token.value, b.id_token.value);
}

/** The car itself sent it, so it is good for that car alone. */
export function comesFromCar({ authorization_type }: ProvidedIdToken): boolean {
  return authorization_type === "PlugAndCharge" || authorization_type === "Autocharge";
}

/** Only a card stops a charge. A car or a backend that repeats its token is asking to start. */
export function canStop({ authorization_type }: ProvidedIdToken): boolean {
  return authorization_type === "RFID";
}

/** A result that says nothing but its status. */
export function verdict(authorization_status: AuthorizationStatus): ValidationResult {
  return { authorization_status, tariff_messages: [] };
}
