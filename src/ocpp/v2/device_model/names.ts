/** How variables are named and found. OCPP compares names without regard to case. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";

export interface Address {
  readonly component: V2.ComponentType;
  readonly variable: V2.VariableType;
}

/** Reads `Component.Variable` or `Component.Variable[Instance]`. */
export function addressOf(written: string, evse?: V2.EVSEType): Address {
  const [, component, name, instance] = /^([^.]+)\.([^[]+)(?:\[(.+)\])?$/.exec(written)!;
  return { component: { name: component, ...(evse && { evse }) }, variable: { name, ...(instance && { instance }) } };
}

/** As in `Connector(1/1)` or `Fan[Left]`. */
export function componentName({ name, instance, evse }: V2.ComponentType): string {
  const place = evse && `(${evse.id}${evse.connectorId === undefined ? "" : `/${evse.connectorId}`})`;
  return `${withInstance(name, instance)}${place ?? ""}`;
}

export function nameOf({ component, variable }: Address): string {
  return `${componentName(component)}.${withInstance(variable.name, variable.instance)}`;
}

/** The same for all ways to write one address. */
export function idOf(address: Address): string {
  return nameOf(address).toLowerCase();
}

export function componentId(component: V2.ComponentType): string {
  return componentName(component).toLowerCase();
}

/** Whether a report that asks for `wanted` includes `address`. What is left out of a wish stands for any. */
export function isAmong(wanted: readonly V2.ComponentVariableType[] | undefined, address: Address): boolean {
  const fits = (wish: string | number | undefined, actual: string | number | undefined): boolean =>
    wish === undefined || (actual !== undefined && String(wish).toLowerCase() === String(actual).toLowerCase());
  return wanted?.some(({ component, variable }) =>
    fits(component.name, address.component.name) && fits(component.instance, address.component.instance) &&
    fits(component.evse?.id, address.component.evse?.id) &&
    fits(component.evse?.connectorId, address.component.evse?.connectorId) &&
    fits(variable?.name, address.variable.name) && fits(variable?.instance, address.variable.instance)
  ) ?? true;
}

function withInstance(name: string, instance: string | undefined): string {
  return instance ? `${name}[${instance}]` : name;
}
