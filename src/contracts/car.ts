/** The simulated car: its script, and its half of the V2G conversation. */

import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { BspEvent } from "./board_support.ts";
import { EvseManagerErrors } from "./evse_manager.ts";
import { GenericErrors } from "./generic_errors.ts";
import { EnergyTransferMode, PaymentOption } from "./iso15118.ts";
import { EvInfo } from "./session.ts";

export const DcEvParameters = z.object({
  max_current_limit: z.number(),
  max_power_limit: z.number(),
  max_voltage_limit: z.number(),
  energy_capacity: z.number(),
  target_current: z.number(),
  target_voltage: z.number(),
}).partial();
export type DcEvParameters = z.infer<typeof DcEvParameters>;

/** The subtype of the `generic/VendorError` that a car raises when a charger's answer breaks the standard. */
export const PROTOCOL_VIOLATION = "ProtocolViolation";

/** A conversation that fails, by a FAILED answer or by silence, raises `generic/CommunicationFault` until the next. */
export const Iso15118Ev = defineInterface({
  name: "ISO15118_ev",
  summary: "The car's side of the conversation with a charger.",
  commands: {
    /** Begins a conversation, or resumes a paused one. `DepartureTime` is in seconds from now, `EAmount` in Wh. */
    start_charging: command({
      EnergyTransferMode,
      SelectedPaymentOption: z.object({
        payment_option: PaymentOption.optional(),
        enforce_payment_option: z.boolean().optional(),
      }),
      DepartureTime: z.number(),
      EAmount: z.number(),
    }, { result: z.boolean() }),
    stop_charging: command(),
    pause_charging: command(),
    /** Reports a battery fault to the charger, and stops. */
    set_fault: command(),
    /** At any time; what is left out stays. Until `dc_power_on`, `target_voltage` is the battery's, for precharge. */
    set_dc_params: command({ EvParameters: DcEvParameters }),
    set_bpt_dc_params: command({
      EvBPTParameters: z.object({
        discharge_max_current_limit: z.number(),
        discharge_max_power_limit: z.number(),
        discharge_target_current: z.number(),
        discharge_minimal_soc: z.number(),
      }).partial(),
    }),
    enable_sae_j2847_v2g_v2h: command(),
    /** Denali's addition, like the next: what the on-board charger draws now, in watts. Negative while it gives. */
    update_ac_power: command({ active_power: z.number() }),
    /** In scheduled control of ISO 15118-20: stay in the charge loop, at no power. */
    set_standby: command({ standby: z.boolean() }),
    update_soc: command({ SoC: z.number().min(0) }),
  },
  variables: {
    /** Once for each `start_charging` that was accepted, however the conversation ends. */
    v2g_session_finished: z.null(),
    /**
     * True: go to state C, ahead of the cable check or of AC power. False: the charge has stopped, so open the
     * contactor and go to state B, ahead of welding detection or the end of the conversation.
     */
    ev_power_ready: z.boolean(),
    /** The lower of the charger's live limit and its schedule, on change. */
    ac_evse_max_current: z.number(),
    /** ISO 15118-20: the power to draw over all phases, or if negative to give. The current above is its magnitude. */
    ac_evse_target_power: z.object({ target_active_power: z.number().optional() }),
    /** Precharge has matched the battery: close the contactor. */
    dc_power_on: z.null(),
    /** The charger has asked to stop. The conversation winds down by itself. */
    stop_from_charger: z.null(),
    /** ISO 15118-20: the same, but the session is paused, and can be resumed when PWM returns. */
    pause_from_charger: z.null(),
  },
  errors: GenericErrors,
});

export const CarSimulator = defineInterface({
  name: "car_simulator",
  summary: "Gives a simulated car its script.",
  commands: { enable: command({ value: z.boolean() }), execute_charging_session: command({ value: z.string() }) },
  variables: { enabled: z.boolean() },
});

export const EvManager = defineInterface({
  name: "ev_manager",
  summary: "What a simulated car tells of its pilot and its battery.",
  variables: { bsp_event: BspEvent, ev_info: EvInfo },
  errors: EvseManagerErrors,
});
