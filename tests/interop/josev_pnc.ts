/** Josev's EVCC pays by contract over TLS, and OpenSSL's client shakes hands with a whole station. */

import assert from "node:assert/strict";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { firstTalkingOutlet, withFollowingCar } from "../../src/cli/station/refit.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { openIp } from "../../src/platform/network/ip.ts";
import { systemTime } from "../../src/platform/time.ts";
import { DEV_EMAID, DevPki, diskFiles, seededRandom } from "../../src/security/mod.ts";
import { CHARGER_DEVICE, chargerSideOf, LiveSil } from "../support/live_sil.ts";
import { Namespace, testInNamespace } from "../support/namespace.ts";
import { PLUG_AND_CHARGE, provisioningBackend } from "../support/plug_and_charge.ts";
import { AC_HLC, configOf, DC, merged, planOf } from "../support/simulated_station.ts";
import { assertPaysByContract, handToJosev, linked } from "./josev/contract.ts";
import { installJosev, Josev, OUTLINES } from "./josev/peer.ts";
import { runCommand } from "../support/command.ts";

const CAR_DEVICE = "inlet";
const JOSEV_LIBRARIES = fileURLToPath(new URL("../../.cache/josev/lib", import.meta.url));
const PASSWORD = "12345";

const CAR = { supportedProtocols: ["ISO_15118_2"], useTls: true, enforceTls: true };
const DC_CAR = { ...CAR, energyTransferMode: "DC_extended" };
const AC_CAR = { ...CAR, energyTransferMode: "AC_three_phase_core" };

const random = seededRandom(1, "interop");

/** The hierarchy that Josev's own script makes with `openssl`. */
async function makeJosevPki(path: string) {
  const [python] = readdirSync(JOSEV_LIBRARIES);
  cpSync(`${JOSEV_LIBRARIES}/${python}/site-packages/iso15118/shared/pki`, path, { recursive: true });
  await runCommand(["bash", "create_certs.sh", "-v", "iso-2", "-p", PASSWORD], { cwd: path });
  return { PKI_PATH: `${path}/` };
}

/** Gives the watt-hours. */
async function assertBilledTo(sil: LiveSil, emaid: RegExp) {
  const events = () => sil.everything.sessionEvents;
  const { transaction_finished: end } = await sil.until(() => events().find((event) => event.transaction_finished));
  const { id_tag, meter_value } = events().find((event) => event.transaction_started)!.transaction_started!;
  assert.match(id_tag.id_token.value, emaid);
  assert.equal(id_tag.authorization_type, "PlugAndCharge");

  assert.deepEqual([...sil.everything.errors, ...sil.everything.values("hlc_session_failed")], []);
  await sil.assertCleanExit();
  return end!.meter_value.energy_Wh_import.total - meter_value.energy_Wh_import.total;
}

function cableTest(name: string, test: (carSide: Namespace, chargerSide: Namespace, path: string) => Promise<void>) {
  Deno.test(name, async () => {
    await installJosev();
    using scratch = temporaryDirectory();
    await using carSide = await Namespace.create();
    await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
    await test(carSide, chargerSide, scratch.path);
  });
}

cableTest("Josev charges DC by the contract that sil has made, at the demo station", async (car, charger, path) => {
  await using sil = new LiveSil(charger, "--json", "--data-dir", `${path}/data`);
  await linked(sil);
  const pki = DevPki.read(diskFiles(), `${path}/data/certs`, { random, atMs: Date.now() });
  await using josev = Josev.evcc(car, CAR_DEVICE, DC_CAR, handToJosev(pki, `${path}/josev`));
  await assertPaysByContract(josev, OUTLINES.isoDc);
  assert.ok(await assertBilledTo(sil, new RegExp(DEV_EMAID)) > 0);
});

