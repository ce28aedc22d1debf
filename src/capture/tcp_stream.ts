/** One direction of a TCP connection: segments in any order go in, and its bytes come out in order, each once. */

import type { TcpSegment } from "./dissect.ts";
import type { Side, Stamp, TcpConnection, TcpEvent, TcpGap } from "./events.ts";
import { MAX_HELD_SEGMENTS, MAX_SEQUENCE_DISTANCE } from "./limits.ts";

/** A place in the stream, in bytes from its start (so it never wraps), and the packet that told of it. */
interface Mark {
  readonly position: number;
  readonly stamp: Stamp;
}

export class TcpStream {
  /** The sequence number of position 0, once it is known. */
  #origin: number | undefined;
  /** Everything before this position has been given, as data or as a gap. */
  #next = 0;
  /** Segments that start beyond `#next`, by position. */
  readonly #held: { readonly position: number; readonly segment: TcpSegment }[] = [];
  /** The furthest that the other side has acknowledged. */
  #acknowledged: Mark | undefined;
  /** The furthest end of a segment that was taken. Beyond `#next` only if that segment was snapped. */
  #sent: Mark | undefined;
  #fin: Mark | undefined;
  #finished = false;
  #wasReset = false;

  constructor(
    private readonly connection: TcpConnection,
    private readonly from: Side,
    private readonly emit: (event: TcpEvent) => void,
  ) {}

  get origin(): number | undefined {
    return this.#origin;
  }

  get hasData(): boolean {
    return this.#next > 0 || this.#held.length > 0;
  }

  get closed(): boolean {
    return this.#finished || this.#wasReset;
  }

  /** Only the first call counts. */
  startAt(sequence: number): void {
    this.#origin ??= sequence;
  }

  /** Whether `length` bytes at `sequence` could be of this stream. */
  admits(sequence: number, length: number): boolean {
    const distance = this.#distanceTo(sequence);
    return Math.abs(distance) <= MAX_SEQUENCE_DISTANCE && !(this.#finished && length > 0 && distance > 0);
  }

  add(segment: TcpSegment): void {
    // A bare acknowledgement does not start a stream: it may be a keep-alive, whose number is one too low.
    if (this.#finished || (segment.length === 0 && !segment.fin)) return;
    this.startAt(segment.sequence);
    const position = this.#next + this.#distanceTo(segment.sequence);
    this.#held.splice(this.#held.findLastIndex((held) => held.position <= position) + 1, 0, { position, segment });
    this.#release();
    if (this.#held.length > MAX_HELD_SEGMENTS) this.#skipHole();
  }

  acknowledge(sequence: number, stamp: Stamp): void {
    if (this.#origin === undefined || !this.admits(sequence, 0)) return;
    const position = this.#next + this.#distanceTo(sequence);
    if (position > (this.#acknowledged?.position ?? 0)) this.#acknowledged = { position, stamp };
  }

  /**
   * Gives up on holes that the receiver has acknowledged: the capture missed those bytes, and they will not be sent
   * again. `upcoming` gives this stream's next segments in the capture, in case it is merely out of order.
   */
  skipAcknowledgedHoles(upcoming: () => TcpSegment[]): void {
    while (this.#held.length > 0 && this.#acknowledged && this.#acknowledged.position >= this.#held[0].position) {
      const holeBytes = this.#held[0].position - this.#next;
      const fillsHole = ({ sequence, length }: TcpSegment): boolean =>
        length > 0 && this.#distanceTo(sequence) < holeBytes && this.#distanceTo(sequence) + length > 0;
      if (upcoming().some(fillsHole)) return;
      this.#skipHole();
    }
  }

  /** Waits no longer for any hole. */
  flush(): void {
    while (this.#held.length > 0) this.#skipHole();
    // One more than was seen is taken for the acknowledgement of a FIN.
    if (!this.#finished && this.#acknowledged && this.#acknowledged.position > this.#next + 1) {
      this.#gap(this.#acknowledged, "lost");
    }
  }

  reset(stamp: Stamp): void {
    if (!this.#wasReset) this.emit({ kind: "tcp-close", ...this.#about(stamp), how: "reset" });
    this.#wasReset = true;
  }

  /** How far `sequence` is ahead of the next byte, modulo 2^32. Zero while the stream has no start. */
  #distanceTo(sequence: number): number {
    return this.#origin === undefined ? 0 : (sequence - this.#origin - this.#next) | 0;
  }

  #skipHole(): void {
    const [{ position, segment }] = this.#held;
    this.#gap({ position, stamp: segment.stamp }, "lost");
    this.#release();
  }

  /** Gives all that has no hole before it. */
  #release(): void {
    while (!this.#finished) {
      const firstHeld = this.#held[0]?.position ?? Infinity;
      if (this.#fin && this.#fin.position <= this.#next) {
        this.#finish(this.#fin.stamp);
      } else if (firstHeld <= this.#next) {
        this.#take(firstHeld, this.#held.shift()!.segment);
      } else if (this.#sent && this.#sent.position > this.#next) {
        this.#gap({ position: Math.min(this.#sent.position, firstHeld), stamp: this.#sent.stamp }, "snapped");
      } else {
        return;
      }
    }
  }

  #take(position: number, { stamp, payload, length, fin }: TcpSegment): void {
    const bytes = payload.subarray(this.#next - position);
    if (bytes.length > 0) this.emit({ kind: "tcp-data", ...this.#about(stamp), bytes });
    this.#next += bytes.length;
    const end = { position: position + length, stamp };
    if (end.position > (this.#sent?.position ?? 0)) this.#sent = end;
    if (fin && end.position >= this.#next) this.#fin ??= end;
  }

  #gap({ position, stamp }: Mark, cause: TcpGap["cause"]): void {
    this.emit({ kind: "tcp-gap", ...this.#about(stamp), missingBytes: position - this.#next, cause });
    this.#next = position;
  }

  #finish(stamp: Stamp): void {
    this.#finished = true;
    this.#held.length = 0;
    this.emit({ kind: "tcp-close", ...this.#about(stamp), how: "fin" });
  }

  #about(stamp: Stamp): Stamp & { connection: TcpConnection; from: Side } {
    return { ...stamp, connection: this.connection, from: this.from };
  }
}
