/** What it takes to hand a Yeti over to the bootloader in its ROM. */

import type { SerialLine } from "../../contracts/ports/serial.ts";
import type { Clock } from "../../runtime/clock.ts";
import { FrameReader, toFrame } from "../framing/cobs.ts";
import { FROM_YETI, TO_YETI } from "../framing/yeti_messages.ts";
import { YETI } from "./protocol.ts";

/** Of its STM32G483. */
export const FLASH = { start: 0x0800_0000, bytes: 512 * 1024 };
const RAM = { start: 0x2000_0000, bytes: 128 * 1024 };
const KEEP_ALIVE_WAIT_MS = 3000;
export const BOOTLOADER_START_MS = 1000;

/** An image begins with its stack pointer and the address of its first instruction. */
export function isImage(bytes: Uint8Array): boolean {
  if (bytes.length < 8) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [stack, entry] = [view.getUint32(0, true) - RAM.start, view.getUint32(4, true) - FLASH.start];
  return stack > 0 && stack <= RAM.bytes && entry > 0 && entry < bytes.length;
}

/** The version that the board is running, or nothing if it is silent. Rejects if the port cannot be used. */
export function readVersion(line: SerialLine, clock: Clock): Promise<string | undefined> {
  const frames = new FrameReader();
  return new Promise((resolve, reject) =>
    line.listen({
      up: () => clock.after(KEEP_ALIVE_WAIT_MS, () => resolve(undefined)),
      down: (cause) => reject(new Error(cause)),
      data(bytes): void {
        for (const frame of frames.read(bytes)) {
          const version = frame === "damaged" ? undefined : FROM_YETI.decode(frame)?.keepAlive?.version;
          if (version !== undefined) resolve(version);
        }
      },
    })
  );
}

export function enterBootloader(line: SerialLine): Promise<void> {
  for (const order of [YETI.keepAlive, { allowPower: false }]) line.send(toFrame(TO_YETI.encode(order)));
  return new Promise((resolve) => line.send(toFrame(TO_YETI.encode({ update: { romBootloader: true } })), resolve));
}
