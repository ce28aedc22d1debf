/** EVerest's component configs, unchanged. */

import assert from "node:assert/strict";
import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import { filesBeside } from "../../src/cli/station/config.ts";
import { findComponents } from "../../src/ocpp/v2/device_model/model_files.ts";
import { nameOf } from "../../src/ocpp/v2/device_model/names.ts";
import { bench201, get, set, statusOf } from "../ocpp/v2/device_model_support.ts";
import { corpusPath } from "../support/corpus.ts";

function stationOfCorpus() {
  const beside = filesBeside(corpusPath("everest/config/config-sil-ocpp201.yaml"));
  const paths = findComponents("component_config", beside);
  assert.equal(paths.length, 25);
  const files = paths.map((path) => [path.slice(path.indexOf("component_config")), beside.readText(path)]);
  return bench201({ files: Object.fromEntries(files) });
}

Deno.test("EVerest's component configs are found from its station config, and their values act", async () => {
  const bench = await stationOfCorpus();
  const [{ address: { url, credentials } }] = bench.dials;
  assert.deepEqual([url, credentials], ["ws://localhost:9000/cp001", { user: "cp001", password: "DEADBEEFDEADBEEF" }]);
  assert.match(JSON.stringify(bench.sent("BootNotification")[0].payload), /EVerestVendor.*EVerestModel/);
  const expected = {
    "SampledDataCtrlr.TxUpdatedInterval": "120",
    "OCPPCommCtrlr.RetryBackOffWaitMinimum": "1",
    "DeviceDataCtrlr.BytesPerMessage[GetVariables]": "2048",
    "ChargingStation.PhaseRotation": "RST",
    "Connector.ConnectorType@2/1": "sType2",
    "EVSE.AvailabilityState@1": "Available",
    "SecurityCtrlr.BasicAuthPassword": "Rejected",
    "ChargingStatusIndicator.Color": "UnknownComponent",
  };
  for (const [name, value] of Object.entries(expected)) assert.equal(await get(bench, name), value, name);
  assert.equal(await get(bench, "EVSE.Power@1", "MaxSet"), "22000");
  assert.equal(bench.logged(/not honoured/).length, 1);
  await bench.charge(3);
  assert.deepEqual(bench.billed(), [[300, "EVDisconnected"]]);
});

Deno.test("each value that the configuration inventory shows is accepted when it is set again", async () => {
  const bench = await stationOfCorpus();
  assert.equal(
    await statusOf(bench, "GetBaseReport", { requestId: 1, reportBase: "ConfigurationInventory" }),
    "Accepted",
  );
  const data = bench.sent("NotifyReport").flatMap(({ payload }) => payload.reportData as V2.ReportDataType[]);
  const refused = [];
  for (const entry of data.filter(({ variableAttribute: [{ value }] }) => value !== undefined)) {
    if (await set(bench, nameOf(entry), entry.variableAttribute[0].value!) === "Rejected") refused.push(nameOf(entry));
  }
  assert.ok(data.length > 40);
  // This station has no Auth to take these.
  assert.deepEqual(refused, ["AuthCtrlr.MasterPassGroupId", "TxCtrlr.EVConnectionTimeOut"]);
});
