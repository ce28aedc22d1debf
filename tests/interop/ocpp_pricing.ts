/** California pricing between `denali sil --csms` and two outside backends. */

import assert from "node:assert/strict";
import { startStrictCsms } from "../support/strict_csms.ts";
import { Certifier, startPythonBackend } from "./ocpp_processes/certifier.ts";

const vendorId = "org.openchargealliance.costmsg";
const BACKENDS = { "the PyPI package ocpp": startPythonBackend, "ocpp-rpc": startStrictCsms };

for (const [name, start] of Object.entries(BACKENDS)) {
  Deno.test(`every message about prices passes against ${name}`, async () => {
    await using backend = await start();
    await using station = new Certifier(backend);
    const send = (messageId: string, content: object) =>
      station.ask("DataTransfer", { vendorId, messageId, data: JSON.stringify(content) });
    await station.reaches("Available");
    await station.ask("ChangeConfiguration", { key: "DefaultPrice", value: '{"priceText":"0.30 per kWh"}' });
    await station.ask("ChangeConfiguration", { key: "CustomIdleFeeAfterStop", value: "true" });
    station.type("plug 1\nswipe 1 CARD");
    await station.reaches("Charging");
    await send("SetUserPrice", { idToken: "CARD", priceText: "0.25 per kWh" });
    const reading = { transactionId: 4711, timestamp: new Date().toISOString(), meterValue: 0 };
    const terms = { chargingPrice: { kWhPrice: 0.25 }, triggerMeterValue: { atEnergykWh: 0.005 } };
    await send("RunningCost", { ...reading, cost: 0, state: "Charging", ...terms });
    assert.match(JSON.stringify(await station.hears("MeterValues", { transactionId: 4711 })), /"Other"/);
    station.type("unplug 1");
    const { data } = await station.hears("DataTransfer", { vendorId, messageId: "ConnectorUnplugged" });
    assert.equal(JSON.parse(data as string).transactionId, 4711);
    await send("FinalCost", { transactionId: 4711, cost: 0.01, priceText: "Total 0.01" });
    station.type("quit");
    await station.assertCleanExit();
  });
}
