import { z } from "zod";
import type { Timer } from "../../runtime/clock.ts";
import type { Exchange } from "./dialect.ts";
import type { Core } from "./feature.ts";
import { defineKeys, readOnly, splitList, writable } from "./key.ts";
import { count, KEYS, measurands } from "./keys.ts";
import { type DatedReading, type Measurand, MEASURANDS, type ReadingContext, takeSamples } from "./samples.ts";

const DAY_MS = 86_400_000;
const listLimit = readOnly(count.default(MEASURANDS.length));

export const METERING_KEYS = {
  ...defineKeys("Core", {
    ClockAlignedDataInterval: writable(count.default(0)),
    MeterValuesAlignedData: writable(measurands("Energy.Active.Import.Register")),
    StopTxnAlignedData: writable(measurands("")),
    MeterValuesAlignedDataMaxLength: listLimit,
    MeterValuesSampledDataMaxLength: listLimit,
    StopTxnAlignedDataMaxLength: listLimit,
    StopTxnSampledDataMaxLength: listLimit,
  }),
  ...defineKeys("Internal", {
    SupportedMeasurands: readOnly(z.string().transform(splitList).default(MEASURANDS)),
    MeterPublicKeys: readOnly(z.array(z.string()).optional()),
  }),
};

/** Each list of measurands, and the key that limits its length. */
const LISTS = [
  [KEYS.MeterValuesSampledData, METERING_KEYS.MeterValuesSampledDataMaxLength],
  [KEYS.StopTxnSampledData, METERING_KEYS.StopTxnSampledDataMaxLength],
  [METERING_KEYS.MeterValuesAlignedData, METERING_KEYS.MeterValuesAlignedDataMaxLength],
  [METERING_KEYS.StopTxnAlignedData, METERING_KEYS.StopTxnAlignedDataMaxLength],
] as const;

/** Readings by the clock and on request. Those of a transaction go through the journal; the others only while online. */
export class Metering {
  #timer: Timer | undefined;

  /** `word` puts a reading outside any transaction into a call. */
  constructor(
    private readonly core: Core,
    private readonly word: (outlet: number, reading: DatedReading) => Exchange<true>,
  ) {
    const { config, news, triggers } = core;
    for (const [list, limit] of LISTS) {
      config.vet(list, (names) =>
        names.length <= config.get(limit) &&
        names.every((name) => config.get(METERING_KEYS.SupportedMeasurands).includes(name)));
    }
    config.onChange(METERING_KEYS.ClockAlignedDataInterval, () => this.align());
    news.on("redated", () => this.align());
    news.on("meterKey", () => this.#statePublicKeys());
    triggers.on("MeterValues", (outlet) => this.#onRequest(outlet));
  }

  /** Waits for the next multiple of the interval after `time`. The count starts again at each midnight, in UTC. */
  align(time = this.core.time.now()): void {
    const { config, clock } = this.core;
    this.#timer?.cancel();
    const intervalMs = config.get(METERING_KEYS.ClockAlignedDataInterval) * 1000;
    if (intervalMs === 0) return;
    const sinceMidnightMs = time % DAY_MS;
    const due = time + Math.min(intervalMs - sinceMidnightMs % intervalMs, DAY_MS - sinceMidnightMs);
    this.#timer = clock.after(due - this.core.time.now(), () => {
      const [sent, kept] = [METERING_KEYS.MeterValuesAlignedData, METERING_KEYS.StopTxnAlignedData].map((key) =>
        config.get(key)
      );
      for (const outlet of this.core.outlets.ids) this.#read(outlet, "Sample.Clock", sent, kept);
      this.align(Math.max(due, this.core.time.now()));
    });
  }

  #onRequest(wanted: number | undefined): (() => void) | undefined {
    const { config, outlets } = this.core;
    const sent = config.get(KEYS.MeterValuesSampledData);
    const readable = (wanted === undefined ? outlets.ids : [wanted])
      .filter((outlet) => takeSamples(sent, outlets.measurements(outlet)).length > 0);
    return readable.length === 0 ? undefined : () => readable.forEach((outlet) => this.#read(outlet, "Trigger", sent));
  }

  #read(outlet: number, context: ReadingContext, sent: readonly Measurand[], kept?: readonly Measurand[]): void {
    const { transactions, outlets, conversation, time } = this.core;
    if (transactions.at(outlet) !== undefined) return transactions.sample(outlet, context, sent, kept);
    const samples = takeSamples(sent, outlets.measurements(outlet));
    if (samples.length === 0) return;
    const exchange = this.word(outlet, { context, samples, timestamp: time.timestamp() });
    conversation[context === "Trigger" ? "callOnRequest" : "call"](exchange);
  }

  /** A meter's own word counts for more than the config's. */
  #statePublicKeys(): void {
    const { config, outlets } = this.core;
    const before = config.get(METERING_KEYS.MeterPublicKeys) ?? [];
    const keys = outlets.ids.map((outlet, index) => outlets.meterKey(outlet) ?? before[index] ?? "");
    config.state(METERING_KEYS.MeterPublicKeys, keys);
  }
}
