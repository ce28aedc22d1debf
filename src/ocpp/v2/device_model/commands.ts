/** The device model as other modules see it, through `ocpp_generic`. */

import type { ComponentVariable, Ocpp } from "../../../contracts/ocpp.ts";
import type { Provided } from "../../../runtime/interface.ts";
import type { Core } from "../../core/feature.ts";
import type { VariableCommands } from "../../module/commands.ts";
import { attributeOf, type DeviceModel } from "./model.ts";
import type { Address } from "./names.ts";
import type { Attribute } from "./variables.ts";

export function variableCommands(core: Core, generic: Provided<typeof Ocpp>, model: DeviceModel): VariableCommands {
  const monitor = publishChanges(core, generic, model);
  return {
    get_variables: ({ requests }) =>
      requests.map(({ component_variable, attribute_type = "Actual" }) => {
        const { status, value } = model.get({ ...addressIn(component_variable), attributeType: attribute_type });
        return { component_variable, attribute_type, status, value };
      }),
    set_variables: ({ requests }) =>
      Array.fromAsync(requests, async ({ component_variable, attribute_type = "Actual", value }) => {
        const asked = { ...addressIn(component_variable), attributeType: attribute_type };
        return { component_variable, attribute_type, status: (await model.set(asked, value, "module")).status };
      }),
    monitor_variables: ({ component_variables }) => component_variables.forEach(monitor),
  };
}

/** Each change of a variable that is given to the result is published. */
function publishChanges(
  { time, log }: Core,
  generic: Provided<typeof Ocpp>,
  model: DeviceModel,
): (named: ComponentVariable) => void {
  const monitored = new Map<Attribute, { named: ComponentVariable; value: string | undefined }>();
  let events = 0;
  model.onStir(() => {
    for (const [actual, seen] of monitored) {
      if (actual.read() === seen.value) continue;
      seen.value = actual.read();
      generic.publish("event_data", {
        component_variable: seen.named,
        event_id: events++,
        timestamp: time.timestamp(),
        trigger: "Alerting",
        actual_value: model.shown(actual) ?? "",
        event_notification_type: "CustomMonitor",
      });
    }
  });
  return (named) => {
    const found = model.find(addressIn(named));
    const actual = typeof found === "string" ? undefined : attributeOf(found);
    if (actual !== undefined) monitored.set(actual, { named, value: actual.read() });
    else log.warning(`${named.component.name}.${named.variable.name} cannot be monitored: there is no such variable.`);
  };
}

function addressIn({ component: { evse, ...component }, variable }: ComponentVariable): Address {
  return { component: { ...component, evse: evse && { id: evse.id, connectorId: evse.connector_id } }, variable };
}
