import { AuthTokenProvider } from "../contracts/authorization.ts";
import { AcRcd, ConnectorLock, EvseBoardSupport } from "../contracts/board_support.ts";
import { IsolationMonitor, OverVoltageMonitor, PowerSupplyDc } from "../contracts/dc_hardware.ts";
import { Energy } from "../contracts/energy.ts";
import { EvseManager } from "../contracts/evse_manager.ts";
import { Iso15118Charger } from "../contracts/iso15118.ts";
import { Kvs } from "../contracts/kvs.ts";
import { DcExternalDerate, UkRandomDelay } from "../contracts/outlet_controls.ts";
import { LogFilesPort } from "../contracts/ports/files.ts";
import { Powermeter } from "../contracts/powermeter.ts";
import { Slac } from "../contracts/slac.ts";
import {
  type ContextOf,
  defineManifest,
  type Objection,
  one,
  optional,
  type PlannedModule,
} from "../runtime/module.ts";
import { Settings, UNHONOURED } from "./settings.ts";

export const manifest = defineManifest({
  name: "EvseManager",
  summary: "Runs one outlet, AC or DC, from plug-in to bill.",
  config: Settings,
  unhonoured: UNHONOURED,
  provides: {
    evse: EvseManager,
    energy_grid: Energy,
    token_provider: AuthTokenProvider,
    random_delay: UkRandomDelay,
    dc_external_derate: DcExternalDerate,
  },
  requires: {
    bsp: one(EvseBoardSupport),
    ac_rcd: optional(AcRcd),
    connector_lock: optional(ConnectorLock),
    powermeter_grid_side: optional(Powermeter),
    powermeter_car_side: optional(Powermeter),
    slac: optional(Slac),
    hlc: optional(Iso15118Charger),
    imd: optional(IsolationMonitor),
    over_voltage_monitor: optional(OverVoltageMonitor),
    powersupply_DC: optional(PowerSupplyDc),
    store: optional(Kvs),
  },
  ports: { logFiles: LogFilesPort },
  stopsFirst: true,
  check: (outlet, station): Objection[] => [...missingDevices(outlet), ...clashes(outlet, station)],
});

export type OutletContext = ContextOf<typeof manifest>;

/** Whether the outlet talks to cars over the powerline. Otherwise it leaves `slac` and `hlc` alone. */
export function usesHlc({ charge_mode, ac_hlc_enabled }: Settings): boolean {
  return charge_mode === "DC" || ac_hlc_enabled;
}

function missingDevices({ config, connections }: PlannedModule<Settings>): Objection[] {
  const dc = config.charge_mode === "DC";
  const needed = [...usesHlc(config) ? ["slac", "hlc"] : [], ...dc ? ["powersupply_DC"] : []];
  return needed.filter((name) => connections[name].length === 0).map((name) => ({
    at: ["config_module", dc ? "charge_mode" : "ac_hlc_enabled"],
    cause: `missing connection: ${dc ? "a DC outlet" : "ISO 15118 on AC"} needs "${name}"`,
    fix: `Add "${name}" under this module's connections.`,
  }));
}

function clashes(outlet: PlannedModule<Settings>, station: readonly PlannedModule[]): Objection[] {
  const earlier = station.slice(0, station.indexOf(outlet))
    .filter(({ definition }) => definition === outlet.definition) as PlannedModule<Settings>[];
  return earlier.flatMap((other) => {
    const talkers = usesHlc(outlet.config) && usesHlc(other.config) ? ["slac", "hlc"] : [];
    const objections: Objection[] = ["bsp", "powersupply_DC", ...talkers].filter((name) => {
      const [[ours], [theirs]] = [outlet.connections[name], other.connections[name]];
      return ours && ours.module_id === theirs?.module_id && ours.implementation_id === theirs.implementation_id;
    }).map((name) => ({
      at: ["connections", name],
      cause: `${other.id} is connected to the same "${name}"`,
      fix: "Give each outlet its own.",
    }));
    if (other.config.connector_id !== outlet.config.connector_id) return objections;
    const cause = `${other.id} has the same connector_id`;
    return [...objections, { at: ["config_module", "connector_id"], cause, fix: "Give each outlet its own number." }];
  });
}
