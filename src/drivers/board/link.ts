/**
 * The serial link to a board's microcontroller. A board tells each change once, and cannot be asked. So a frame that is
 * lost may have been a tripped RCD, and the only way back to a known state is a reset.
 */

import type { Gpio, OutputPin, Pin } from "../../contracts/ports/gpio.ts";
import type { SerialLine } from "../../contracts/ports/serial.ts";
import type { Clock, Timer } from "../../runtime/clock.ts";
import type { Log } from "../../runtime/log.ts";
import type { Codec } from "../framing/board_messages.ts";
import { FrameReader, mend, toFrame } from "../framing/cobs.ts";
import { untilBeat } from "../polling.ts";

const KEEP_ALIVE_MS = 1000;
/** Without a keep-alive for longer, a board may have stopped watching the pilot. */
const LONGEST_STALL_MS = 4500;
const BOOT_MS = 3000;
/** A board that has booted says within this time where it differs from its idle state, and moves its lock. */
const SETTLE_MS = 1000;
/** For the relays to open, and the meter to give its last reading. */
const WIND_DOWN_MS = 300;
const RETRY_MS = 2000;
/** A board is silent once it has missed two and a half of its own beats, within these bounds. */
const SILENCE = { beats: 2.5, leastMs: 1200, mostMs: 5000, beatsToLearn: 6 };
/** After a stall of this process, bytes may be waiting behind the timer. */
const SECOND_LOOK_MS = 100;
/** A line that damages more frames than this is no longer believed. */
const MENDED = { most: 3, withinMs: 10_000 };

export interface Protocol<In, Out> {
  readonly incoming: Codec<In>;
  readonly outgoing: Codec<Out>;
  readonly keepAlive: Out;
  readonly reset: Out;
  readonly resetPulse: { readonly high: boolean; readonly ms: number };
  /** Why the board has booted, if that is what the message says. */
  bootCause(message: In): string | undefined;
  /** Whether it is the keep-alive of a board that is fit to work. */
  isBeat(message: In): boolean;
}

/** What a driver makes of the link. */
export interface LinkUser<In> {
  hear(message: In): void;
  /** The board is in its idle state, except for what it says from now on. */
  booted(): void;
  /** It takes orders. */
  woke(): void;
  /** Its state is known. */
  settled(): void;
  /** Once, until it has settled again. */
  lost(cause: string): void;
  /** Each second while it is settled. An order may have been damaged on its way, so it is given again. */
  repeatOrders(): void;
}

export interface LinkParts {
  readonly line: SerialLine;
  readonly gpio: Gpio;
  readonly resetPin: Pin | undefined;
  readonly clock: Clock;
  readonly log: Log;
}

type Phase = "closed" | "booting" | "settling" | "settled" | "doubted" | "ended";

export class BoardLink<In, Out> {
  #phase: Phase = "closed";
  #isLost = false;
  #reader = new FrameReader();
  #pin: OutputPin | undefined;
  #deadline: Timer | undefined;
  #beats = { count: 0, lastMs: 0, longestMs: 0 };
  #mendedAtMs: number[] = [];
  #lastReset = { atMs: 0, tookMs: 0 };

  constructor(
    private readonly protocol: Protocol<In, Out>,
    private readonly parts: LinkParts,
    private readonly user: LinkUser<In>,
  ) {}