cableTest("Josev charges AC under its own hierarchy, and signs the meter's reading", async (car, charger, path) => {
  const environment = await makeJosevPki(`${path}/data/certs`);
  const config = {
    v2g_ca_bundle: "iso15118_2/certs/v2gRootCACert.pem",
    mo_ca_bundle: "iso15118_2/certs/moRootCACert.pem",
    private_key_password: PASSWORD,
  };
  cpSync(`${path}/data/certs/iso15118_2/certs/cpoCertChain.pem`, `${path}/data/certs/client/cso/chain.pem`);
  cpSync(`${path}/data/certs/iso15118_2/private_keys/seccLeaf.key`, `${path}/data/certs/client/cso/leaf.key`);
  const station = merged(AC_HLC, PLUG_AND_CHARGE, {
    security: { config },
    outlet: { config: { ev_receipt_required: true } },
  });
  writeFileSync(`${path}/station.yaml`, configOf(station));

  await using sil = new LiveSil(charger, "--json", "--config", `${path}/station.yaml`, "--data-dir", `${path}/data`);
  await linked(sil);
  await using josev = Josev.evcc(car, CAR_DEVICE, AC_CAR, environment);
  await assertPaysByContract(josev, OUTLINES.isoAc);
  assert.equal(sil.everything.values("metering_receipt").length, 1);
  assert.ok(await assertBilledTo(sil, /^UKSWI/) > 0);
});

testInNamespace(import.meta.url, "Josev installs a contract from the test hierarchy", async (chargerSide) => {
  await using carSide = await Namespace.create();
  await chargerSide.addCable(CHARGER_DEVICE, CAR_DEVICE, carSide);
  using data = new DataDirectory();
  const pki = DevPki.make({ random, atMs: Date.now() });
  await pki.write(diskFiles({ durable: false }), `${data.path}/certs`);
  const plan = await planOf(merged(DC, PLUG_AND_CHARGE, provisioningBackend(pki)));
  const simulation = new Simulation({
    plan: withFollowingCar(plan, firstTalkingOutlet(plan)),
    configPath: data.path,
    time: systemTime(),
    seed: 1,
    data,
    log: ({ message }) => console.log(message),
    logLevel: "warning",
    observers: [],
    realIp: (user) => user.id === "v2g" ? openIp(CHARGER_DEVICE, user) : undefined,
  });
  await using _finish = { [Symbol.asyncDispose]: async () => assert.deepEqual(await simulation.finish(), []) };
  await simulation.station.start();

  // Josev checks the signature and decrypts the key, and then pays with the contract in its files.
  const environment = handToJosev(pki, `${data.path}/josev`);
  await using josev = Josev.evcc(carSide, CAR_DEVICE, { ...DC_CAR, isCertInstallNeeded: true }, environment);
  await assertPaysByContract(josev, OUTLINES.isoDc, ["CertificateInstallation"]);
}, installJosev);

Deno.test("openssl s_client verifies the chain of sil --external-ev, and sees the staple", async () => {
  using scratch = temporaryDirectory();
  await using carSide = await Namespace.create();
  await using chargerSide = await chargerSideOf(carSide, CAR_DEVICE);
  await using sil = new LiveSil(chargerSide, "--json", "--data-dir", scratch.path, "--log-level", "debug");
  await linked(sil);
  const port = await sil.until(() => /for TLS on port (\d+)/.exec(sil.stderr.join("\n"))?.[1]);
  const printed = await carSide.run(
    ...["openssl", "s_client", "-tls1_2", "-cipher", "ECDHE-ECDSA-AES128-SHA256", "-status", "-verify_return_error"],
    ...["-CAfile", `${scratch.path}/certs/ca/v2g/V2G_ROOT_CA.pem`],
    ...["-connect", `[${await chargerSide.address(CHARGER_DEVICE)}%${CAR_DEVICE}]:${port}`],
  );
  assert.match(printed, /Cipher is ECDHE-ECDSA-AES128-SHA256/);
  assert.match(printed, /Verify return code: 0 \(ok\)/);
  assert.match(printed, /OCSP Response Status: successful[^]*Cert Status: good/);
  await sil.assertCleanExit();
});
