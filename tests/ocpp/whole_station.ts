/** A whole AC station with OCPP and the simulated backend, for what takes Auth, the outlet and the car together. */

import { System } from "../../src/contracts/system.ts";
import { defineModule } from "../../src/runtime/module.ts";
import { AC, type Changes, CHARGE_AC, SimulatedStation } from "../support/simulated_station.ts";

/** Stays plugged in, whatever happens to its charge. */
export const STAY = `${CHARGE_AC};sleep 36000`;

const IdleSystem = defineModule({
  name: "IdleSystem",
  summary: "",
  provides: { main: System },
  start: ({ provides: { main } }) =>
    main.serve({
      is_reset_allowed: () => true,
      reset: () => {},
      get_boot_reason: () => "PowerUp",
      set_system_time: () => false,
      update_firmware: () => "Rejected",
      allow_firmware_installation: () => {},
      publish_firmware: () => ({ refusal: "it is idle" }),
      unpublish_firmware: () => "NoFirmware",
      upload_logs: () => ({ upload_logs_status: "Rejected" }),
    }),
});

const WITH_OCPP: Changes = {
  validator: null,
  system: { module: IdleSystem },
  outlet: { config: { external_ready_to_start_charging: true } },
  auth: { connections: { token_provider: ["reader", "ocpp.auth_provider"], token_validator: "ocpp.auth_validator" } },
  ocpp: {
    module: "OCPP",
    config: { CentralSystemUrl: "ws://csms.invalid/cp1" },
    connections: { evse_manager: "outlet.evse", auth: "auth", reservation: "auth.reservation", system: "system" },
  },
};

export async function wholeStation(keys: Record<string, unknown> = {}, changes: Changes = {}) {
  const station = await SimulatedStation.start(AC, WITH_OCPP, changes);
  const csms = station.simulation.csms!;
  /** Resolves to the answer's status, a second after it came. */
  const ask = async (action: string, payload: object = {}) => {
    const { status } = await station.time.resolve(csms.call(action, payload));
    await station.wait(1);
    return status;
  };
  await station.wait(2);
  for (const [key, value] of Object.entries(keys)) {
    if (await ask("ChangeConfiguration", { key, value: String(value) }) !== "Accepted") throw new Error(key);
  }
  const statuses = () =>
    csms.payloads("StatusNotification").filter(({ connectorId }) => connectorId === 1).map(({ status }) => status);
  const reaches = (status: string) => station.until(() => statuses().at(-1) === status, 120);
  return Object.assign(station, { csms, ask, statuses, reaches });
}
