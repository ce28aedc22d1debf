/**
 * Josev's EVCC speaks ISO 15118-20 over TLS 1.3 with `denali sil --external-ev`. Its TLS is fixed to the curve P-256,
 * and its signatures too, so OpenSSL's own client tries the P-521 chain. It cannot install a contract in this protocol.
 */

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { DEV_EMAID, DevPki, diskFiles, pemOf, seededRandom } from "../../src/security/mod.ts";
import { CHARGER_DEVICE, chargerSideOf, LiveSil } from "../support/live_sil.ts";
import { Namespace } from "../support/namespace.ts";
import { PLUG_AND_CHARGE } from "../support/plug_and_charge.ts";
import { type Changes, configOf, merged } from "../support/simulated_station.ts";
import { AC_20, DC_20 } from "../iso20/station.ts";
import { handToJosev, linked } from "./josev/contract.ts";
import { installJosev, Josev, outline, OUTLINES } from "./josev/peer.ts";

const CAR_DEVICE = "inlet";
const BY_CARD: Changes = { outlet: { config: { payment_enable_contract: false } } };
const SCHEDULED: Changes = { v2g: { config: { supported_dynamic_mode: false } } };
/**
 * Josev polls without a pause, so each second of a cable check is a second of CPU. `josev_car.ts` has the whole check.
 */
const SHORT_CABLE_CHECK: Changes = {
  outlet: { config: { cable_check_enable_imd_self_test: false, dc_isolation_voltage_V: 200 } },
  imd: { main: { interval: 200 } },
};

const VISITS = [
  { service: "AC", control: "ScheduledControl", pays: "by contract", changes: [SCHEDULED] },
  { service: "AC_BPT", control: "DynamicControl", pays: "by card", changes: [BY_CARD] },
  { service: "DC", control: "ScheduledControl", pays: "by card", changes: [SCHEDULED, BY_CARD, SHORT_CABLE_CHECK] },
  { service: "DC_BPT", control: "DynamicControl", pays: "by contract", changes: [SHORT_CABLE_CHECK] },
] as const;

/** No setting lengthens Josev's 0.5 s for a response, and a busy machine can stall any process that long. */
const TRIES = 3;

/** False if Josev has run out of patience. Any other failure throws. */
async function completes({ service, control, pays, changes }: typeof VISITS[number]) {
  const current = service.startsWith("AC") ? "AC" : "DC";
  using scratch = temporaryDirectory();
  const { path } = scratch;
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
  const strict = { v2g: { config: { tls_security: "force", enforce_tls_1_3: true } } };
  writeFileSync(
    `${path}/station.yaml`,
    configOf(merged(current === "AC" ? AC_20 : DC_20, PLUG_AND_CHARGE, strict, ...changes)),
  );
  await using sil = new LiveSil(
    chargerSide,
    "--json",
    "--config",
    `${path}/station.yaml`,
    "--data-dir",
    `${path}/data`,
  );
  await linked(sil);

  const pki = DevPki.read(diskFiles(), `${path}/data/certs`, {
    random: seededRandom(1, "interop"),
    atMs: Date.now(),
  });
  const environment = { ...handToJosev(pki, `${path}/josev`), ENABLE_TLS_1_3: "true" };
  writeFileSync(`${path}/josev/iso15118_2/certs/oemCertChain.pem`, pemOf(pki.chainOf("OEM_LEAF")));
  const car = {
    supportedProtocols: [`ISO_15118_20_${current}`],
    supportedEnergyServices: [service],
    useTls: true,
    enforceTls: true,
    // With a second between them, so it is a slow car on any machine.
    chargeLoopCycle: 2,
  };
  const energyTransferMode = current === "AC" ? "AC_three_phase_core" : "DC_extended";
  await using josev = Josev.evcc(carSide, CAR_DEVICE, { ...car, energyTransferMode }, environment);
  const ending = () => sil.everything.sessionEvents.find((event) => event.transaction_finished);
  const timedOut = () => josev.stdout.some((line) => line.includes("TimeoutError occurred. Waited"));
  await sil.until(
    () => ending() || timedOut() || josev.errors.length > 0 || sil.everything.has("hlc_session_failed"),
    90,
  );
  if (timedOut()) return false;
  assert.deepEqual(
    [...josev.errors, ...sil.everything.errors, ...sil.everything.values("hlc_session_failed")],
    [],
    josev.stdout.slice(-5).join("\n") + sil.stderr.join("\n"),
  );

  assert.deepEqual(josev.heard.filter(({ body }) => !/^OK/.test(body.ResponseCode as string)), []);
  assert.deepEqual(outline(josev.heard), OUTLINES[`iso20${current}`]);
  assert.partialDeepStrictEqual(sil.everything.values("selected_service_parameters"), [{
    energy_transfer: service,
    control_mode: control,
  }]);
  assert.partialDeepStrictEqual(sil.everything.of("v2g").values("ev_info"), [{
    tls_leaf_certificate: pki.get("OEM_LEAF").certificate.pem,
  }]);
  const { id_tag, meter_value } = sil.everything.sessionEvents.find((event) => event.transaction_started)!
    .transaction_started!;
  assert.equal(id_tag.id_token.value === DEV_EMAID, pays === "by contract");
  assert.ok(
    ending()!.transaction_finished!.meter_value.energy_Wh_import.total > meter_value.energy_Wh_import.total,
  );
  await sil.assertCleanExit();
  return true;
}

for (const visit of VISITS) {
  const { service, control, pays } = visit;
  Deno.test(`Josev completes ISO 15118-20 ${service} in ${control} over TLS 1.3, and pays ${pays}`, async () => {
    await installJosev();
    for (let tries = 1; !await completes(visit); tries++) {
      assert.ok(tries < TRIES, `Josev has waited in vain for a response in each of ${TRIES} visits.`);
    }
  });
}

Deno.test("openssl s_client gets the demo station's P-521 chain in TLS 1.3, and shows a vehicle's", async () => {
  using scratch = temporaryDirectory();
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
  await using sil = new LiveSil(chargerSide, "--json", "--data-dir", scratch.path, "--log-level", "debug");
  await linked(sil);
  const port = await sil.until(() => /for TLS on port (\d+)/.exec(sil.stderr.join("\n"))?.[1]);
  const [certs, vehicle] = [`${scratch.path}/certs`, `${scratch.path}/certs/client/vehicle`];
  const printed = await carSide.run(
    ...["openssl", "s_client", "-tls1_3", "-groups", "secp521r1", "-verify_return_error"],
    ...["-CAfile", `${certs}/ca/v2g/V2G_ROOT_CA_20.pem`, "-key", `${vehicle}/VEHICLE_LEAF_20.key`],
    ...["-cert", `${vehicle}/VEHICLE_LEAF_20.pem`, "-cert_chain", `${vehicle}/VEHICLE_CERT_CHAIN_20.pem`],
    ...["-connect", `[${await chargerSide.address(CHARGER_DEVICE)}%${CAR_DEVICE}]:${port}`],
  );
  assert.match(printed, /Server public key is 521 bit/);
  assert.match(printed, /Cipher is TLS_AES_256_GCM_SHA384/);
  assert.match(printed, /Verify return code: 0 \(ok\)/);
  await sil.assertCleanExit();
  assert.doesNotMatch(sil.stderr.join("\n"), /TLS has failed/);
});
