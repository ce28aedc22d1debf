/** The commands of the module's implementations. Each waits until the core has loaded what is stored. */

import type { ComponentVariable, Ocpp } from "../../contracts/ocpp.ts";
import type { Handlers, Interface, Provided } from "../../runtime/interface.ts";
import type { Core } from "../core/feature.ts";
import type { AvailabilityStatus } from "../core/outlets/availability.ts";
import { lookUp } from "../v16/configuration.ts";

export type VariableCommands = Pick<Handlers<typeof Ocpp>, "get_variables" | "set_variables" | "monitor_variables">;

/** The part of `ocpp_generic` in which the versions differ. */
export interface GenericWays {
  variables(core: Core, generic: Provided<typeof Ocpp>): VariableCommands;
  /** `evse` is left out for the whole station. */
  changeAvailability(
    core: Core,
    operative: boolean,
    evse?: { id: number; connectorId?: number },
  ): Promise<AvailabilityStatus>;
}

export function serveWhen<I extends Interface>(
  prepared: Promise<void>,
  provided: Provided<I>,
  handlers: Handlers<I>,
): void {
  const waiting = Object.entries<(args: never) => unknown>(handlers)
    .map(([name, handler]) => [name, (args: never) => prepared.then(() => handler(args))]);
  provided.serve(Object.fromEntries(waiting));
}

export function connectionCommands({ conversation }: Core): { stop(): boolean; restart(): boolean } {
  return { stop: () => conversation.stop("a module has asked for it"), restart: () => conversation.start() };
}

export function genericCommands(core: Core, generic: Provided<typeof Ocpp>, ways: GenericWays): Handlers<typeof Ocpp> {
  return {
    ...connectionCommands(core),
    ...ways.variables(core, generic),
    security_event: ({ event }) => core.news.tell("securityEvent", event),
    change_availability: async ({ request: { evse, operational_status } }) => {
      if ((evse?.connector_id ?? 1) !== 1 || (evse !== undefined && !core.outlets.has(evse.id))) {
        return {
          status: "Rejected",
          status_info: { reason_code: "InvalidInput", additional_info: "There is no such connector." },
        };
      }
      const named = evse && { id: evse.id, connectorId: evse.connector_id };
      return { status: await ways.changeAvailability(core, operational_status === "Operative", named) };
    },
  };
}

/** A variable's name is a key's, and its component is passed over. */
export function keysAsVariables(core: Core, generic: Provided<typeof Ocpp>): VariableCommands {
  const { config } = core;
  const monitored = monitorVariables(core, generic);
  return {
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
