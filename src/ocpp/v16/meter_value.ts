import type * as V16 from "typed-ocpp/dist/ocpp16/types.js";
import type { DatedReading, ReadingContext, Sample } from "../core/billing/samples.ts";

type MeterValue = V16.MeterValuesRequest["meterValue"][number];
type SampledValue = Omit<MeterValue["sampledValue"][number], "unit"> & {
  unit?: Exclude<Sample["unit"], "Hz" | "Celsius">;
};

const LOCATIONS: Partial<Record<Sample["measurand"], SampledValue["location"]>> = { SoC: "EV", Temperature: "Body" };

/** A signed record is passed on as the meter gave it: one changed byte would void it. */
export function meterValue(
  { timestamp, context, samples, signed }: DatedReading,
): { timestamp: string; sampledValue: [SampledValue, ...SampledValue[]] } {
  const values = samples.map((sample) => sampledValue(sample, context));
  if (signed !== undefined) {
    const measurand = "Energy.Active.Import.Register";
    values.push({ value: signed.signed_meter_data, context, format: "SignedData", measurand });
  }
  const [first, ...others] = values;
  return { timestamp, sampledValue: [first, ...others] };
}

function sampledValue({ measurand, value, unit, phase }: Sample, context: ReadingContext): SampledValue {
  return {
    value: String(value),
    context,
    measurand,
    phase: phase && measurand === "Voltage" ? `${phase}-N` : phase,
    location: LOCATIONS[measurand] ?? "Outlet",
    // 1.6 has no unit for a frequency, and editions of its schemas spell Celsius differently: no bill may fail on that.
    unit: unit === "Hz" || unit === "Celsius" ? undefined : unit,
  };
}
