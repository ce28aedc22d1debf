/** Whatever the codec refuses. */
export class ExiError extends Error {
  override readonly name: string = "ExiError";
}

/** What is wrong with bytes that cannot be decoded. */
export type DecodeFault =
  | "truncated"
  | "bad-header"
  | "unexpected-event"
  | "bad-enumeration"
  | "integer-too-large"
  | "bad-character"
  | "bad-string-reference"
  | "too-large";

/** Bytes that are not a message of the schema. */
export class ExiDecodeError extends ExiError {
  override readonly name: string = "ExiDecodeError";

  /** `offset` is the byte at which decoding stopped. */
  constructor(readonly fault: DecodeFault, readonly offset: number, problem: string) {
    super(`at byte ${offset}: ${problem}`);
  }
}

/** An object that is not a message of the schema. */
export class ExiEncodeError extends ExiError {
  override readonly name: string = "ExiEncodeError";

  /** `path` leads to the field, as in `supportedAppProtocolReq.AppProtocol[1].Priority`; it is empty for the whole. */
  constructor(readonly path: string, readonly problem: string) {
    super(`${path || "the message"}: ${problem}`);
  }
}
