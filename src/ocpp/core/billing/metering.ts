import { z } from "zod";
import type { SignedMeterValue } from "../../../contracts/powermeter.ts";
import type { Timer } from "../../../runtime/clock.ts";
import { DAY_MS } from "../../../runtime/durations.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import { defineKeys, type Key, readOnly, splitList, writable } from "../config/key.ts";
import { count, KEYS, measurands } from "../config/keys.ts";
import type { Exchange } from "../dialect.ts";
import type { Core } from "../feature.ts";
import { type DatedReading, type Measurand, MEASURANDS, type ReadingContext, takeSamples } from "./samples.ts";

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

const ALIGNMENT: readonly Key[] = [
  METERING_KEYS.ClockAlignedDataInterval,
  CONTROLLER_KEYS.AlignedDataTxEndedInterval,
  CONTROLLER_KEYS.AlignedDataCtrlrEnabled,
];

/**
 * Readings by the clock and on request. Those of a transaction go through the journal; the others only while online.
 */
export class Metering {
  #timer: Timer | undefined;

  /** `word` puts a reading outside any transaction into a call. */
  constructor(
    private readonly core: Core,
    private readonly word: (outlet: number, reading: DatedReading) => Exchange<true>,
  ) {
    const { config, news } = core;
    for (const [list, limit] of LISTS) {
      config.vet(list, (names) =>
        names.length <= config.get(limit) &&
        names.every((name) => config.get(METERING_KEYS.SupportedMeasurands).includes(name)));
    }
    config.onAnyChange((key) => ALIGNMENT.includes(key) && this.align());
    news.on("redated", () => this.align());
    news.on("meterKey", () => this.#statePublicKeys());
  }

  /** Waits for the next multiple of an interval after `time`. The count starts again at each midnight, in UTC. */
  align(time = this.core.time.now()): void {
    const { config, clock, outlets, transactions } = this.core;
    this.#timer?.cancel();
    const sentS = config.get(METERING_KEYS.ClockAlignedDataInterval);
    const keptS = config.get(CONTROLLER_KEYS.AlignedDataTxEndedInterval) ?? sentS;
    const [sentDue, keptDue] = [nextMultiple(sentS, time), nextMultiple(keptS, time)];
    const due = Math.min(sentDue, keptDue);
    if (due === Infinity || !config.get(CONTROLLER_KEYS.AlignedDataCtrlrEnabled)) return;
    this.#timer = clock.after(due - this.core.time.now(), () => {
      const heldBack = config.get(CONTROLLER_KEYS.AlignedDataSendDuringIdle) && transactions.all.length > 0;
      const sent = due === sentDue && !heldBack ? config.get(METERING_KEYS.MeterValuesAlignedData) : [];
      const kept = due === keptDue ? config.get(METERING_KEYS.StopTxnAlignedData) : [];
      for (const outlet of outlets.ids) this.read(outlet, "Sample.Clock", sent, kept);
      this.align(Math.max(due, this.core.time.now()));
    });
  }

  /** The outlets at which there is anything to read, of one or of all. */
  readable(wanted: number | undefined, measurands: readonly Measurand[]): number[] {
    const { outlets } = this.core;
    return (wanted === undefined ? outlets.ids : [wanted])
      .filter((outlet) => takeSamples(measurands, outlets.measurements(outlet)).length > 0);
  }

  /** As part of the transaction at the outlet, if there is one. */
  read(outlet: number, context: ReadingContext, sent: readonly Measurand[], kept?: readonly Measurand[]): void {
    const { transactions } = this.core;
    if (transactions.at(outlet) === undefined) this.readApart(outlet, context, sent);
    else transactions.sample(outlet, context, sent, kept, this.#signature(outlet, context));
  }

  /** Outside any transaction. */
  readApart(outlet: number, context: ReadingContext, sent: readonly Measurand[]): void {
    const { outlets, conversation, time } = this.core;
    const samples = takeSamples(sent, outlets.measurements(outlet));
    if (samples.length === 0) return;
    const exchange = this.word(outlet, {
      context,
      samples,
      signed: this.#signature(outlet, context),
      timestamp: time.timestamp(),
    });
    conversation[context === "Trigger" ? "callOnRequest" : "call"](exchange);
  }

  /** Only a meter that signs each of its readings has one. */
  #signature(outlet: number, context: ReadingContext): SignedMeterValue | undefined {
    const wanted = context === "Sample.Clock" && this.core.config.get(CONTROLLER_KEYS.AlignedDataSignReadings);
    return wanted ? this.core.outlets.measurements(outlet).meter?.signed_meter_value : undefined;
  }

  /** A meter's own word counts for more than the config's. */
  #statePublicKeys(): void {
    const { config, outlets } = this.core;
    const before = config.get(METERING_KEYS.MeterPublicKeys) ?? [];
    const keys = outlets.ids.map((outlet, index) => outlets.meterKey(outlet) ?? before[index] ?? "");
    config.state(METERING_KEYS.MeterPublicKeys, keys);
  }
}

/** With an interval of 0 there is none. */
function nextMultiple(intervalS: number, time: number): number {
  const [intervalMs, sinceMidnightMs] = [intervalS * 1000, time % DAY_MS];
  return intervalS === 0
    ? Infinity
    : time + Math.min(intervalMs - sinceMidnightMs % intervalMs, DAY_MS - sinceMidnightMs);
}
