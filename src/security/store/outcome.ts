import { InputError } from "../../runtime/input_error.ts";
import { CertificateError } from "../errors.ts";

/** A result in EVerest's words, and for a refusal a clause that names the cause. */
export interface Outcome<Result extends string> {
  readonly result: Result;
  readonly reason: string;
}

export const ACCEPTED: Outcome<"Accepted"> = { result: "Accepted", reason: "" };

/** The message of a fault in a file or an argument. Anything else is a bug, and is thrown on. */
export function reasonOf(error: unknown): string {
  if (error instanceof InputError) return error.message;
  throw error;
}

export function failedInstallation(error: unknown): Outcome<"InvalidFormat" | "WriteError"> {
  return { result: error instanceof CertificateError ? "InvalidFormat" : "WriteError", reason: reasonOf(error) };
}
