import { ReservationRequest } from "../contracts/reservation.ts";
import type { Timer } from "../runtime/clock.ts";
import type { AuthContext } from "./manifest.ts";

/** Expiry is in wall time, which jumps when the clock is set. A jump is noticed within this time. */
const RECHECK_MS = 60_000;

/** The two things that reservations need from outside the machine: the store and the wall clock. */
export class ReservationKeeper {
  /** Settles when the last change is durable, or the store has failed, which the call logs. */
  saved: Promise<unknown> = Promise.resolve();
  readonly #key: string;
  #timer: Timer | undefined;

  constructor(private readonly context: AuthContext, private readonly onExpiry: (reservationId: number) => void) {
    this.#key = `reservations_${context.id.replace(/[^A-Za-z0-9_.]/g, "_")}`;
  }

  /** What was stored. An entry that cannot be read costs only itself. */
  async load(): Promise<ReservationRequest[]> {
    const stored = await this.context.requires.kvs?.load({ key: this.#key }).catch(() => null) ?? [];
    const entries = [stored].flat();
    const sound = entries.flatMap((entry) => ReservationRequest.safeParse(entry).data ?? []);
    const lost = entries.length - sound.length;
    if (lost > 0) this.context.log.warning(`${lost} of the reservations stored as ${this.#key} cannot be read.`);
    return sound;
  }

  save(reservations: readonly ReservationRequest[]): void {
    this.saved = this.context.requires.kvs?.store({ key: this.#key, value: reservations }).catch(() => {}) ??
      this.saved;
    this.watch(reservations);
  }

  /** Reports the first of them that has expired, now or when it does. Its removal leads back here for the rest. */
  watch(reservations: readonly ReservationRequest[]): void {
    const { clock } = this.context;
    this.#timer?.cancel();
    const [first] = reservations.toSorted((a, b) => Date.parse(a.expiry_time) - Date.parse(b.expiry_time));
    if (first === undefined) return;
    const leftMs = Date.parse(first.expiry_time) - clock.wallTime();
    if (leftMs <= 0) this.onExpiry(first.reservation_id);
    else this.#timer = clock.after(Math.min(leftMs, RECHECK_MS), () => this.watch(reservations));
  }
}
