import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { furnishCertificates } from "../../src/cli/station/test_pki.ts";
import { storesForTls, withoutIdleTls } from "../../src/cli/station/tls_fitting.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { openCertificateStore, seededRandom } from "../../src/security/mod.ts";
import { denali } from "../support/cli.ts";
import { PLUG_AND_CHARGE } from "../support/plug_and_charge.ts";
import { type Changes, CHARGE_DC, configOf, DC, merged, planOf } from "../support/simulated_station.ts";

const time = virtualTime();
const stationWith = (...changes: Changes[]) => merged(DC, PLUG_AND_CHARGE, ...changes);

async function furnish(data: DataDirectory, seed: number, ...changes: Changes[]) {
  return await furnishCertificates({
    plan: await planOf(stationWith(...changes)),
    data,
    time,
    random: seededRandom(seed, ""),
  });
}

Deno.test("sil pays by contract the first time, and prints the same for the same seed", async () => {
  using data = new DataDirectory();
  writeFileSync(
    `${data.path}/station.yaml`,
    configOf(stationWith({ outlet: { config: { ev_receipt_required: true } } })),
  );
  const script = `${CHARGE_DC};iso_wait_for_stop 5;iso_wait_v2g_session_stopped;unplug`;
  const run = () => denali(["sil", "--json", "--config", `${data.path}/station.yaml`, "--car", script]);
  const [first, second] = await Promise.all([run(), run()]);
  assert.deepEqual([first.code, first.stderr], [0, ""]);
  assert.match(first.stdout, /"TransactionStarted".*"PlugAndCharge"/);
  assert.match(first.stdout, /"metering_receipt"/);
  assert.equal(second.stdout, first.stdout);
});

Deno.test("a hierarchy that is there is used as it is, whatever the seed", async () => {
  using data = new DataDirectory();
  assert.deepEqual(await furnish(data, 1), await furnish(data, 2));
});

Deno.test("a contract's key that cannot sign for ISO 15118-2 is refused by name", async () => {
  using data = new DataDirectory();
  await furnish(data, 1);
  const key = generateKeyPairSync("ed25519").privateKey.export({ format: "pem", type: "pkcs8" });
  writeFileSync(`${data.path}/certs/client/mo/MO_LEAF.key`, key);
  await assert.rejects(furnish(data, 1), /MO_LEAF.key: a car cannot sign with this key/);
});

Deno.test("a store with anything in it gets no test hierarchy", async () => {
  using data = new DataDirectory();
  mkdirSync(`${data.path}/certs`);
  writeFileSync(`${data.path}/certs/notes.txt`, "mine");
  assert.equal(await furnish(data, 1), undefined);
  assert.deepEqual(readdirSync(`${data.path}/certs`), ["notes.txt"]);
  assert.equal(readFileSync(`${data.path}/certs/notes.txt`, "utf8"), "mine");
});

Deno.test("a store with places of its own gets the hierarchy there, within the data directory", async () => {
  using data = new DataDirectory();
  const config = {
    v2g_ca_bundle: "/denali-roots/v2g.pem",
    mo_ca_bundle: "roots/mo.pem",
    secc_leaf_cert_directory: "leaves",
    secc_leaf_key_directory: "keys",
  };
  const { contract } = (await furnish(data, 1, { security: { config } }))!;
  const settings = { ...config, v2g_ca_bundle: data.place(config.v2g_ca_bundle) };
  const store = openCertificateStore(`${data.path}/certs`, { settings, clock: time });
  assert.equal(store.verify(["MO"], contract!.chainPem).result, "Valid");
  assert.ok(store.leaves("V2G", { includeOcsp: true }).info[0].ocsp![0].ocsp_response);
  assert.ok(!existsSync(config.v2g_ca_bundle));
});

Deno.test("a station whose cars never ask for TLS needs no certificates", async () => {
  const storesWith = async (changes: Changes) =>
    storesForTls(withoutIdleTls(await planOf(stationWith(changes)))).length;
  const plainCar = { car_v2g: { config: { tls_active: false } } };
  assert.equal(await storesWith({}), 1);
  assert.equal(await storesWith(plainCar), 0);
  assert.equal(await storesWith({ ...plainCar, v2g: { config: { tls_security: "force" } } }), 1);
  assert.equal(await storesWith({ v2g: { config: { tls_security: "prohibit" } } }), 0);
});

Deno.test("a password that lacks its quotes is not repeated in the error", async () => {
  const station = stationWith({ security: { config: { private_key_password: 918273 } } });
  await assert.rejects(planOf(station), /"private_key_password" must be text, not what is written there/);
});

Deno.test("a list of eMAIDs with a mistake in it is refused by name", async () => {
  const station = stationWith({ contracts: { config: { emaids: "DEABCC00000001, DE-ABC" } } });
  await assert.rejects(planOf(station), /"DEABC" is not an eMAID/);
});
