/** What a display or a flow can make an outlet do. */

import type { ExternalEnergyLimits, RequestedLimits, RequestEntry } from "../../contracts/energy.ts";
import type { EvseManager } from "../../contracts/evse_manager.ts";
import type { EnableSource, StopReason } from "../../contracts/session.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { Connection } from "../../runtime/interface.ts";
import type { Log } from "../../runtime/log.ts";

const SOURCE = "API_module";
export const LOCAL_API = { source: "LocalAPI", priority: 100 } as const;

export class Controls {
  constructor(
    readonly evse: Connection<typeof EvseManager>,
    private readonly sink: Connection<typeof ExternalEnergyLimits> | undefined,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  setEnabled(enable_state: EnableSource["enable_state"], connector_id: number = 0): Promise<boolean> {
    const cmd_source = { enable_source: LOCAL_API.source, enable_state, enable_priority: LOCAL_API.priority };
    return this.evse.enable_disable({ connector_id, cmd_source });
  }

  stop(reason: StopReason): Promise<boolean> {
    return this.evse.stop_transaction({ request: { reason } });
  }

  /** Allows that much in the direction of its sign, and nothing in the other. It replaces the limit before it. */
  limit(unit: "ac_max_current_A" | "total_power_W", amount: number, phases?: number): void {
    if (this.sink === undefined) {
      const outlet = this.evse.origin.module_id;
      return this.log.warning(`${outlet} takes no limit: connect a node that is mapped to it as evse_energy_sink.`);
    }
    const schedule = (value: number): RequestEntry[] => {
      const limits: RequestedLimits = { [unit]: { value: Math.max(0, value), source: SOURCE } };
      if (phases !== undefined) limits.ac_max_phase_count = { value: phases, source: SOURCE };
      return [{ timestamp: this.clock.timestamp(), limits_to_root: {}, limits_to_leaves: limits }];
    };
    const value = { schedule_import: schedule(amount), schedule_export: schedule(-amount), schedule_setpoints: [] };
    this.sink.set_external_limits({ value, source: SOURCE });
  }
}
