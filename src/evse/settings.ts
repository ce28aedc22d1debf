import { z } from "zod";
import { ConnectorType } from "../contracts/evse_manager.ts";
import { BptChannel, GeneratorMode, IslandingDetection } from "../contracts/iso15118_20.ts";
import type { Unhonoured } from "../runtime/module.ts";

const flag = (value: boolean, help: string): z.ZodDefault<z.ZodBoolean> => z.boolean().default(value).describe(help);
const count = (value: number, help: string): z.ZodDefault<z.ZodInt> => z.int().min(0).default(value).describe(help);
const amount = (value: number, help: string): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).default(value).describe(help);

const outlet = {
  connector_id: z.int().min(1).max(128).describe("The outlet's number in the station."),
  connector_type: ConnectorType.default("Unknown").describe("The kind of plug or socket."),
  evse_id: z.string().min(1).default("DE*PNX*E1234567*1").describe("The id that cars and meters are told."),
  evse_id_din: z.string().regex(/^([0-9a-fA-F]{2}){0,32}$/, "Write up to 32 bytes in hex.").default("49A80737A45678")
    .describe("The same id, packed for DIN 70121."),
  charge_mode: z.enum(["AC", "DC"]).default("AC").describe("DC needs slac, hlc and powersupply_DC connected."),
  disable_authentication: flag(false, "Charge every car without asking for a token."),
  enable_autocharge: flag(false, "Offer the car's MAC address as a token."),
  autocharge_use_slac_instead_of_hlc: flag(false, "Take that address from SLAC, not from the conversation."),
  external_ready_to_start_charging: flag(false, "Stay closed after start-up until another module gives the word."),
  initial_meter_value_timeout_ms: count(5000, "How long start-up waits for the first meter reading."),
  fail_on_powermeter_errors: flag(true, "A faulty meter stops charging."),
  raise_mrec9: flag(false, "Raise MREC9 when no authorisation comes in time."),
  inoperative_error_use_vendor_id: flag(false, "Inoperative carries the vendor id of its cause."),
  lock_connector_in_state_b: flag(true, "Lock as soon as a car is there. Off, it locks only for power."),
  session_id_type: z.enum(["UUID", "UUID_BASE64", "SHORT_BASE64"]).default("UUID").describe("36, 22 or 16 characters."),
  session_logging: flag(false, "Write a log file for each session."),
  session_logging_path: z.string().default("/tmp").describe("The directory of those files."),
  session_logging_xml: flag(true, "Put each V2G message into that log in full."),
  logfile_suffix: z.string().default("session_uuid").describe(
    "Ends each log's name; session_uuid is the session's id.",
  ),
};

const payment = {
  payment_enable_eim: flag(true, "Offer cars external payment, such as a card."),
  payment_enable_contract: flag(true, "Offer Plug & Charge to cars that connect by TLS."),
  central_contract_validation_allowed: flag(false, "Let the backend judge a contract whose root is not installed."),
  contract_certificate_installation_enabled: flag(true, "Pass a car's request for a contract on to the backend."),
  ev_receipt_required: flag(false, "Have a car that pays by contract sign the meter's reading once a minute."),
};

const energy = {
  ac_nominal_voltage: z.number().positive().default(230).describe("Between phase and neutral."),
  request_zero_power_in_idle: flag(false, "An AC outlet asks for energy only once a car is authorised."),
  switch_3ph1ph_delay_s: count(10, "The pause before the number of phases changes."),
  switch_3ph1ph_cp_state: z.enum(["X1", "F"]).default("X1").describe("What the pilot shows during that pause."),
  uk_smartcharging_random_delay_enable: flag(false, "Start charging after a random delay."),
  uk_smartcharging_random_delay_max_duration: count(600, "The longest such delay, in seconds."),
  uk_smartcharging_random_delay_at_any_change: flag(true, "Delay each rise of the limit, not only that from zero."),
  zero_power_ignore_pause: flag(true, "Without energy, still lead the car into the charge loop."),
  zero_power_allow_ev_to_ignore_pause: flag(false, "Bear with a car that goes on although it was asked to pause."),
  hlc_charge_loop_without_energy_timeout_s: count(5, "How long a charge loop may run without energy."),
};

