/** Modbus requests and answers, without the envelope that RTU or TCP puts around them. */

export const Fn = {
  readCoils: 1,
  readDiscreteInputs: 2,
  readHolding: 3,
  readInput: 4,
  writeCoil: 5,
  writeRegister: 6,
  writeRegisters: 16,
} as const;

export const Exception = { illegalFunction: 1, illegalAddress: 2, illegalValue: 3 } as const;
export const EXCEPTION_FLAG = 0x80;
export const BROADCAST = 0;
export const COIL_ON = 0xff00;

const EXCEPTION_NAMES: Readonly<Record<number, string>> = {
  1: "illegal function",
  2: "illegal data address",
  3: "illegal data value",
  4: "device failure",
  5: "acknowledge",
  6: "device busy",
  8: "memory parity error",
  10: "gateway path unavailable",
  11: "the gateway's target does not answer",
};

export interface Request {
  readonly unit: number;
  readonly fn: number;
  readonly address: number;
  /** How many registers or coils, or the value of a single write. */
  readonly operand: number;
  /** Of a write of several registers. */
  readonly words?: readonly number[];
  /** How a device bends the function code: it answers with registers, or not at all. */
  readonly quirk?: "registers" | "unanswered";
}

export type Outcome =
  | { readonly status: "Success"; readonly data: Uint8Array }
  | { readonly status: "Error" | "Timeout"; readonly cause: string; readonly exception?: number };

/** Carries one request at a time to a device, and repeats it as often as is configured. */
export type Master = (request: Request) => Promise<Outcome>;

export function isRead({ fn, quirk }: Request): boolean {
  return fn <= Fn.readInput && quirk !== "unanswered";
}

export function isUnanswered({ unit, quirk }: Request): boolean {
  return unit === BROADCAST || quirk === "unanswered";
}

export function bytesOf(words: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(2 * words.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = at & 1 ? words[at >> 1] : words[at >> 1] >> 8;
  return bytes;
}

export function wordsOf(bytes: Uint8Array): number[] {
  const words: number[] = [];
  for (let at = 0; at + 1 < bytes.length; at += 2) words.push(bytes[at] << 8 | bytes[at + 1]);
  return words;
}

export function encodeRequest({ fn, address, operand, words }: Request): Uint8Array {
  const head = [fn, address >> 8, address, operand >> 8, operand];
  return new Uint8Array(words === undefined ? head : [...head, 2 * words.length, ...bytesOf(words)]);
}

/** How long an answer to `request` is that begins with `first`. Nothing, if none begins so. */
export function answerLength(request: Request, first: number): number | undefined {
  const { fn, operand, quirk } = request;
  if (first === (fn | EXCEPTION_FLAG)) return 2;
  if (first !== fn) return undefined;
  return !isRead(request) ? 5 : 2 + (fn === Fn.readCoils && quirk === undefined ? Math.ceil(operand / 8) : 2 * operand);
}

/** Nothing, if `pdu` is not an answer to this request. */
export function decodeAnswer(request: Request, pdu: Uint8Array): Outcome | undefined {
  if (pdu.length !== answerLength(request, pdu[0])) return undefined;
  if (pdu[0] & EXCEPTION_FLAG) {
    const exception = pdu[1];
    const name = EXCEPTION_NAMES[exception] ?? "not a standard one";
    const cause = `device ${request.unit} refuses address ${request.address} with exception ${exception} (${name})`;
    return { status: "Error", exception, cause };
  }
  const asked = encodeRequest(request);
  const fits = isRead(request) ? pdu[1] === pdu.length - 2 : pdu.every((byte, at) => byte === asked[at]);
  return fits ? { status: "Success", data: pdu.slice(2) } : undefined;
}
