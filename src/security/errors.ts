import { InputError } from "../runtime/input_error.ts";

/** What is wrong with a certificate, for a program to tell by. */
export type CertificateErrorCode =
  | "too-large"
  | "missing-field"
  | "truncated"
  | "wrong-tag"
  | "bad-length"
  | "surplus-bytes"
  | "bad-integer"
  | "bad-bit-string"
  | "serial-too-long"
  | "bad-contents"
  | "bad-pem"
  | "no-certificate";

/** Bytes that are not a certificate. */
export class CertificateError extends InputError {
  override readonly name: string = "CertificateError";

  constructor(
    readonly code: CertificateErrorCode,
    /** Which input is at fault: `certificate`, `issuer`, or a file's name, with the line if it is PEM. */
    readonly source: string,
    /** Where: in bytes of DER, or in characters of the text for `bad-pem`. */
    readonly offset: number,
    readonly reason: string,
  ) {
    super(`${source}: ${reason}`);
  }
}

/** Two certificates, of which the second did not issue the first. `code` says what gives it away. */
export class WrongIssuerError extends InputError {
  override readonly name: string = "WrongIssuerError";

  constructor(readonly code: "name" | "key-id" | "signature", message: string) {
    super(message);
  }
}
