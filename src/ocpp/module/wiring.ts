/** From the module's requirements to the equipment that the core's features work with. */

import type { Reservation } from "../../contracts/reservation.ts";
import type { Connection, Interface, Value, VariableName } from "../../runtime/interface.ts";
import { type Equipment, LOG_OPTIONS, type ReservationDesk } from "../core/equipment.ts";
import { within } from "../core/services.ts";
import { STATION } from "../core/smart_charging/profile.ts";
import type { SharedContext } from "./manifest.ts";
import type { OutletBank } from "./outlet_bank.ts";

/** A backend waits 30 s for its answer. */
const VENDOR_WAIT_MS = 20_000;

export function equipmentOf(context: SharedContext, bank: OutletBank): Equipment {
  const { config, provides, requires, ports, clock } = context;
  const { auth, reservation, system, data_transfer, charger_information } = requires;
  return {
    outlets: bank,
    energy: energyOf(context),
    tokens: {
      present: (token) => provides.auth_provider.publish("provided_token", token),
      revise: (connector_id, validation_result) =>
        provides.auth_validator.publish("validate_result_update", { validation_result, connector_id }),
      onConnectionTimeout: (listener) => auth && follow(auth, "connection_timeout", listener),
      setConnectionTimeout: auth && ((connection_timeout) => auth.set_connection_timeout({ connection_timeout })),
      setMasterPassGroup: auth && ((master_pass_group_id) => auth.set_master_pass_group_id({ master_pass_group_id })),
    },
    reservations: reservation && reservationDesk(reservation),
    reset: system && {
      allowed: (type) => system.is_reset_allowed({ type }),
      perform: (type, scheduled) =>
        clock.sleep(config.ResetStopDelay * 1000).then(() => system.reset({ type, scheduled })),
    },
    dataTransfer: data_transfer &&
      (async (request) =>
        await within(clock, VENDOR_WAIT_MS, data_transfer.data_transfer({ request })) ?? { status: "Rejected" }),
    createLog: (name, folder = ".") => ports.logs.create(`${config.MessageLogPath}/${folder}`, name, LOG_OPTIONS),
    describeStation: charger_information && (() => charger_information.get_charger_information()),
    describeOutlet: (outlet) => bank.describe(outlet),
    cars: {
      conversations: requires.extensions_15118,
      configure: (outlet, plug_and_charge_configuration) =>
        bank.evse(outlet)?.set_plug_and_charge_configuration({ plug_and_charge_configuration }),
      allowTransfer: async (outlet, allowed_energy_transfer_modes) =>
        await bank.evse(outlet)?.update_allowed_energy_transfer_modes({ allowed_energy_transfer_modes }),
    },
    prices: {
      defaultPrice: (messages) => provides.session_cost.publish("default_price", { messages }),
      tariff: (message) => provides.session_cost.publish("tariff_message", message),
      cost: (cost) => provides.session_cost.publish("session_cost", cost),
    },
    display: requires.display_message,
    system,
    security: requires.security,
  };
}

/** A core that takes over from another version's has missed what was published before. */
function follow<I extends Interface, V extends VariableName<I>>(
  connection: Connection<I>,
  variable: V,
  listener: (value: Value<I, V>) => void,
): void {
  const latest = connection.latest(variable);
  if (latest !== undefined) listener(latest);
  connection.on(variable, listener);
}

function energyOf({ id, config, provides, requires }: SharedContext): Equipment["energy"] {
  if (requires.evse_energy_sink.length === 0) return undefined;
  const source = `${id}/charging profile`;
  return {
    sinks: requires.evse_energy_sink.map((node) => ({
      outlet: node.origin.mapping?.evse ?? STATION,
      source,
      set: (value) => node.set_external_limits({ value, source }),
      watchOthers: (listener) =>
        follow(node, "import_limits", (all) => {
          listener(all.filter(({ sources }) => !sources.includes(source)).map(({ schedule }) => schedule));
        }),
    })),
    bulletin: {
      intervalS: config.PublishChargingScheduleIntervalS,
      durationS: config.PublishChargingScheduleDurationS,
      unit: config.RequestCompositeScheduleUnit,
      publish: (schedules) => provides.ocpp_generic.publish("charging_schedules", schedules),
    },
  };
}

function reservationDesk(reservation: Connection<typeof Reservation>): ReservationDesk {
  return {
    reserve: (request) => reservation.reserve_now({ request }),
    cancel: (reservation_id) => reservation.cancel_reservation({ reservation_id }),
    excludes: async (request) => await reservation.exists_reservation({ request }) === "ReservedForOtherToken",
    onLapsed(listener): void {
      reservation.on("reservation_update", ({ reservation_id, reservation_status: status }) => {
        if (status === "Expired" || status === "Removed") listener(reservation_id, status);
      });
    },
  };
}
