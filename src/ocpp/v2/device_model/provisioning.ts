/** B05 to B08: setting, getting and reporting variables. */

import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Core } from "../../core/feature.ts";
import type { IncomingCall } from "../../core/rpc/calls.ts";
import { checkSize, Reporter } from "./messages.ts";
import { attributeOf, type DeviceModel } from "./model.ts";
import { isAmong } from "./names.ts";
import type { Variable } from "./variables.ts";

/** The variables that are true while something is amiss. */
const ALARMS = ["Problem", "Tripped", "Overload", "Fallback"];

const BASES: Readonly<Record<V2.ReportBaseEnumType, (variable: Variable) => boolean>> = {
  FullInventory: () => true,
  ConfigurationInventory: ({ attributes }) => attributes.some(({ mutability }) => mutability !== "ReadOnly"),
  SummaryInventory: (found) =>
    found.variable.name === "AvailabilityState" || (ALARMS.includes(found.variable.name) && isTrue(found)),
};

export function serveVariables({ calls, config }: Core, model: DeviceModel): void {
  calls.on("GetVariables", (request: V2.GetVariablesRequest) => {
    checkSize(config, "GetVariables", request, request.getVariableData);
    const getVariableResult = request.getVariableData.map((asked): V2.GetVariableResultType => {
      const { status, value, statusInfo } = model.get(asked);
      return { ...echo(asked), attributeStatus: status, attributeValue: value, attributeStatusInfo: statusInfo };
    });
    return { getVariableResult };
  });
  calls.on("SetVariables", async (request: V2.SetVariablesRequest, call: IncomingCall) => {
    checkSize(config, "SetVariables", request, request.setVariableData);
    const setVariableResult: V2.SetVariableResultType[] = [];
    for (const asked of request.setVariableData) {
      const { status, statusInfo } = await model.set(asked, asked.attributeValue, "backend", call.afterAnswer);
      setVariableResult.push({ ...echo(asked), attributeStatus: status, attributeStatusInfo: statusInfo });
    }
    return { setVariableResult };
  });
}

export function serveReports(core: Core, model: DeviceModel): void {
  const reporter = new Reporter(core, "NotifyReport", "reportData");
  const report = (requestId: number, wanted: (variable: Variable) => boolean, call: IncomingCall): object =>
    reporter.offer(requestId, model.variables.filter(wanted).map((variable) => reportData(model, variable)), call);
  core.calls.on(
    "GetBaseReport",
    ({ requestId, reportBase }: V2.GetBaseReportRequest, call: IncomingCall) =>
      report(requestId, BASES[reportBase], call),
  );
  core.calls.on("GetReport", (request: V2.GetReportRequest, call: IncomingCall) => {
    const { requestId, componentVariable, componentCriteria } = request;
    checkSize(core.config, "GetReport", request, componentVariable);
    const wanted = (variable: Variable): boolean =>
      isAmong(componentVariable, variable) &&
      (componentCriteria?.some((criterion) => meets(model, variable.component, criterion)) ?? true);
    return report(requestId, wanted, call);
  });
}

/** B08.FR.07 to B08.FR.10: a component without such a variable is active, available and enabled, and has no problem. */
function meets(model: DeviceModel, component: V2.ComponentType, name: V2.ComponentCriterionEnumType): boolean {
  const found = model.find({ component, variable: { name } });
  return typeof found === "string" ? name !== "Problem" : isTrue(found);
}

function isTrue(variable: Variable): boolean {
  return attributeOf(variable)?.read()?.toLowerCase() === "true";
}

function echo({ component, variable, attributeType = "Actual" }: V2.GetVariableDataType): V2.GetVariableDataType {
  return { component, variable, attributeType };
}

function reportData(model: DeviceModel, found: Variable): V2.ReportDataType {
  const variableAttribute = found.attributes.map((attribute) => {
    const { type, mutability, persistent, constant = false } = attribute;
    return { type, value: model.shown(attribute), mutability, persistent, constant };
  });
  const { component, variable } = found;
  return { component, variable, variableAttribute, variableCharacteristics: found.characteristics() };
}
