/** The UART bootloader in the ROM of an STM32 (ST AN3155), as far as writing and verifying an image takes. */

import type { Tap } from "./serial_wire.ts";

const [ACK, NACK, SYNC] = [0x79, 0x1f, 0x7f];
const Command = { get: 0x00, version: 0x01, id: 0x02, read: 0x11, go: 0x21, write: 0x31, erase: 0x44 } as const;
const VERSION = 0x31;
/** An STM32G483. */
const PRODUCT_ID = [0x04, 0x69];
const FLASH = { start: 0x0800_0000, bytes: 512 * 1024 };

/** A step asks for a number of bytes, and is resumed with them. */
type Steps<Result = void> = Generator<number, Result, number[]>;

/** Returns the receiver of the UART's bytes. `leave` is called when the host starts a program. */
export function romBootloader(uart: Tap, leave: () => void): (bytes: Uint8Array) => void {
  const steps = serve((...bytes) => uart.send(Uint8Array.from(bytes)));
  const pending: number[] = [];
  let step = steps.next();
  return (bytes) => {
    pending.push(...bytes);
    while (!step.done && pending.length >= step.value) step = steps.next(pending.splice(0, step.value));
    if (step.done) leave();
  };
}

function xor(bytes: readonly number[]): number {
  return bytes.reduce((sum, byte) => sum ^ byte, 0);
}

function* serve(say: (...bytes: number[]) => void): Steps {
  const flash = new Uint8Array(FLASH.bytes);
  const accept = (isSound: boolean): boolean => (say(isSound ? ACK : NACK), isSound);
  /** An address in RAM is taken too, and what is written there is dropped. */
  function* offset(): Steps<number | undefined> {
    const bytes = yield 5;
    if (accept(xor(bytes) === 0)) return new DataView(Uint8Array.from(bytes).buffer).getUint32(0) - FLASH.start;
  }

  while ((yield 1)[0] !== SYNC);
  say(ACK);
  for (;;) {
    const [command, complement] = yield 2;
    const known: number[] = Object.values(Command);
    if (!accept((command ^ complement) === 0xff && known.includes(command))) continue;
    if (command === Command.get) say(known.length, VERSION, ...known, ACK);
    else if (command === Command.version) say(VERSION, 0, 0, ACK);
    else if (command === Command.id) say(1, ...PRODUCT_ID, ACK);
    else if (command === Command.erase) {
      const count = yield 2;
      const pages = yield count[0] === 0xff ? 1 : 2 * (count[0] * 256 + count[1] + 1) + 1;
      if (accept(xor([...count, ...pages]) === 0)) flash.fill(0xff);
    } else {
      const at = yield* offset();
      if (at === undefined) continue;
      if (command === Command.go) return;
      const [last] = yield 1;
      const rest = yield command === Command.read ? 1 : last + 2;
      if (!accept(xor([last, ...rest]) === (command === Command.read ? 0xff : 0))) continue;
      if (command === Command.read) say(...Array.from({ length: last + 1 }, (_, index) => flash[at + index] ?? 0));
      else rest.slice(0, -1).forEach((byte, index) => flash[at + index] &= byte); // Only erasing sets a bit.
    }
  }
}
