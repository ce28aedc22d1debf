/** A pending call. Cancelling it after it has run does nothing. */
export interface Timer {
  cancel(): void;
}

/** The least that a source of time must do. `Clock` adds the conveniences. */
export interface TimeSource {
  /** Monotonic milliseconds since the station started. Every deadline uses this. */
  now(): number;
  /** Milliseconds since 1970. It may jump, so it serves only for stamps and schedules. */
  wallTime(): number;
  after(delayMs: number, action: () => void): Timer;
}

/** A module's only source of time. Its timers end when the station stops. */
export class Clock implements TimeSource {
  constructor(private readonly source: TimeSource) {}

  now(): number {
    return this.source.now();
  }

  wallTime(): number {
    return this.source.wallTime();
  }

  /** The wall time in RFC 3339. */
  timestamp(): string {
    return stampOf(this.wallTime());
  }

  after(delayMs: number, action: () => void): Timer {
    return this.source.after(delayMs, action);
  }

  /** Calls `action` after each period. A late call is not made up for. */
  every(periodMs: number, action: () => void): Timer {
    const tick = (): void => {
      timer = this.after(periodMs, tick);
      return action();
    };
    let timer = this.after(periodMs, tick);
    return { cancel: () => timer.cancel() };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }
}

const stamped = { minute: NaN, upToSeconds: "" };

/** Every meter reading has a stamp, and `toISOString` is slow. It is asked once a minute. */
function stampOf(time: number): string {
  const minute = Math.floor(time / 60_000);
  if (minute !== stamped.minute) {
    stamped.upToSeconds = new Date(minute * 60_000).toISOString().slice(0, -"00.000Z".length);
    stamped.minute = minute;
  }
  const digits = String(100_000 + Math.floor(time - minute * 60_000));
  return `${stamped.upToSeconds}${digits.slice(1, 3)}.${digits.slice(3)}Z`;
}

/** How late a jump of the wall clock is noticed. */
const WALL_CLOCK_LOOK_MS = 60_000;

/** Resolves once the wall time has reached `dueMs`, however it jumps, or once `signal` is aborted. */
export async function sleepUntil(time: Omit<TimeSource, "now">, dueMs: number, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && time.wallTime() < dueMs) {
    await new Promise<void>((resolve) => time.after(Math.min(dueMs - time.wallTime(), WALL_CLOCK_LOOK_MS), resolve));
  }
}
