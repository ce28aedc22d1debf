/** Short ways to name variables, to ask for them, and to write component configs. */

import { addressOf } from "../../../src/ocpp/v2/device_model/names.ts";
import { Bench, type BenchOptions } from "../bench.ts";

type Fields = Record<string, unknown>;

/** `TxCtrlr.TxStartPoint`, `EVSE.Power@1`, `Connector.Available@1/1`. */
export function at(written: string) {
  const [name, place] = written.split("@");
  const [id, connectorId] = place?.split("/").map(Number) ?? [];
  return addressOf(name, id ? { id, ...(connectorId && { connectorId }) } : undefined);
}

export function bench201(options: BenchOptions = {}) {
  return new Bench({ version: "2.0.1", ...options }).boot();
}

export async function ask(bench: Bench, action: string, payload: object, field: string) {
  return (await bench.call(action, payload) as Record<string, Fields[]>)[field];
}

export async function statusOf(bench: Bench, action: string, payload: object) {
  return (await bench.call(action, payload) as Fields).status;
}

/** The value, or else the status. */
export async function get(bench: Bench, name: string, attributeType?: string) {
  const getVariableData = [{ ...at(name), attributeType }];
  const [result] = await ask(bench, "GetVariables", { getVariableData }, "getVariableResult");
  return result.attributeValue ?? result.attributeStatus;
}

export async function set(bench: Bench, name: string, attributeValue: string, attributeType?: string) {
  const setVariableData = [{ ...at(name), attributeValue, attributeType }];
  return (await ask(bench, "SetVariables", { setVariableData }, "setVariableResult"))[0].attributeStatus;
}

export function variable(variable_name: string, dataType: string, actual: Fields = {}, more: Fields = {}) {
  const { attributes = [], monitors, ...limits } = more;
  return {
    variable_name,
    characteristics: { dataType, supportsMonitoring: true, ...limits },
    attributes: [{ type: "Actual", ...actual }, ...attributes as Fields[]],
    monitors,
  };
}

/** `path` is as in `custom/Fan`. */
export function component(path: string, variables: ReturnType<typeof variable>[], more: Fields = {}) {
  const properties = Object.fromEntries(variables.map((entry, index) => [entry.variable_name + index, entry]));
  const text = JSON.stringify({ name: path.split("/")[1], ...more, properties }, null, 2);
  return { [`component_config/${path}.json`]: text };
}

/** Component configs, with the backend's URL given beside them. */
export function withComponents(...components: Record<string, string>[]): BenchOptions {
  return { files: Object.assign({}, ...components), config: { CentralSystemUrl: "ws://csms.invalid/cp1" } };
}
