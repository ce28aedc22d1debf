/** What a meter's status and temperatures say of it, as errors. */

import type { Powermeter } from "../../contracts/powermeter.ts";
import type { Provided } from "../../runtime/interface.ts";
import type { Status } from "./api.ts";
import type { Settings } from "./settings.ts";

type Errors = Provided<typeof Powermeter>["errors"];

/** Each bit, with the value that means trouble. A record that is signed under any of them cannot be billed. */
const FAULTS = [
  ["tamperingIsDetected", true, "Tampering", "The meter has detected tampering."],
  ["muFatalErrorOccured", true, "FatalError", "The meter reports a fatal error."],
  ["suLinkStatusIsOk", false, "SensorLink", "The meter has lost its sensor unit."],
  ["suMeasureFailureOccurred", true, "MeasureFailure", "The meter's sensor unit has failed to measure."],
] as const;

export function showStatus(errors: Errors, { status: { bits } }: Status): void {
  for (const [bit, bad, sub_type, message] of FAULTS) {
    if (bits[bit] === bad) errors.raise({ type: "generic/VendorError", sub_type, severity: "High", message });
    else errors.clear("generic/VendorError", sub_type);
  }
}

/** Returns what is to be told each temperature. */
export function watchTemperature(errors: Errors, settings: Settings): (celsius: number, nowMs: number) => void {
  const sub_type = "Temperature";
  const levels = [
    { type: "generic/VendorWarning" as const, limitC: settings.temperature_warning_level_C, sinceMs: Infinity },
    { type: "generic/VendorError" as const, limitC: settings.temperature_error_level_C, sinceMs: Infinity },
  ];
  return (celsius, nowMs) => {
    for (const level of levels) {
      const { type, limitC } = level;
      level.sinceMs = celsius > limitC ? Math.min(level.sinceMs, nowMs) : Infinity;
      if (nowMs - level.sinceMs >= settings.temperature_min_time_as_valid_ms) {
        errors.raise({ type, sub_type, message: `A terminal of the meter is at ${celsius} °C, above ${limitC} °C.` });
      } else if (celsius < limitC - settings.temperature_hysteresis_K) errors.clear(type, sub_type);
    }
  };
}