  /** How late the board's words may be: the time that its reset took, or its longest gap between beats since. */
  get lagMs(): number {
    return Math.max(this.#lastReset.tookMs, this.#beats.longestMs);
  }

  open(): void {
    const { line, gpio, resetPin, clock, log } = this.parts;
    this.#pin = resetPin && gpio.output(resetPin, !this.protocol.resetPulse.high, {
      down: (cause) => log.warning(`The board can be reset only by a message: ${cause}`),
    });
    let keptAliveAtMs = clock.now();
    const keepAlive = (): void => {
      clock.after(untilBeat(clock, KEEP_ALIVE_MS), keepAlive);
      if (clock.now() - keptAliveAtMs > LONGEST_STALL_MS) this.doubt("Denali has stalled, and left the board alone.");
      keptAliveAtMs = clock.now();
      this.send(this.protocol.keepAlive);
      if (this.#phase === "settled") this.user.repeatOrders();
    };
    clock.after(untilBeat(clock, KEEP_ALIVE_MS), keepAlive);
    line.listen({
      up: () => {
        this.#reader = new FrameReader((damaged) => this.#rescue(damaged));
        this.#reset();
      },
      down: (cause) => {
        if (this.#phase === "ended") return;
        this.#lose(`The board's serial port cannot be used: ${cause}`);
        if (this.#phase !== "closed") this.#pulse();
        this.#enter("closed");
      },
      data: (bytes) => this.#reader.read(bytes).forEach((frame) => this.#take(frame)),
    });
  }

  send(message: Out, sent?: () => void): void {
    if (this.#phase === "closed" || this.#phase === "ended") return sent?.();
    const frame = toFrame(this.protocol.outgoing.encode(message));
    this.parts.log.debug(() => `-> ${frame.toHex()} ${JSON.stringify(message)}`);
    this.parts.line.send(frame, sent);
  }

  /** What is known of the board may be wrong. It is reset, once its relays have had the time to open. */
  doubt(cause: string): void {
    if (this.#phase !== "settled" && this.#phase !== "settling") return;
    this.#enter("doubted", this.#isLost ? RETRY_MS : WIND_DOWN_MS, () => this.#reset());
    this.#lose(cause);
  }

  /** The keep-alive ends. Resolves once all that was sent before has left. */
  end(): Promise<void> {
    return new Promise((resolve) => {
      this.send(this.protocol.keepAlive, resolve);
      this.#enter("ended");
    });
  }

  #take(frame: Uint8Array | "damaged"): void {
    if (this.#phase === "ended") return;
    const message = frame === "damaged" ? undefined : this.protocol.incoming.decode(frame);
    if (message === undefined) return this.doubt("A frame from the board was damaged.");
    this.parts.log.debug(() => `<- ${(frame as Uint8Array).toHex()} ${JSON.stringify(message)}`);
    const cause = this.protocol.bootCause(message);
    if (cause !== undefined) this.#booted(cause);
    this.user.hear(message);
    if (this.protocol.isBeat(message)) this.#beat();
  }

  #rescue(damaged: Uint8Array): Uint8Array | undefined {
    const { clock, log } = this.parts;
    this.#mendedAtMs = this.#mendedAtMs.filter((atMs) => clock.now() - atMs < MENDED.withinMs);
    if (this.#phase !== "settled" || this.#mendedAtMs.length >= MENDED.most) return undefined;
    this.#mendedAtMs.push(clock.now());
    const payload = mend(damaged);
    if (payload !== undefined) log.warning("A frame from the board was damaged, and has been mended by its CRC.");
    return payload;
  }

  #booted(cause: string): void {
    if (this.#phase === "booting") this.#lastReset.tookMs = this.parts.clock.now() - this.#lastReset.atMs;
    if (this.#phase === "settled") this.#lose(`The board has been reset by ${cause}.`);
    this.#beats = { count: 0, lastMs: this.parts.clock.now(), longestMs: 0 };
    this.#enter("settling", SILENCE.mostMs, () => this.#giveUp("The board has booted, but does not get ready."));
    this.user.booted();
  }

  #beat(): void {
    const { count, lastMs, longestMs } = this.#beats;
    const nowMs = this.parts.clock.now();
    this.#beats = { count: count + 1, lastMs: nowMs, longestMs: Math.max(longestMs, nowMs - lastMs) };
    if (this.#phase === "settled") this.#awaitBeat();
    else if (this.#phase === "settling" && count === 0) {
      this.#enter("settling", SETTLE_MS, () => this.#settle());
      this.user.woke();
    }
  }

  #settle(): void {
    if (this.#isLost) this.parts.log.info("The board is back.");
    this.#isLost = false;
    this.#awaitBeat();
    this.user.settled();
  }

  #awaitBeat(): void {
    const { count, longestMs } = this.#beats;
    const learnt = Math.max(SILENCE.leastMs, count < SILENCE.beatsToLearn ? Infinity : SILENCE.beats * longestMs);
    const giveUp = (): void => this.#giveUp("The board has fallen silent.");
    this.#enter("settled", Math.min(learnt, SILENCE.mostMs), () => this.#enter("settled", SECOND_LOOK_MS, giveUp));
  }

  #giveUp(cause: string): void {
    this.#lose(cause);
    this.#reset();
  }

  /** By message as well, since the pin may not be there. The keep-alive ends any half frame that the board holds. */
  #reset(): void {
    if (this.#phase === "ended") return;
    this.#lastReset.atMs = this.parts.clock.now();
    this.#enter("booting", BOOT_MS, () => this.#giveUp("The board does not answer its reset."));
    this.send(this.protocol.keepAlive);
    this.send(this.protocol.reset);
    this.#pulse();
  }

  #pulse(): void {
    const { high, ms } = this.protocol.resetPulse;
    this.#pin?.set(high);
    this.parts.clock.after(ms, () => this.#pin?.set(!high));
  }

  #lose(cause: string): void {
    if (this.#isLost) return;
    this.#isLost = true;
    this.parts.log.error(cause);
    this.user.lost(cause);
  }

  #enter(phase: Phase, limitMs?: number, overdue?: () => void): void {
    this.#phase = phase;
    this.#deadline?.cancel();
    this.#deadline = overdue && this.parts.clock.after(limitMs!, overdue);
  }
}
