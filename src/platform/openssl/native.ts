/** Crossing into OpenSSL and back: strings, buffers, results and errors. */

import type { OpenSsl } from "./library.ts";

export type Pointer = Deno.PointerObject;

const ERR_LIB_SSL = 20n;
const SSL_AD_REASON_OFFSET = 1000;

export function textAt(pointer: Deno.PointerValue): string {
  return pointer === null ? "" : Deno.UnsafePointerView.getCString(pointer);
}

/** A copy, which outlives the native memory. */
export function bytesAt(pointer: Deno.PointerValue, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  if (pointer !== null && length > 0) Deno.UnsafePointerView.copyInto(pointer, bytes);
  return bytes;
}

/** For a call that hands out a pointer and a length through two parameters, and returns 1 if it has. */
export function lentBytes(lend: (pointer: BigUint64Array, length: BigUint64Array) => number): Uint8Array | undefined {
  const [pointer, length] = [new BigUint64Array(1), new BigUint64Array(1)];
  return lend(pointer, length) === 1 ? bytesAt(Deno.UnsafePointer.create(pointer[0]), Number(length[0])) : undefined;
}

/** The root cause of the failure that has just happened. It empties OpenSSL's queue of errors. */
export function takeReason(c: OpenSsl): string {
  const code = c.ERR_get_error();
  c.ERR_clear_error();
  const alert = Number(code & 0x7fffffn) - SSL_AD_REASON_OFFSET;
  if (code >> 23n === ERR_LIB_SSL && alert >= 0 && alert <= 0xff) {
    return `the peer has sent the alert "${textAt(c.SSL_alert_desc_string_long(alert))}"`;
  }
  return textAt(c.ERR_reason_error_string(code)) || "OpenSSL gives no reason";
}

/** The result of a call, unless it is a null pointer or not positive: then `failure` is thrown, with the reason. */
export function must<Result extends Deno.PointerValue | number | bigint>(
  c: OpenSsl,
  result: Result,
  failure: string = "OpenSSL has failed",
): NonNullable<Result> {
  if (result !== null && (typeof result === "object" || Number(result) > 0)) return result;
  throw new Error(`${failure}: ${takeReason(c)}`);
}

export function newBio(c: OpenSsl): Pointer {
  return must(c, c.BIO_new(c.BIO_s_mem()));
}

/** Takes all that a memory BIO holds. */
export function drain(c: OpenSsl, bio: Pointer): Uint8Array {
  const bytes = new Uint8Array(Number(c.BIO_ctrl_pending(bio)));
  if (bytes.length > 0) c.BIO_read(bio, bytes, bytes.length);
  return bytes;
}

/** Lets a call read `bytes` from a BIO. */
export function reading<Result>(c: OpenSsl, bytes: Uint8Array, read: (bio: Pointer) => Result): Result {
  using owned = new DisposableStack();
  const bio = owned.adopt(newBio(c), c.BIO_free);
  c.BIO_write(bio, bytes, bytes.length);
  return read(bio);
}

/** What a call writes to a BIO. */
export function written(c: OpenSsl, write: (bio: Pointer) => number): Uint8Array {
  using owned = new DisposableStack();
  const bio = owned.adopt(newBio(c), c.BIO_free);
  must(c, write(bio));
  return drain(c, bio);
}
