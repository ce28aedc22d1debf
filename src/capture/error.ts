import { InputError } from "../runtime/input_error.ts";

export type CaptureErrorCode = "not-a-capture" | "unsupported" | "truncated" | "too-large" | "malformed";

/** A capture that cannot be read on from `offset`, where a header, record or block starts. */
export class CaptureError extends InputError {
  override readonly name: string = "CaptureError";

  constructor(readonly code: CaptureErrorCode, readonly offset: number, reason: string) {
    super(`at byte ${offset}: ${reason}`);
  }
}
