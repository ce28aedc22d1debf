/** The few calls of Linux's C library that Deno does not offer. The constants hold for x86-64 and arm64 alike. */

import { getSystemErrorName } from "node:util";

const SYMBOLS = {
  __errno_location: { parameters: [], result: "pointer" },
  strerror: { parameters: ["i32"], result: "pointer" },
  socket: { parameters: ["i32", "i32", "i32"], result: "i32" },
  bind: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  getsockname: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  setsockopt: { parameters: ["i32", "i32", "i32", "buffer", "u32"], result: "i32" },
  sendto: { parameters: ["i32", "buffer", "usize", "i32", "buffer", "u32"], result: "isize" },
  recvfrom: { parameters: ["i32", "buffer", "usize", "i32", "buffer", "buffer"], result: "isize" },
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  close: { parameters: ["i32"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  symlink: { parameters: ["buffer", "buffer"], result: "i32" },
  posix_openpt: { parameters: ["i32"], result: "i32" },
  unlockpt: { parameters: ["i32"], result: "i32" },
  ptsname: { parameters: ["i32"], result: "pointer" },
  cfmakeraw: { parameters: ["buffer"], result: "void" },
  tcgetattr: { parameters: ["i32", "buffer"], result: "i32" },
  tcsetattr: { parameters: ["i32", "i32", "buffer"], result: "i32" },
  tcflush: { parameters: ["i32", "i32"], result: "i32" },
  /** Each of these waits on a thread of Deno's pool. */
  tcdrain: { parameters: ["i32"], result: "i32", nonblocking: true },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
} as const satisfies Deno.ForeignLibraryInterface;

export type Libc = Deno.DynamicLibrary<typeof SYMBOLS>["symbols"];

/** O_NONBLOCK and O_CLOEXEC, which `socket` and `eventfd` take as well. */
export const NONBLOCK_CLOEXEC = 0o4000 | 0o2000000;
export const O_RDWR = 2;

export function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}

/** A call has failed. `code` is the name of its errno, such as `EPERM`. */
export class SystemError extends Error {
  override readonly name = "SystemError";

  constructor(readonly code: string, message: string) {
    super(message);
  }
}

let loaded: { readonly symbols: Libc; readonly errno: Deno.UnsafePointerView } | undefined;

function load(): NonNullable<typeof loaded> {
  if (loaded !== undefined) return loaded;
  if (Deno.build.os !== "linux") throw new Error("real devices and network interfaces need Linux");
  const symbols = bindSymbols();
  return loaded = { symbols, errno: new Deno.UnsafePointerView(symbols.__errno_location()!) };
}

/** By address: for each function that `dlopen` binds, Deno compiles a stub, and its compiler costs over 1 MB. */
function bindSymbols(): Libc {
  const definitions = Object.entries<Deno.ForeignFunction>(SYMBOLS);
  const addresses = Object.fromEntries(definitions.map(([name]) => [name, { type: "pointer" } as const]));
  const { symbols } = Deno.dlopen("libc.so.6", addresses);
  return Object.fromEntries(definitions.map(([name, definition]) => {
    const pointer = new Deno.UnsafeFnPointer(symbols[name] as Deno.PointerObject<Deno.ForeignFunction>, definition);
    return [name, pointer.call.bind(pointer)];
  })) as Libc;
}

/** Loaded on first use, so that a simulation needs neither Linux nor the permission. */
export function libc(): Libc {
  return load().symbols;
}

/** The result of the call that has just returned. A failure is thrown as a `SystemError`. */
export function checked(result: number | bigint): number {
  if (result >= 0) return Number(result);
  throw lastError();
}

/** As `checked`, but nothing if the call would have had to wait. */
export function unlessBlocked(result: number | bigint): number | undefined {
  const EAGAIN = 11;
  return result < 0 && load().errno.getInt32() === EAGAIN ? undefined : checked(result);
}

export function failedWith(thrown: unknown, ...codes: string[]): boolean {
  return thrown instanceof SystemError && codes.includes(thrown.code);
}

function lastError(): SystemError {
  const errno = load().errno.getInt32();
  return new SystemError(getSystemErrorName(-errno), Deno.UnsafePointerView.getCString(libc().strerror(errno)!));
}
