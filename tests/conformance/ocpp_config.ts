import assert from "node:assert/strict";
import { Bench } from "../ocpp/bench.ts";
import { corpusPath } from "../support/corpus.ts";

const PATH = "/steve/websocket/CentralSystemService/cp001";

// The backend is the simulated one, so none of these addresses is contacted.
const CONFIGS = [
  ["config.json", `ws://127.0.0.1:8180${PATH}`, undefined, 0],
  ["config-docker.json", `ws://127.0.0.1:8180${PATH}`, "cp001", 5],
  ["config-docker-tls.json", `wss://127.0.0.1:8443${PATH}`, "cp001", 0],
  ["config-full.json", `ws://127.0.0.1:8180${PATH}`, "cp001", 1],
] as const;

for (const [name, url, user, samples] of CONFIGS) {
  Deno.test(`libocpp's ${name} bills a charge unchanged`, async () => {
    const text = Deno.readTextFileSync(corpusPath("everest/ocpp/v16", name));
    const bench = await new Bench({ files: { [name]: text }, config: { ChargePointConfigPath: name } }).boot();
    await bench.charge(5);
    const { address } = bench.dials[0];
    assert.deepEqual([address.url, address.credentials?.user], [url, user]);
    assert.equal(bench.sent("BootNotification")[0].payload.chargePointModel, "Yeti");
    assert.equal(bench.sent("MeterValues").length, samples);
    assert.deepEqual(bench.billed(), [[500, "EVDisconnected"]]);
  });
}
