/** Reads and changes a key in the words of any version. */

import { at } from "./v2/device_model_support.ts";

type Ask = (action: string, payload: object) => Promise<unknown>;
type Answer = Record<string, Record<string, string>[]> & { status: string };

const VARIABLES = {
  CentralContractValidationAllowed: "ISO15118Ctrlr.CentralContractValidationAllowed",
  ConnectionTimeOut: "TxCtrlr.EVConnectionTimeOut",
  MeterValueSampleInterval: "SampledDataCtrlr.TxUpdatedInterval",
  SecurityProfile: "SecurityCtrlr.SecurityProfile",
  StopTransactionOnInvalidId: "TxCtrlr.StopTxOnInvalidId",
};

export function keysIn(version: string, ask: Ask) {
  const call = (action: string, payload: object) => ask(action, payload) as Promise<Answer>;
  return {
    async read(key: keyof typeof VARIABLES) {
      if (version === "1.6") return (await call("GetConfiguration", { key: [key] })).configurationKey[0].value;
      const getVariableData = [at(VARIABLES[key])];
      return (await call("GetVariables", { getVariableData })).getVariableResult[0].attributeValue;
    },
    async change(key: keyof typeof VARIABLES, value: string) {
      if (version === "1.6") return (await call("ChangeConfiguration", { key, value })).status;
      const setVariableData = [{ ...at(VARIABLES[key]), attributeValue: value }];
      return (await call("SetVariables", { setVariableData })).setVariableResult[0].attributeStatus;
    },
  };
}
