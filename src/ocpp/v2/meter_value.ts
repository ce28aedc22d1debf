import { Buffer } from "node:buffer";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { SignedMeterValue } from "../../contracts/powermeter.ts";
import type { DatedReading, Sample } from "../core/billing/samples.ts";

const REGISTER = "Energy.Active.Import.Register";
const MAX_RECORD_CHARACTERS = 2500;
const MAX_KEY_CHARACTERS = 2500;
const MAX_METHOD_CHARACTERS = 50;
/** As most meters give the bytes of their key. */
const HEX = /^([\da-f]{2})+$/i;

/** The readings that have something to tell. A signed record goes with the register that it vouches for. */
export function meterValues(readings: readonly DatedReading[], maxRecord = MAX_RECORD_CHARACTERS): V2.MeterValueType[] {
  return readings.map((reading) => ({
    timestamp: reading.timestamp,
    sampledValue: samplesOf(reading).flatMap((sample) => sampledValue(sample, reading, maxRecord) ?? []),
  })).filter(({ sampledValue }) => sampledValue.length > 0);
}

function samplesOf({ samples, registerWh }: DatedReading): readonly Sample[] {
  if (registerWh === undefined) return samples;
  const others = samples.filter(({ measurand }) => measurand !== REGISTER);
  return [{ measurand: REGISTER, value: registerWh, unit: "Wh" }, ...others];
}

function sampledValue(
  { measurand, value, unit, phase }: Sample,
  { context, signed }: DatedReading,
  maxRecord: number,
): V2.SampledValueType | undefined {
  if (measurand === "Temperature") return undefined; // No measurand since 2.0.1.
  return {
    value,
    context,
    measurand,
    phase: phase && measurand === "Voltage" ? `${phase}-N` : phase,
    location: measurand === "SoC" ? "EV" : "Outlet",
    unitOfMeasure: { unit },
    ...(measurand === REGISTER && signed && signature(signed, maxRecord)),
  };
}

/** A record that is too long for its field would have the whole bill refused, so it goes as custom data. */
function signature(
  signed: SignedMeterValue,
  maxRecord: number,
): Pick<V2.SampledValueType, "signedMeterValue" | "customData"> {
  const { signed_meter_data: record, signing_method, encoding_method, public_key = "" } = signed;
  const signedMeterValue = {
    signedMeterData: inBase64(record),
    signingMethod: signing_method.slice(0, MAX_METHOD_CHARACTERS),
    encodingMethod: encoding_method.slice(0, MAX_METHOD_CHARACTERS),
    publicKey: HEX.test(public_key) ? Buffer.from(public_key, "hex").toString("base64") : inBase64(public_key),
  };
  const fits = signedMeterValue.signedMeterData.length <= maxRecord &&
    signedMeterValue.publicKey.length <= MAX_KEY_CHARACTERS;
  const customData = { vendorId: "Denali", signedMeterValue };
  return fits ? { signedMeterValue } : { customData };
}

function inBase64(text: string): string {
  return /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? text : Buffer.from(text).toString("base64");
}
