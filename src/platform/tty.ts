/** A real serial port. `serialport` opens and configures it; its own reads and writes do not work under Deno. */

import { createRequire } from "node:module";
import type * as Bindings from "@serialport/bindings-cpp";
import { byteTimeMs, type SerialLine, type SerialListener, type SerialSettings } from "../contracts/ports/serial.ts";
import { describeThrown } from "../runtime/log.ts";
import type { PortUser } from "../runtime/port.ts";
import { Descriptor } from "./descriptor.ts";
import { checked, libc, SystemError } from "./libc.ts";
import { Reopener } from "./reopener.ts";

const F_DUPFD_CLOEXEC = 1030;
const TCIOFLUSH = 2;
/** Flow control can hold bytes back for ever. */
const DRAIN_MARGIN_MS = 1000;

export function openSerial(settings: SerialSettings, user: PortUser): SerialLine {
  let port: Reopener | undefined;
  user.onStop(() => port?.close());
  return {
    listen(given: SerialListener): void {
      const data = user.guard((bytes: Uint8Array) => given.data(bytes));
      port = new Reopener({
        open: () => openTty(settings),
        explain: (thrown) => `${settings.path}: ${explain(thrown)}`,
        up: user.guard(() => given.up()),
        down: user.guard((cause) => given.down(cause)),
        data,
      });
    },
    send(bytes, sent): void {
      const tty = port?.descriptor;
      try {
        tty?.write(bytes);
      } catch (thrown) {
        if (!(thrown instanceof SystemError)) throw thrown; // If the port has gone, its reader is about to say so.
      }
      if (sent) drained(tty, bytes.length * byteTimeMs(settings) + DRAIN_MARGIN_MS).then(user.guard(() => sent()));
    },
  };
}

async function openTty(
  { path, baudRate, parity = "none", stopBits = 1, rtscts = false }: SerialSettings,
): Promise<Descriptor> {
  const { LinuxBinding }: typeof Bindings = createRequire(import.meta.url)("@serialport/bindings-cpp");
  const port = await LinuxBinding.open({ path, baudRate, parity, stopBits, rtscts });
  try {
    // The copy keeps the settings and the lock.
    const tty = new Descriptor(checked(libc().fcntl(port.fd!, F_DUPFD_CLOEXEC, 0)));
    libc().tcflush(tty.fd, TCIOFLUSH);
    return tty;
  } finally {
    await port.close();
  }
}

function drained(tty: Descriptor | undefined, limitMs: number): Promise<void> {
  return new Promise((resolve) => {
    if (tty === undefined) return resolve();
    const timer = setTimeout(resolve, limitMs);
    libc().tcdrain(tty.fd).finally(() => resolve(clearTimeout(timer)));
  });
}

function explain(thrown: unknown): string {
  const message = describeThrown(thrown);
  if (/No such file/.test(message)) return "no such device";
  if (/Permission denied/.test(message)) return "permission denied. Add the user to the port's group, often dialout";
  return /lock/i.test(message) ? "another program or module has it open" : message.replace(/^Error:? /, "");
}
