/** The implementation `main`, which only the module OCPP has. */

import type { Ocpp16ChargePoint } from "../../contracts/ocpp_1_6.ts";
import type { Handlers, Provided } from "../../runtime/interface.ts";
import type { Core } from "../core/feature.ts";
import { connectionCommands, serveWhen } from "../module/commands.ts";
import { describe, type KeyValue, lookUp } from "./configuration.ts";

export function provideMain(main: Provided<typeof Ocpp16ChargePoint>, core: Core, prepared: Promise<void>): void {
  serveWhen(prepared, main, chargePointCommands(core, main));
  main.publish("is_connected", false);
  core.news.on("connected", (connected) => main.publish("is_connected", connected));
  core.news.on("securityEvent", (event) => main.publish("security_event", event));
}

function chargePointCommands(
  core: Core,
  main: Provided<typeof Ocpp16ChargePoint>,
): Handlers<typeof Ocpp16ChargePoint> {
  const { config, news } = core;
  const shown = ({ key, readonly, value }: KeyValue): { key: string; read_only: boolean; value?: string } => (
    { key, read_only: readonly, value }
  );
  const monitored = new Set<string>();
  config.onAnyChange((key) => {
    if (monitored.has(key.name.toLowerCase())) main.publish("configuration_key", shown(describe(config, key)));
  });
  return {
    ...connectionCommands(core),
    get_configuration_key: ({ keys }) => {
      const { known, unknown } = lookUp(core, keys);
      return { configuration_keys: known.map(shown), unknown_keys: unknown };
    },
    set_configuration_key: ({ key, value }) => config.change(key, value),
    monitor_configuration_keys: ({ keys }) => keys.forEach((name) => monitored.add(name.toLowerCase())),
    security_event: (event) => news.tell("securityEvent", event),
  };
}
