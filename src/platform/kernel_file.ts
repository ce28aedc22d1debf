/** Deno opens what is under /proc and /sys only with every permission, which the firmware does not have. */

import { Buffer } from "node:buffer";
import { checked, cString, libc, NONBLOCK_CLOEXEC } from "./libc.ts";

const MAX_BYTES = 1 << 20;

/** The text of a file that the kernel makes up. Throws a `SystemError`. */
export function readKernelFile(path: string): string {
  const fd = checked(libc().open(cString(path), NONBLOCK_CLOEXEC));
  try {
    const chunks: Uint8Array[] = [];
    for (let size = 0; size <= MAX_BYTES;) {
      const chunk = new Uint8Array(4096);
      const count = checked(libc().read(fd, chunk, BigInt(chunk.length)));
      if (count === 0) return Buffer.concat(chunks).toString();
      chunks.push(chunk.subarray(0, count));
      size += count;
    }
    throw new Error(`${path} is larger than the limit of ${MAX_BYTES} bytes`);
  } finally {
    libc().close(fd);
  }
}
