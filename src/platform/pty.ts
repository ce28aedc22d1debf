/** A pseudo-terminal: to whoever opens its link, a serial port. */

import { Descriptor } from "./descriptor.ts";
import { checked, cString, libc, NONBLOCK_CLOEXEC, O_RDWR } from "./libc.ts";
import { readInto } from "./reopener.ts";

const O_NOCTTY = 0o400;
const TERMIOS_BYTES = 64;

export class Pty {
  readonly #master: Descriptor;
  /** Held open, or the master would hang up between two users. */
  readonly #slave: Descriptor;

  /** `link` becomes a symbolic link to it. */
  constructor(private readonly link: string, data: (bytes: Uint8Array) => void) {
    const flags = O_RDWR | O_NOCTTY | NONBLOCK_CLOEXEC;
    this.#master = new Descriptor(checked(libc().posix_openpt(flags)));
    checked(libc().unlockpt(this.#master.fd));
    const path = cString(Deno.UnsafePointerView.getCString(libc().ptsname(this.#master.fd)!));
    this.#slave = new Descriptor(checked(libc().open(path, flags)));
    // Or it would echo to the device, until a user has set it up.
    const termios = new Uint8Array(TERMIOS_BYTES);
    checked(libc().tcgetattr(this.#slave.fd, termios));
    libc().cfmakeraw(termios);
    checked(libc().tcsetattr(this.#slave.fd, 0, termios));
    if (isLink(link)) Deno.removeSync(link); // Left by a process that was killed.
    checked(libc().symlink(path, cString(link)));
    readInto(this.#master, data, () => {});
  }

  /** What nobody reads is lost, once the kernel's buffer is full. */
  write(bytes: Uint8Array): void {
    this.#master.write(bytes);
  }

  async close(): Promise<void> {
    if (isLink(this.link)) Deno.removeSync(this.link);
    await Promise.all([this.#master.close(), this.#slave.close()]);
  }
}

function isLink(path: string): boolean {
  try {
    return Deno.lstatSync(path).isSymlink;
  } catch {
    return false;
  }
}
