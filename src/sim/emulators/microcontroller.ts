/** What the emulated boards have in common: a UART with frames, a boot, and a watch on the keep-alive. */

import type { Codec } from "../../drivers/framing/board_messages.ts";
import { FrameReader, toFrame } from "../../drivers/framing/cobs.ts";
import type { Timer } from "../../runtime/clock.ts";
import type { Mount } from "./bench.ts";
import type { EmulatedPin } from "./pins.ts";
import type { Tap } from "./serial_wire.ts";

const BOOT_MS = 100;
const KEEP_ALIVE_LIMIT_MS = 5000;

export interface Firmware<In, Out> {
  readonly incoming: Codec<In>;
  readonly outgoing: Codec<Out>;
  readonly beatMs: number;
  /** Its outputs fall, and its memory is lost. */
  halt(): void;
  boot(): void;
  beat(uptimeMs: number): void;
  hear(message: In): void;
  /** The keep-alive has ended, or is back. */
  orphaned(isOrphaned: boolean): void;
}

export class Microcontroller<In extends { keepAlive?: object; reset?: boolean }, Out> {
  readonly uart: Tap;
  /** Takes the UART's bytes in place of the firmware, until the next reset. */
  #rom: ((bytes: Uint8Array) => void) | undefined;
  #frames: FrameReader | undefined;
  #timer: Timer | undefined;
  #keepAlive: Timer | undefined;

  constructor(private readonly mount: Mount, private readonly firmware: Firmware<In, Out>) {
    this.uart = mount.tap(mount.module.config.serial_port as string, (bytes) => {
      this.#rom?.(bytes);
      for (const frame of this.#frames?.read(bytes) ?? []) if (frame !== "damaged" && this.#frames) this.#take(frame);
    });
    this.#timer = mount.clock.after(0, () => this.reset());
  }

  resetBy(pin: EmulatedPin, activeLevel: boolean): void {
    pin.set(!activeLevel);
    pin.watch((level) => level === activeLevel ? this.#halt() : this.reset());
  }

  send(message: Out): void {
    if (this.#frames) this.uart.send(toFrame(this.firmware.outgoing.encode(message)));
  }

  reset(): void {
    const { clock } = this.mount;
    this.#halt();
    this.#timer = clock.after(BOOT_MS, () => {
      const bootedAtMs = clock.now();
      this.#frames = new FrameReader();
      this.#timer = clock.every(this.firmware.beatMs, () => this.firmware.beat(Math.round(clock.now() - bootedAtMs)));
      this.#awaitKeepAlive();
      this.firmware.boot();
    });
  }

  enterRom(hear: (bytes: Uint8Array) => void): void {
    this.#halt();
    this.#rom = hear;
  }

  #halt(): void {
    this.#frames = this.#rom = undefined;
    this.#timer?.cancel();
    this.#keepAlive?.cancel();
    this.firmware.halt();
  }

  #take(frame: Uint8Array): void {
    const message = this.firmware.incoming.decode(frame);
    if (message === undefined) return;
    if (message.reset !== undefined) return this.reset();
    if (message.keepAlive === undefined) return this.firmware.hear(message);
    this.#awaitKeepAlive();
    this.firmware.orphaned(false);
  }

  #awaitKeepAlive(): void {
    this.#keepAlive?.cancel();
    this.#keepAlive = this.mount.clock.after(KEEP_ALIVE_LIMIT_MS, () => this.firmware.orphaned(true));
  }
}
