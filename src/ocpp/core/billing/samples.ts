/** From what an outlet measures to OCPP's measurands, whose names are the same in every version. */

import type { MeterReading, SignedMeterValue } from "../../../contracts/powermeter.ts";
import { rounded } from "../../../runtime/numbers.ts";

/** The latest that is known at one outlet. */
export interface Measurements {
  readonly meter?: MeterReading;
  readonly offeredCurrentA?: number;
  readonly offeredPowerW?: number;
  readonly socPercent?: number;
  readonly temperatureC?: number;
}

export interface Sample {
  readonly measurand: Measurand;
  readonly value: number;
  readonly unit: "Wh" | "W" | "A" | "V" | "var" | "Hz" | "Percent" | "Celsius";
  readonly phase?: "L1" | "L2" | "L3";
}

export type ReadingContext =
  | "Sample.Periodic"
  | "Sample.Clock"
  | "Interruption.Begin"
  | "Transaction.Begin"
  | "Transaction.End"
  | "Trigger"
  | "Other";

/** The samples of one moment, and why they were taken. */
export interface Reading {
  readonly context: ReadingContext;
  readonly samples: readonly Sample[];
  readonly signed?: SignedMeterValue;
  /** The register, where it must be told whatever the measurands are. */
  readonly registerWh?: number;
}

export interface DatedReading extends Reading {
  readonly timestamp: string;
}

type Parts = Partial<Record<"total" | "DC" | "L1" | "L2" | "L3", number>>;

interface Source {
  readonly unit: Sample["unit"];
  read(measurements: Measurements, registerWh: number | undefined): Parts | undefined;
  /** For a signed quantity, the direction that this measurand counts. The other reads as zero. */
  readonly direction?: 1 | -1;
}

const SOURCES = {
  "Energy.Active.Import.Register": { unit: "Wh", read: (_, registerWh) => ({ total: registerWh }) },
  "Energy.Active.Export.Register": { unit: "Wh", read: ({ meter }) => ({ total: meter?.energy_Wh_export?.total }) },
  "Power.Active.Import": { unit: "W", read: ({ meter }) => meter?.power_W, direction: 1 },
  "Power.Active.Export": { unit: "W", read: ({ meter }) => meter?.power_W, direction: -1 },
  "Power.Reactive.Import": { unit: "var", read: ({ meter }) => meter?.VAR, direction: 1 },
  "Power.Reactive.Export": { unit: "var", read: ({ meter }) => meter?.VAR, direction: -1 },
  "Current.Import": { unit: "A", read: ({ meter }) => meter?.current_A, direction: 1 },
  "Current.Export": { unit: "A", read: ({ meter }) => meter?.current_A, direction: -1 },
  "Voltage": { unit: "V", read: ({ meter }) => meter?.voltage_V },
  "Frequency": { unit: "Hz", read: ({ meter }) => ({ total: meter?.frequency_Hz?.L1 }) },
  "Current.Offered": { unit: "A", read: ({ offeredCurrentA }) => ({ total: offeredCurrentA }) },
  "Power.Offered": { unit: "W", read: ({ offeredPowerW }) => ({ total: offeredPowerW }) },
  "SoC": { unit: "Percent", read: ({ socPercent }) => ({ total: socPercent }) },
  "Temperature": { unit: "Celsius", read: ({ temperatureC }) => ({ total: temperatureC }) },
} satisfies Record<string, Source>;

export type Measurand = keyof typeof SOURCES;
export const MEASURANDS = Object.keys(SOURCES) as Measurand[];

/** What is not measured is left out. `registerWh` is the transaction's register, as its start and stop give it. */
export function takeSamples(
  measurands: readonly Measurand[],
  measured: Measurements,
  registerWh: number | undefined = measured.meter && wholeWh(measured.meter),
): Sample[] {
  return measurands.flatMap((measurand) => {
    const { unit, read, direction }: Source = SOURCES[measurand];
    const parts = read(measured, registerWh) ?? {};
    return ([undefined, "L1", "L2", "L3"] as const).flatMap((phase) => {
      const signed = (phase === undefined ? parts.total ?? parts.DC : parts[phase]) ?? NaN;
      const value = direction === undefined ? signed : Math.max(0, signed * direction);
      return Number.isFinite(value) ? [{ measurand, value: rounded(value), unit, phase }] : [];
    });
  });
}

export function exportWhOf(meter: MeterReading | undefined): number | undefined {
  const exportWh = Math.round(meter?.energy_Wh_export?.total ?? NaN);
  return Number.isSafeInteger(exportWh) ? exportWh : undefined;
}

/** Each reading is rounded, never a difference, so that one bill begins where the one before it ended. */
export function wholeWh(meter: MeterReading): number {
  return Math.round(meter.energy_Wh_import.total);
}

/** Until its meter has answered, an outlet's events carry a nameless zero, which is no reading. */
export function isReading(meter: MeterReading | undefined): boolean {
  return meter !== undefined && (meter.meter_id !== undefined || meter.energy_Wh_import.total !== 0);
}
