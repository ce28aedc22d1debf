import assert from "node:assert/strict";
import { Bench } from "../bench.ts";

Deno.test("a charge is billed over OCPP 2.0.1", async () => {
  const bench = await new Bench({ version: "2.0.1" }).boot();
  await bench.charge(3);
  assert.deepEqual(bench.billed(), [[300, "EVDisconnected"]]);
});
