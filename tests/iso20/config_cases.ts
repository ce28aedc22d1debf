import assert from "node:assert/strict";
import { type Changes, DC, merged, planOf } from "../support/simulated_station.ts";

const D20: Changes = {
  security: { module: "EvseSecurity" },
  v2g: { module: "Evse15118D20", connections: { security: "security" } },
};
const BEHIND = {
  security: "security",
  iso2: "old.charger",
  ext2: "old.extensions",
  iso20: "new.charger",
  ext20: "new.extensions",
};
const MUX: Changes = {
  security: { module: "EvseSecurity" },
  old: { module: "EvseV2G", config: { device: "lo", enable_sdp_server: false, supported_DIN70121: false } },
  new: {
    module: "Evse15118D20",
    config: { device: "lo", supported_scheduled_mode: true },
    connections: { security: "security" },
  },
  v2g: { module: "IsoMux", config: { device: "plc0", tls_security: "force" }, connections: BEHIND },
};

async function chargersOf(...changes: Changes[]) {
  const plan = await planOf(merged(DC, ...changes));
  return plan.filter(({ definition }) => /V2G$|D20|Mux/.test(definition.name) && definition.name !== "EvV2G")
    .map(({ id, definition, config }) => ({ id, name: definition.name, ...config }));
}

Deno.test("Evse15118D20 becomes an EvseV2G with its settings, which enforces TLS 1.3 only with ENFORCE_TLS", async () => {
  for (
    const [strategy, tls_security, enforce_tls_1_3] of [["ENFORCE_TLS", "force", true], [
      "ACCEPT_CLIENT_OFFER",
      "allow",
      false,
    ]]
  ) {
    const config = { tls_negotiation_strategy: strategy, enforce_tls_1_3: true };
    assert.partialDeepStrictEqual(await chargersOf(D20, { v2g: { config } }), [
      {
        name: "EvseV2G",
        supported_ISO15118_20: true,
        supported_ISO15118_2: false,
        supported_scheduled_mode: false,
        tls_security,
        enforce_tls_1_3,
      },
    ]);
  }
});

Deno.test("IsoMux and the two modules behind it become one EvseV2G", async () => {
  const chargers = await chargersOf(MUX);
  assert.equal(chargers.length, 1);
  assert.partialDeepStrictEqual(chargers[0], {
    ...{ id: "v2g", name: "EvseV2G", device: "plc0", tls_security: "force", enable_sdp_server: true },
    ...{
      supported_DIN70121: false,
      supported_ISO15118_2: true,
      supported_ISO15118_20: true,
      supported_scheduled_mode: true,
    },
  });
});

Deno.test("settings and wiring that could serve no car are errors that name the cause", async () => {
  await assert.rejects(
    chargersOf(MUX, { v2g: { connections: { iso20: "old.charger" } } }),
    /leads to old, which is no Evse15118D20/,
  );
  await assert.rejects(
    chargersOf(D20, { v2g: { config: { supported_dynamic_mode: false } } }),
    /both control modes are off/,
  );
  await assert.rejects(chargersOf({ v2g: { config: { enforce_tls_1_3: true } } }), /only ISO 15118-20 has TLS 1.3/);
  await assert.rejects(
    chargersOf({ car_v2g: { config: { supported_d20_energy_services: "DC;V2G" } } }),
    /with commas between/,
  );
});
