/** What other modules can ask of an outlet. */

import type { OutletContext } from "../manifest.ts";
import { isEnabled } from "../outlet/availability.ts";
import type { ModeOffer } from "./mode_offer.ts";
import type { OutletHandle } from "./outlet_handle.ts";

export function serveCommands(context: OutletContext, outlet: OutletHandle, modes: ModeOffer): void {
  const { config, provides, requires } = context;
  const inTransaction = (): boolean => ["opening", "recording", "transaction"].includes(outlet.state.session.phase);
  const setPaused = (paused: boolean): boolean => {
    if (inTransaction()) outlet.tell("control", { paused });
    return inTransaction();
  };

  provides.evse.serve({
    get_evse: () => ({ id: config.connector_id, connectors: [{ id: 1, type: config.connector_type }] }),
    enable_disable({ cmd_source }): boolean {
      outlet.tell("enableSource", cmd_source);
      return isEnabled(outlet.state);
    },
    authorize_response: ({ provided_token: token, validation_result: result }) =>
      outlet.tell("takeValidation", { token, result }),
    withdraw_authorization: () => outlet.tell("withdrawAuthorisation"),
    reserve({ reservation_id }): boolean {
      outlet.tell("reserve", reservation_id);
      return outlet.state.control.reservationId === reservation_id;
    },
    cancel_reservation: () => outlet.tell("endReservation"),
    pause_charging: () => setPaused(true),
    resume_charging: () => setPaused(false),
    stop_transaction({ request }): boolean {
      const running = inTransaction();
      outlet.tell("stop", request);
      return running;
    },
    force_unlock(): boolean {
      if (requires.connector_lock !== undefined) outlet.tell("forceUnlock");
      return requires.connector_lock !== undefined;
    },
    external_ready_to_start_charging(): boolean {
      outlet.tell("control", { externalReady: true });
      return config.external_ready_to_start_charging;
    },
    confirm_record: ({ uuid }) => outlet.tell("recordConfirmed", uuid),
    set_plug_and_charge_configuration({ plug_and_charge_configuration: change }): void {
      const given = Object.entries(change).filter(([, value]) => value !== undefined);
      outlet.tell("control", {
        plugAndCharge: { ...outlet.state.control.plugAndCharge, ...Object.fromEntries(given) },
      });
    },
    update_allowed_energy_transfer_modes: ({ allowed_energy_transfer_modes }) =>
      modes.allow(allowed_energy_transfer_modes),
  });

  const setDelay = (change: Partial<typeof outlet.state.control.randomDelay>): void =>
    outlet.tell("control", { randomDelay: { ...outlet.state.control.randomDelay, ...change } });
  provides.random_delay.serve({
    enable: () => setDelay({ enabled: true }),
    disable: () => setDelay({ enabled: false }),
    cancel: () => outlet.tell("cancelRandomDelay"),
    set_duration_s: ({ value }) => setDelay({ longestS: Math.max(0, value) }),
  });
  provides.dc_external_derate.serve({
    set_external_derating: ({ derate }) => outlet.tell("control", { derating: derate }),
  });
}