const ac = {
  has_ventilation: flag(true, "Cars that ask for ventilation (state D) may charge."),
  ac_hlc_enabled: flag(false, "Offer ISO 15118 on AC."),
  ac_hlc_use_5percent: flag(true, "Invite it with 5 % PWM until the car is authorised."),
  ac_enforce_hlc: flag(false, "Keep to 5 % PWM whenever the authorisation comes, until the car has failed to talk."),
  ac_hlc_stay_on_5percent: flag(false, "Keep to 5 % PWM if a card is accepted once matching has begun."),
  soft_over_current_tolerance_percent: amount(10, "How far a car may exceed its limit."),
  soft_over_current_measurement_noise_A: amount(0.5, "Added to the limit before that."),
  soft_over_current_timeout_ms: z.int().min(6000).default(7000).describe("How long it may do so."),
};

const dc = {
  dc_isolation_voltage_V: count(0, "The cable check's voltage. With 0, it follows from the car's maximum."),
  cable_check_wait_number_of_imd_measurements: count(1, "How many insulation readings pass before one is trusted."),
  cable_check_enable_imd_self_test: flag(true, "Test the insulation monitor with the relays closed."),
  cable_check_enable_imd_self_test_relays_open: flag(false, "Test it before they close."),
  cable_check_relays_open_voltage_V: count(48, "The voltage of that earlier test."),
  cable_check_relays_closed_timeout_s: count(5, "How long the cable check waits for the relays."),
  cable_check_wait_below_60V_before_finish: flag(true, "End the cable check only once the output is discharged."),
  internal_over_voltage_duration_ms: count(400, "How long the output may be above the car's maximum."),
  voltage_plausibility_max_spread_threshold_V: amount(50, "How far the voltage readings may differ."),
  voltage_plausibility_fault_duration_ms: count(30_000, "How long they may do so."),
  dc_ramp_ampere_per_second: z.int().min(1).default(25).describe("How fast the current rises. It falls at once."),
  sae_j2847_2_bpt_enabled: flag(false, "Offer discharging by SAE J2847/2."),
  sae_j2847_2_bpt_mode: z.enum(["V2H", "V2G"]).default("V2G").describe(
    "Whether a car that discharges so feeds a home or the grid.",
  ),
};

/** Bidirectional power transfer in ISO 15118-20. A DC outlet offers it if its supply can. */
const bpt = {
  supported_iso_ac_bpt: flag(false, "Offer AC_BPT, if the board can export."),
  bpt_channel: z.enum(["None", ...BptChannel.options]).default("None").describe(
    "One meter for both ways, or two. None means Unified.",
  ),
  bpt_generator_mode: z.enum(["None", ...GeneratorMode.options]).default("None").describe("None means GridFollowing."),
  bpt_grid_code_island_method: z.enum(["None", ...IslandingDetection.options]).default("None")
    .describe("How an AC car is to detect the loss of the grid. None means Passive."),
};

/** Each is put to use, and explained, in outlet/car_quirks.ts. */
const quirks = {
  state_F_after_fault_ms: count(300, "How long a fault shows as state F. With 0, it never does."),
  sleep_before_enabling_pwm_hlc_mode_ms: count(500, "A pause between arming SLAC and starting 5 % PWM."),
  hack_simplified_mode_limit_10A: flag(false, "Offer at most 10 A to a car with a simplified pilot."),
  hack_present_current_offset: z.int().default(0).describe("Added to the current that a DC car is told."),
  hack_pause_imd_during_precharge: flag(false, "Keep the insulation monitor off until current flows."),
  hack_fix_hlc_integer_current_requests: flag(false, "Give the last fraction of an ampere to a car that rounds down."),
};

export const Settings = z.object({ ...outlet, ...payment, ...energy, ...ac, ...dc, ...bpt, ...quirks });
export type Settings = z.output<typeof Settings>;

export const UNHONOURED: Readonly<Record<string, Unhonoured>> = {
  ac_with_soc: { instead: "an AC outlet never poses as a DC one", harmless: false },
  dbg_hlc_auth_after_tstep: { instead: "the car hears of its authorisation at once", harmless: false },
  hack_skoda_enyaq: { instead: "an implausible target voltage is always held back", harmless: false },
  hack_allow_bpt_with_iso2: { instead: "a car is discharged only if it asks for that", harmless: false },
};
