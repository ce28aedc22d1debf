/** The commands of the module's implementations. Each waits until the core has loaded what is stored. */

import type { Ocpp16ChargePoint } from "../contracts/ocpp_1_6.ts";
import type { ComponentVariable, Ocpp } from "../contracts/ocpp.ts";
import type { Handlers, Interface, Provided } from "../runtime/interface.ts";
import type { Core } from "./core/feature.ts";
import { describe, type KeyValue, lookUp } from "./v16/configuration.ts";
import { changeAvailability } from "./v16/operation.ts";

export function serveWhen<I extends Interface>(
  prepared: Promise<void>,
  provided: Provided<I>,
  handlers: Handlers<I>,
): void {
  const waiting = Object.entries<(args: never) => unknown>(handlers)
    .map(([name, handler]) => [name, (args: never) => prepared.then(() => handler(args))]);
  provided.serve(Object.fromEntries(waiting));
}

function connectionCommands({ conversation }: Core): { stop(): boolean; restart(): boolean } {
  return { stop: () => conversation.stop("a module has asked for it"), restart: () => conversation.start() };
}

export function chargePointCommands(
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

/** In 1.6 a variable's name is a key's, and its component is passed over. */
export function genericCommands(core: Core, generic: Provided<typeof Ocpp>): Handlers<typeof Ocpp> {
  const { config, news, outlets } = core;
  const monitored = monitorVariables(core, generic);
  return {
    ...connectionCommands(core),
    security_event: ({ event }) => news.tell("securityEvent", event),
    get_variables: ({ requests }) =>
      requests.map(({ component_variable, attribute_type = "Actual" }) => {
        const asked = { component_variable, attribute_type };
        const [found] = lookUp(core, [component_variable.variable.name]).known;
        if (found === undefined) return { ...asked, status: "UnknownVariable" };
        if (attribute_type !== "Actual") return { ...asked, status: "NotSupportedAttributeType" };
        return { ...asked, status: found.value === undefined ? "Rejected" : "Accepted", value: found.value };
      }),
    set_variables: ({ requests }) =>
      Array.fromAsync(requests, async ({ component_variable, attribute_type = "Actual", value }) => {
        const asked = { component_variable, attribute_type };
        if (attribute_type !== "Actual") return { ...asked, status: "NotSupportedAttributeType" as const };
        const status = await config.change(component_variable.variable.name, value);
        return { ...asked, status: status === "NotSupported" ? "UnknownVariable" as const : status };
      }),
    monitor_variables: ({ component_variables }) =>
      component_variables.forEach((named) => monitored.set(named.variable.name.toLowerCase(), named)),
    change_availability: async ({ request: { evse, operational_status } }) => {
      if ((evse?.connector_id ?? 1) !== 1 || (evse !== undefined && !outlets.has(evse.id))) {
        return {
          status: "Rejected",
          status_info: { reason_code: "InvalidInput", additional_info: "There is no such connector." },
        };
      }
      return { status: await changeAvailability(core, evse?.id ?? 0, operational_status === "Operative") };
    },
  };
}

/** Publishes each change of the variables that are put into the result, under their names in lower case. */
function monitorVariables({ config, time }: Core, generic: Provided<typeof Ocpp>): Map<string, ComponentVariable> {
  const monitored = new Map<string, ComponentVariable>();
  let events = 0;
  config.onAnyChange((key) => {
    const component_variable = monitored.get(key.name.toLowerCase());
    if (component_variable === undefined) return;
    generic.publish("event_data", {
      component_variable,
      event_id: events++,
      timestamp: time.timestamp(),
      trigger: "Alerting",
      actual_value: config.text(key) ?? "",
      event_notification_type: "CustomMonitor",
    });
  });
  return monitored;
}
