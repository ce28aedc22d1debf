/** The station whose data directory is kept: four AC sockets, and every module that stores something. */

import type { OcppVersion } from "../../src/cli/station/refit.ts";

const OUTLETS = [1, 2, 3, 4];
const CentralSystemUrl = "ws://127.0.0.1:9000/ocpp/CP-1";

const to = (module_id: string, implementation_id = "main"): object[] => [{ module_id, implementation_id }];
const toEach = (name: string, implementation: string): object[] =>
  OUTLETS.flatMap((number) => to(`${name}_${number}`, implementation));

function outlet(number: number): object {
  const [board, mapping] = [`board_${number}`, { module: { evse: number } }];
  return {
    [`outlet_${number}`]: {
      module: "EvseManager",
      mapping,
      config_module: { connector_id: number, external_ready_to_start_charging: true },
      connections: {
        bsp: to(board, "board_support"),
        powermeter_grid_side: to(board, "powermeter"),
        store: to("store"),
      },
    },
    [board]: {
      module: "YetiSimulator",
      mapping,
      config_module: { connector_id: number, reset_powermeter_on_session_start: false },
    },
    [`car_${number}`]: {
      module: "EvManager",
      config_module: { connector_id: number },
      connections: { ev_board_support: to(board, "ev_board_support") },
    },
  };
}

/** As a config file. With 2.1 the backend has a choice of versions, and `System` has a database of its own. */
export function stationConfig(ocpp: OcppVersion): string {
  const evse_manager = toEach("outlet", "evse");
  const SupportedOcppVersions = { "1.6": undefined, "2.0.1": "ocpp2.0.1", "2.1": "ocpp2.1,ocpp2.0.1" }[ocpp];
  const active_modules = {
    ...Object.assign({}, ...OUTLETS.map(outlet)),
    fuse: {
      module: "EnergyNode",
      mapping: { module: { evse: 0 } },
      config_module: { fuse_limit_A: 125, phase_count: 3 },
      connections: { energy_consumer: toEach("outlet", "energy_grid") },
    },
    energy: { module: "EnergyManager", connections: { energy_trunk: to("fuse", "energy_grid") } },
    reader: { module: "DummyTokenProviderManual" },
    auth: {
      module: "Auth",
      config_module: { connection_timeout: 60 },
      connections: {
        token_provider: [...to("reader"), ...to("ocpp", "auth_provider")],
        token_validator: to("ocpp", "auth_validator"),
        kvs: to("store"),
        evse_manager,
      },
    },
    ocpp: {
      module: ocpp === "1.6" ? "OCPP" : "OCPP201",
      config_module: { CentralSystemUrl, SupportedOcppVersions },
      connections: {
        evse_manager,
        auth: to("auth"),
        reservation: to("auth", "reservation"),
        security: to("security"),
        system: to("system"),
        display_message: to("display", "display_message"),
        evse_energy_sink: to("fuse", "external_limits"),
      },
    },
    security: { module: "EvseSecurity" },
    display: { module: "TerminalDisplayMessage" },
    system: { module: "System", connections: ocpp === "2.1" ? {} : { store: to("store") } },
    store: { module: "PersistentStore" },
    errors: { module: "ErrorHistory", config_implementation: { error_history: { database_path: "errors.db" } } },
  };
  return JSON.stringify({ active_modules }, undefined, 2);
}
