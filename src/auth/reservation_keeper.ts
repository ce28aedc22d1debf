import { z } from "zod";
import { ReservationRequest } from "../contracts/reservation.ts";
import type { Timer } from "../runtime/clock.ts";
import type { AuthContext } from "./manifest.ts";

/** Expiry is in wall time, which jumps when the clock is set. A jump is noticed within this time. */
const RECHECK_MS = 60_000;

/** With the seconds that it had left when it was saved. */
const Stored = ReservationRequest.extend({ left_s: z.number().optional() });

/** The two things that reservations need from outside the machine: the store and the wall clock. */
export class ReservationKeeper {
  /** Settles when the last change is durable, or the store has failed, which the call logs. */
  saved: Promise<unknown> = Promise.resolve();
  readonly #key: string;
  /** In monotonic time. A clock that is set back must not keep an outlet reserved for longer than was meant. */
  readonly #latestEndsMs = new WeakMap<ReservationRequest, number>();
  #timer: Timer | undefined;

  constructor(private readonly context: AuthContext, private readonly onExpiry: (reservationId: number) => void) {
    this.#key = `reservations_${context.id.replace(/[^A-Za-z0-9_.]/g, "_")}`;
  }

  /** What was stored. An entry that cannot be read costs only itself. */
  async load(): Promise<ReservationRequest[]> {
    const stored = await this.context.requires.kvs?.load({ key: this.#key }).catch(() => null) ?? [];
    const entries = [stored].flat();
    const sound = entries.flatMap((entry) => Stored.safeParse(entry).data ?? []);
    const lost = entries.length - sound.length;
    if (lost > 0) this.context.log.warning(`${lost} of the reservations stored as ${this.#key} cannot be read.`);
    return sound.map(({ left_s, ...reservation }) => {
      if (left_s !== undefined) this.#latestEndsMs.set(reservation, this.context.clock.now() + left_s * 1000);
      return reservation;
    });
  }

  save(reservations: readonly ReservationRequest[]): void {
    const value = reservations.map((each) => ({ ...each, left_s: Math.ceil(this.#leftMs(each) / 1000) }));
    this.saved = this.context.requires.kvs?.store({ key: this.#key, value }).catch(() => {}) ?? this.saved;
    this.watch(reservations);
  }

  /** Reports the first of them that has expired, now or when it does. Its removal leads back here for the rest. */
  watch(reservations: readonly ReservationRequest[]): void {
    const { clock } = this.context;
    this.#timer?.cancel();
    const [first] = reservations.toSorted((a, b) => this.#leftMs(a) - this.#leftMs(b));
    if (first === undefined) return;
    const leftMs = this.#leftMs(first);
    if (leftMs <= 0) return this.onExpiry(first.reservation_id);
    this.#timer = clock.after(Math.min(leftMs, RECHECK_MS), () => {
      // After a restart, only the store could tell how long such a one has left.
      const isSetBack = reservations.some((each) => this.#leftByDateMs(each) > this.#leftMs(each) + RECHECK_MS);
      if (isSetBack) this.save(reservations);
      else this.watch(reservations);
    });
  }

  #leftMs(reservation: ReservationRequest): number {
    const [nowMs, byDateMs] = [this.context.clock.now(), this.#leftByDateMs(reservation)];
    return Math.min(byDateMs, this.#latestEndsMs.getOrInsert(reservation, nowMs + byDateMs) - nowMs);
  }

  #leftByDateMs({ expiry_time }: ReservationRequest): number {
    return Date.parse(expiry_time) - this.context.clock.wallTime();
  }
}
