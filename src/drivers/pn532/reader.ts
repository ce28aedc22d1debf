/** The PN532's commands (NXP UM0701, chapter 7), one at a time. */

import type { SerialLine } from "../../contracts/ports/serial.ts";
import type { Clock } from "../../runtime/clock.ts";
import { ACK, Code, Direction, FrameReader, toFrame, WAKE_UP } from "../framing/pn532.ts";
import { untilBeat } from "../polling.ts";

const ANSWER_MS = 500;
/** The chip would wait for a card for ever. It is asked anew each second, so that a dead one is found out. */
const LOOK_MS = 1000;
const CHIP = 0x32;
const SAM_NORMAL_MODE = [0x01, 0x14, 0x01];
const ONE_TYPE_A_CARD = [0x01, 0x00];
const ID_LENGTHS = [4, 7, 10];

export type Look = { readonly card: Uint8Array | undefined } | { readonly failure: string };

export class Reader {
  #portProblem: string | undefined;
  #isSetUp = false;
  #frames = new FrameReader();
  #hear: ((body: number[]) => void) | undefined;

  constructor(
    private readonly line: SerialLine,
    private readonly clock: Clock,
    private readonly trace: (line: () => string) => void,
  ) {
    line.listen({
      up: () => this.#portProblem = undefined,
      down: (cause) => this.#portProblem = `The card reader's serial port cannot be used: ${cause}`,
      data: (bytes) => this.#frames.read(bytes).forEach((body) => this.#hear?.(body)),
    });
  }

  /** Ends as soon as there is a card. After any failure the chip is set up again, since it may have lost its power. */
  async look(): Promise<Look> {
    this.#isSetUp ||= await this.#setUp();
    const waitMs = untilBeat(this.clock, LOOK_MS, ANSWER_MS);
    const answer = this.#isSetUp ? await this.#ask(Code.listTargets, ONE_TYPE_A_CARD, waitMs) : undefined;
    if (this.#isSetUp && answer === undefined && this.#frames.isAcknowledged) return { card: undefined };
    // The number of cards; then a handle, two bytes of ATQA, the SAK, and the id with its length.
    const [cards, , , , , length, ...rest] = answer ?? [];
    if (cards === 0) return { card: undefined };
    if (cards === 1 && ID_LENGTHS.includes(length) && rest.length >= length) {
      return { card: Uint8Array.from(rest.slice(0, length)) };
    }
    this.#isSetUp = false;
    return { failure: this.#portProblem ?? "The card reader gives no sound answer." };
  }

  async #setUp(): Promise<boolean> {
    this.line.send(WAKE_UP);
    return await this.#ask(Code.configureSam, SAM_NORMAL_MODE) !== undefined &&
      (await this.#ask(Code.firmwareVersion, []))?.[0] === CHIP;
  }

  #ask(code: number, parameters: readonly number[], waitMs: number = ANSWER_MS): Promise<number[] | undefined> {
    this.#frames = new FrameReader();
    return new Promise((resolve) => {
      const finish = (answer: number[] | undefined): void => {
        timer.cancel();
        this.#hear = undefined;
        if (answer === undefined) this.line.send(ACK); // From the host, it aborts the command.
        this.trace(() => `-> ${frame.toHex()}: ${answer ? `answered with ${answer.length} bytes` : "no answer"}`);
        resolve(answer);
      };
      const timer = this.clock.after(waitMs, () => finish(undefined));
      const frame = toFrame([Direction.toReader, code, ...parameters]);
      this.#hear = ([direction, answered, ...answer]) => {
        if (direction === Direction.fromReader && answered === code + 1) finish(answer);
      };
      this.line.send(frame);
    });
  }
}
