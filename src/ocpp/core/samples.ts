/** From what an outlet measures to OCPP's measurands, whose names are the same in every version. */

import type { MeterReading } from "../../contracts/powermeter.ts";

/** The latest that is known at one outlet. */
export interface Measurements {
  readonly meter?: MeterReading;
  readonly offeredCurrentA?: number;
  readonly offeredPowerW?: number;
  readonly socPercent?: number;
}

export interface Sample {
  readonly measurand: Measurand;
  readonly value: number;
  readonly unit: "Wh" | "W" | "A" | "V" | "Hz" | "Percent";
  readonly phase?: "L1" | "L2" | "L3";
}

type Parts = Partial<Record<"total" | "DC" | "L1" | "L2" | "L3", number>>;

interface Source {
  readonly unit: Sample["unit"];
  read(measurements: Measurements, registerWh: number): Parts | undefined;
  /** For a signed quantity, the direction that this measurand counts. The other reads as zero. */
  readonly direction?: 1 | -1;
}

const SOURCES = {
  "Energy.Active.Import.Register": { unit: "Wh", read: (_, registerWh) => ({ total: registerWh }) },
  "Energy.Active.Export.Register": { unit: "Wh", read: ({ meter }) => ({ total: meter?.energy_Wh_export?.total }) },
  "Power.Active.Import": { unit: "W", read: ({ meter }) => meter?.power_W, direction: 1 },
  "Power.Active.Export": { unit: "W", read: ({ meter }) => meter?.power_W, direction: -1 },
  "Current.Import": { unit: "A", read: ({ meter }) => meter?.current_A, direction: 1 },
  "Current.Export": { unit: "A", read: ({ meter }) => meter?.current_A, direction: -1 },
  "Voltage": { unit: "V", read: ({ meter }) => meter?.voltage_V },
  "Frequency": { unit: "Hz", read: ({ meter }) => ({ total: meter?.frequency_Hz?.L1 }) },
  "Current.Offered": { unit: "A", read: ({ offeredCurrentA }) => ({ total: offeredCurrentA }) },
  "Power.Offered": { unit: "W", read: ({ offeredPowerW }) => ({ total: offeredPowerW }) },
  "SoC": { unit: "Percent", read: ({ socPercent }) => ({ total: socPercent }) },
} satisfies Record<string, Source>;

export type Measurand = keyof typeof SOURCES;
export const MEASURANDS = Object.keys(SOURCES) as Measurand[];

/** What is not measured is left out. `registerWh` is the transaction's register, as its start and stop give it. */
export function takeSamples(measurands: readonly Measurand[], measured: Measurements, registerWh: number): Sample[] {
  return measurands.flatMap((measurand) => {
    const { unit, read, direction }: Source = SOURCES[measurand];
    const parts = read(measured, registerWh) ?? {};
    return ([undefined, "L1", "L2", "L3"] as const).flatMap((phase) => {
      const signed = (phase === undefined ? parts.total ?? parts.DC : parts[phase]) ?? NaN;
      const value = direction === undefined ? signed : Math.max(0, signed * direction);
      return Number.isFinite(value) ? [{ measurand, value: Math.round(value * 100) / 100, unit, phase }] : [];
    });
  });
}
