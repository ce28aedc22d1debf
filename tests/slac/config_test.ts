import assert from "node:assert/strict";
import { planStation } from "../../src/runtime/config/plan.ts";
import { EvseSlac } from "../../src/slac/evse_slac.ts";

Deno.test("two outlets cannot share a modem, as they would by default", async () => {
  const config = "active_modules:\n  left:\n    module: EvseSlac\n  right:\n    module: EvseSlac\n";
  const plan = (text: string) => planStation(text, "station.yaml", { EvseSlac: { load: () => EvseSlac } });
  await assert.rejects(plan(config), /station.yaml:\d+.*right and left both use the modem on "eth1"/);
  assert.equal((await plan(`${config}    config_implementation: { main: { device: eth2 } }\n`)).modules.length, 2);
});
