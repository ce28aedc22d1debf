/** What no simulated station sends: a vendor's DataTransfer and a meter's signed records, from the library. */

import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { connectBackend } from "../../src/ocpp/mod.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { startStrictCsms } from "../support/strict_csms.ts";
import { startPythonBackend } from "./ocpp_processes/certifier.ts";
import { eventually } from "./ocpp_security_peers/peers.ts";

const BACKENDS = { "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms };
/** The second is too long for `signedMeterValue`. */
const RECORDS = ["OCMF|start", `OCMF|${"x".repeat(2000)}`];

function meter(energyWh: number, signed_meter_data: string) {
  return { energyWh, signed: { signed_meter_data, signing_method: "ECDSA", encoding_method: "OCMF" } };
}

for (const [name, start] of Object.entries(BACKENDS)) {
  Deno.test(`a vendor's data, signed meter values and a failed lock of OCPP 2.0.1 pass against ${name}`, async () => {
    using directory = temporaryDirectory();
    await using backend = await start();
    const sent = <Payload>(action: string) =>
      backend.calls.filter((call) => call.action === action).map(({ payload }) => payload as Payload);
    const options = { url: backend.url, dataDirectory: directory.path, outlets: 1, version: "2.0.1" } as const;
    const link = await connectBackend(options, { start() {}, stop() {}, dataTransfer: ({ data }) => echo(data) });
    try {
      await eventually(() => link.online);
      for (const data of [{ any: ["json"] }, "text"]) {
        const request = { vendor_id: "acme", data: typeof data === "string" ? data : JSON.stringify(data) };
        assert.equal((await link.dataTransfer(request)).status, "Accepted");
        assert.partialDeepStrictEqual(await backend.call("DataTransfer", { vendorId: "acme", data }), echo(data));
        assert.deepEqual(sent("DataTransfer").at(-1), { vendorId: "acme", data });
      }

      link.pluggedIn(1);
      link.started(1, "CARD", meter(10, RECORDS[0]));
      link.stopped(1, "Local", meter(25, RECORDS[1]));
      const events = () => sent<V2.TransactionEventRequest>("TransactionEvent");
      const end = (await eventually(() => events().find(({ eventType }) => eventType === "Ended")))!;
      const told = [events()[0], end].map(({ meterValue }) => {
        const [sample] = meterValue!.at(-1)!.sampledValue;
        return [sample.value, atob({ ...sample, ...sample.customData }.signedMeterValue!.signedMeterData)];
      });
      assert.deepEqual(told, [[10, RECORDS[0]], [25, RECORDS[1]]]);

      link.faulted(1, "ConnectorLockFailure");
      const { eventData } = await eventually(() => sent<V2.NotifyEventRequest>("NotifyEvent")[0]);
      assert.deepEqual(eventData[0].component, { name: "ConnectorPlugRetentionLock", evse: { id: 1, connectorId: 1 } });
      assert.deepEqual(backend.faults, []);
    } finally {
      await link.close();
    }
  });
}

function echo<Data>(data: Data) {
  return { status: "Accepted", data } as const;
}
