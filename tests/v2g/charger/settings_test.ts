import assert from "node:assert/strict";
import { planStation } from "../../../src/runtime/config/plan.ts";
import { EvseV2G } from "../../../src/v2g/charger/evse_v2g.ts";

function plan(...settings: string[]) {
  const text = `active_modules:\n  v2g:\n    module: EvseV2G\n    config_module: { ${settings.join(", ")} }\n`;
  return planStation(text, "station.yaml", { EvseV2G: { load: () => Promise.resolve(EvseV2G) } });
}

Deno.test("tls_security: force without a certificate store is an error, since no car could connect", async () => {
  await plan("tls_security: prohibit");
  await assert.rejects(plan("tls_security: force"), /station\.yaml:4.*TLS needs "security"/s);
});

Deno.test("switching all protocols off is an error", async () => {
  await assert.rejects(plan("supported_DIN70121: false", "supported_ISO15118_2: false"), /all protocols are off/);
});
