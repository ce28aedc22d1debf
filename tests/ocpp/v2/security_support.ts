/** The station of the whitepaper's tests, speaking OCPP 2.0.1. */

import assert from "node:assert/strict";
import * as schemas from "typed-ocpp/dist/ocpp20/schemas.js";
import { SchemaBook } from "../../../src/ocpp/core/rpc/schema_book.ts";
import type { Changes } from "../../support/simulated_station.ts";
import { securedStation } from "../security/support.ts";
import { at } from "./device_model_support.ts";

export const OCPP201 = { module: "OCPP201", config: { ChargePointConfigPath: "ocpp-config.json" } };
const book = new SchemaBook(schemas);

export function assertConforming(calls: { action: string; payload: object }[]) {
  assert.deepEqual(calls.flatMap(({ action, payload }) => book.flaw(action, "Request", payload) ?? []), []);
}

export async function station201(keys: Record<string, object> = {}, changes: Changes = {}, bare = false) {
  const s = await securedStation({ keys, bare, changes: { ...changes, ocpp: OCPP201 } });
  return {
    ...s,
    trigger: (requestedMessage: string) => s.status("TriggerMessage", { requestedMessage }),
    async get(name: string) {
      type Results = { getVariableResult: { attributeValue: string }[] };
      return (await s.ask<Results>("GetVariables", { getVariableData: [at(name)] })).getVariableResult[0]
        .attributeValue;
    },
    async set(name: string, attributeValue: string) {
      type Results = { setVariableResult: { attributeStatus: string }[] };
      const { setVariableResult } = await s.ask<Results>("SetVariables", {
        setVariableData: [{ ...at(name), attributeValue }],
      });
      return setVariableResult[0].attributeStatus;
    },
    async [Symbol.asyncDispose]() {
      await s[Symbol.asyncDispose]();
      assertConforming(s.csms.received);
    },
  };
}

export type Station = Awaited<ReturnType<typeof station201>>;
