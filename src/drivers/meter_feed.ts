/** The one way by which a driver's readings leave it: never one that has failed, and never one that cannot be true. */

import type { MeterReading, Powermeter } from "../contracts/powermeter.ts";
import type { Clock } from "../runtime/clock.ts";
import { HOUR_MS } from "../runtime/durations.ts";
import type { Provided } from "../runtime/interface.ts";
import type { Log } from "../runtime/log.ts";

/** One lost cycle is noise. */
const CYCLES_TO_FAULT = 2;
/** No register grows faster than this, give or take a coarse one's step. */
const FASTEST_W = 5_000_000;
const COARSEST_STEP_WH = 1000;
/**
 * A register that keeps to its new course for so long is a new meter's. The fault has ended any transaction by then.
 */
export const NEW_METER_AFTER_MS = 60_000;

const SILENT = "generic/CommunicationFault";
const IMPLAUSIBLE = ["generic/VendorError", "ImplausibleRegister"] as const;

export type Measurement = Omit<MeterReading, "timestamp">;

interface Mark {
  readonly atMs: number;
  readonly totalsWh: readonly number[];
}

export class MeterFeed {
  #failures = 0;
  #trusted: Mark | undefined;
  #doubted: { readonly sinceMs: number; readonly last: Mark } | undefined;

  constructor(
    private readonly meter: Pick<Provided<typeof Powermeter>, "publish" | "errors">,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** A cycle has brought no reading. `cause` is a clause. */
  failed(cause: string): void {
    if (++this.#failures >= CYCLES_TO_FAULT) this.lost(cause);
  }

  /** The meter counts as failed, until its next reading. */
  lost(cause: string): void {
    if (this.meter.errors.isActive(SILENT)) return;
    this.meter.errors.raise({ type: SILENT, severity: "High", message: `The meter cannot be read: ${cause}.` });
  }

  read(measurement: Measurement): void {
    const { energy_Wh_import, energy_Wh_export } = measurement;
    const mark = { atMs: this.clock.now(), totalsWh: [energy_Wh_import.total, energy_Wh_export?.total ?? 0] };
    this.#failures = 0;
    if (this.#isBelievable(mark)) {
      [this.#trusted, this.#doubted] = [mark, undefined];
      this.meter.publish("powermeter", { ...measurement, timestamp: this.clock.timestamp() });
      this.meter.errors.clear(...IMPLAUSIBLE);
    } else if (this.meter.errors.isActive(SILENT) && !this.meter.errors.isActive(...IMPLAUSIBLE)) return;
    this.meter.errors.clear(SILENT);
  }

  #isBelievable(mark: Mark): boolean {
    const [trusted, doubted] = [this.#trusted, this.#doubted];
    if (trusted === undefined || follows(trusted, mark)) return true;
    const sinceMs = doubted !== undefined && follows(doubted.last, mark) ? doubted.sinceMs : mark.atMs;
    const change = `from ${describe(trusted)} to ${describe(mark)}`;
    if (mark.atMs - sinceMs >= NEW_METER_AFTER_MS && this.meter.errors.isActive(...IMPLAUSIBLE)) {
      this.log.warning(`The meter is taken to be a new one: its registers have gone ${change}.`);
      return true;
    }
    this.#doubted = { sinceMs, last: mark };
    if (doubted === undefined) return false;
    const [type, sub_type] = IMPLAUSIBLE;
    this.meter.errors.raise({ type, sub_type, severity: "High", message: `The meter's registers went ${change}.` });
    return false;
  }
}

function follows(before: Mark, after: Mark): boolean {
  const mostWh = COARSEST_STEP_WH + FASTEST_W * (after.atMs - before.atMs) / HOUR_MS;
  return after.totalsWh.every((wh, index) => wh >= before.totalsWh[index] && wh <= before.totalsWh[index] + mostWh);
}

function describe({ totalsWh: [importWh, exportWh] }: Mark): string {
  return `${importWh} Wh in and ${exportWh} Wh out`;
}
