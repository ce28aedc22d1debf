import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { GenericErrors } from "./generic_errors.ts";
import { Current, Frequency, Timestamp, Total, Voltage } from "./units.ts";

/** A record that a meter has signed, as in OCMF. */
export const SignedMeterValue = z.object({
  signed_meter_data: z.string(),
  signing_method: z.string(),
  encoding_method: z.string(),
  public_key: z.string().optional(),
  timestamp: Timestamp.optional(),
});
export type SignedMeterValue = z.infer<typeof SignedMeterValue>;

const signedPhases = z.object({ L1: SignedMeterValue, L2: SignedMeterValue, L3: SignedMeterValue });
const signedTotal = signedPhases.extend({ total: SignedMeterValue }).partial().optional();

/** Import is towards the car. Power and current are negative while the car gives energy back. */
export const MeterReading = z.object({
  timestamp: Timestamp,
  meter_id: z.string().optional(),
  phase_seq_error: z.boolean().optional(),
  energy_Wh_import: Total,
  energy_Wh_export: Total.optional(),
  power_W: Total.optional(),
  voltage_V: Voltage.optional(),
  VAR: Total.optional(),
  current_A: Current.optional(),
  frequency_Hz: Frequency.optional(),
  signed_meter_value: SignedMeterValue.optional(),
  /** The rest is only passed on, from a meter's driver to whoever shows or keeps its readings. */
  energy_Wh_import_signed: signedTotal,
  energy_Wh_export_signed: signedTotal,
  power_W_signed: signedTotal,
  voltage_V_signed: signedPhases.extend({ DC: SignedMeterValue }).partial().optional(),
  VAR_signed: signedTotal,
  current_A_signed: signedPhases.extend({ DC: SignedMeterValue, N: SignedMeterValue }).partial().optional(),
  frequency_Hz_signed: signedPhases.partial().optional(),
  temperatures: z.array(
    z.object({ temperature: z.number(), identification: z.string().optional(), location: z.string().optional() }),
  ).optional(),
});
export type MeterReading = z.infer<typeof MeterReading>;

/** Whom a signing meter is to name in its record, in OCMF's terms. */
export const MeterTransaction = z.object({
  evse_id: z.string(),
  transaction_id: z.string(),
  identification_status: z.enum(["ASSIGNED", "NOT_ASSIGNED"]),
  identification_level: z.enum([
    "NONE",
    "HEARSAY",
    "TRUSTED",
    "VERIFIED",
    "CERTIFIED",
    "SECURE",
    "MISMATCH",
    "INVALID",
    "OUTDATED",
    "UNKNOWN",
  ]).optional(),
  identification_flags: z.array(z.enum([
    "RFID_NONE",
    "RFID_PLAIN",
    "RFID_RELATED",
    "RFID_PSK",
    "OCPP_NONE",
    "OCPP_RS",
    "OCPP_AUTH",
    "OCPP_RS_TLS",
    "OCPP_AUTH_TLS",
    "OCPP_CACHE",
    "OCPP_WHITELIST",
    "OCPP_CERTIFIED",
    "ISO15118_NONE",
    "ISO15118_PNC",
    "PLMN_NONE",
    "PLMN_RING",
    "PLMN_SMS",
  ])).max(4),
  identification_type: z.enum([
    "NONE",
    "DENIED",
    "UNDEFINED",
    "ISO14443",
    "ISO15693",
    "EMAID",
    "EVCCID",
    "EVCOID",
    "ISO7812",
    "CARD_TXN_NR",
    "CENTRAL",
    "CENTRAL_1",
    "CENTRAL_2",
    "LOCAL",
    "LOCAL_1",
    "LOCAL_2",
    "PHONE_NUMBER",
    "KEY_CODE",
  ]),
  identification_data: z.string().optional(),
  tariff_text: z.string().max(250).optional(),
});
export type MeterTransaction = z.infer<typeof MeterTransaction>;

const outcome = { status: z.enum(["OK", "NOT_SUPPORTED", "UNEXPECTED_ERROR"]), error: z.string().optional() };

export const Powermeter = defineInterface({
  name: "powermeter",
  summary: "An energy meter, which may sign its transactions.",
  commands: {
    start_transaction: command({ value: MeterTransaction }, {
      result: z.object({
        ...outcome,
        transaction_min_stop_time: Timestamp.optional(),
        transaction_max_stop_time: Timestamp.optional(),
      }),
    }),
    /** An empty id ends whatever transaction is open. */
    stop_transaction: command({ transaction_id: z.string() }, {
      result: z.object({
        ...outcome,
        start_signed_meter_value: SignedMeterValue.optional(),
        signed_meter_value: SignedMeterValue.optional(),
      }),
    }),
  },
  variables: { powermeter: MeterReading, public_key_ocmf: z.string() },
  errors: GenericErrors,
});
