import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import type { CarCredentials } from "../../src/contracts/ports/car_credentials.ts";
import { temporaryDirectory } from "../../src/platform/files.ts";
import { DEV_EMAID, DevPki, diskFiles, pemOf, seededRandom } from "../../src/security/mod.ts";
import type { KeyedChain } from "../../src/v2g/pnc/contract.ts";
import { keyedChainOf } from "../../src/v2g/pnc/provisioning.ts";
import { DAY_MS, identity, NOW_MS } from "../plug_and_charge/station.ts";
import { PLUG_AND_CHARGE, provisioningBackend } from "../support/plug_and_charge.ts";
import { type Changes, CHARGE_DC, merged, SimulatedStation } from "../support/simulated_station.ts";
import { DC_20, warnings } from "./station.ts";

const pki = DevPki.make({ random: seededRandom(20, "pki"), atMs: NOW_MS });
const CONTRACT = keyedChainOf(pki, "MO_LEAF_20");
const TLS_1_3: Changes = { car_v2g: { config: { enable_tls_1_3: true } } };
const INSTALLS: Changes = { car_v2g: { config: { is_cert_install_needed: true } } };

const EXPIRED = { notBeforeMs: NOW_MS - 9 * DAY_MS, notAfterMs: NOW_MS - DAY_MS };

type Variation = Parameters<DevPki["issueWithKey"]>[1];

function leafLike(role: "MO_LEAF_20" | "VEHICLE_LEAF_20", variation: Variation): KeyedChain {
  const { certificate, privateKey } = pki.issueWithKey(role, variation);
  return { chain: [certificate, ...pki.subCasOf(role)], key: privateKey };
}

const contractLike = (variation: Variation) => leafLike("MO_LEAF_20", variation);

/** A store with both of the charger's chains, and a car with `contract`. */
async function start(contract: KeyedChain, changes: Changes[] = [], credentials: Partial<CarCredentials> = {}) {
  const directory = temporaryDirectory();
  const certs = `${directory.path}/certs`;
  await pki.writeStation(diskFiles({ durable: false }), certs);
  const rootsPem = pemOf((["V2G_ROOT_CA", "V2G_ROOT_CA_20"] as const).map((name) => pki.get(name).certificate));
  const leaf = identity(keyedChainOf(pki, "SECC_LEAF_20"));
  writeFileSync(`${certs}/ca/v2g/V2G_ROOT_CA.pem`, rootsPem);
  writeFileSync(`${certs}/ca/mo/MO_ROOT_CA.pem`, pki.get("MO_ROOT_CA_20").certificate.pem);
  writeFileSync(`${certs}/client/cso/p521.pem`, leaf.chainPem);
  writeFileSync(`${certs}/client/cso/p521.key`, leaf.keyPem);
  const carCredentials = {
    rootsPem,
    vehicle: identity(keyedChainOf(pki, "VEHICLE_LEAF_20")),
    iso20: { contract: identity(contract), provisioning: identity(keyedChainOf(pki, "OEM_LEAF_20")) },
    ...credentials,
  };
  const station = await SimulatedStation.startIn(directory.path, merged(DC_20, PLUG_AND_CHARGE, TLS_1_3, ...changes), {
    carCredentials,
  });
  return {
    station,
    flows: () => station.bay.flow.carPowerW > 1000,
    payer: () =>
      station.sessionEvents.find((event) => event.transaction_started)?.transaction_started?.id_tag.id_token.value,
    said: (words: RegExp) => station.logs.some(({ message }) => words.test(message)),
    async [Symbol.asyncDispose]() {
      using _directory = directory;
      await station[Symbol.asyncDispose]();
    },
  };
}

for (const [kind, contract] of [["P-521", CONTRACT], ["Ed448", contractLike({ keyType: "Ed448" })]] as const) {
  Deno.test(`a contract on ${kind} pays over TLS 1.3, and confirms the meter's reading`, async () => {
    await using it = await start(contract, [{ outlet: { config: { ev_receipt_required: true } } }]);
    await it.station.step({ car: CHARGE_DC });
    await it.station.until(() => it.flows() && it.station.seen("v2g.charger.metering_receipt").length === 1);
    assert.deepEqual([it.payer(), warnings(it.station)], [DEV_EMAID, []]);
    assert.partialDeepStrictEqual(it.station.seen("v2g.extensions.ev_info"), [{
      tls_leaf_certificate: pki.get("VEHICLE_LEAF_20").certificate.pem,
      tls_sub_ca_1_certificate: pki.get("VEHICLE_SUB_CA1_20").certificate.pem,
      tls_root_certificate: pki.get("V2G_ROOT_CA_20").certificate.pem,
    }]);
  });
}

Deno.test("a paused session is joined by the same certificate, with no new authorisation and the same contract", async () => {
  await using it = await start(CONTRACT, [{ outlet: { config: { ev_receipt_required: true } } }]);
  await it.station.step({ car: CHARGE_DC });
  await it.station.until(it.flows);
  await it.station.step({
    car: `iso_pause_charging;iso_wait_v2g_session_stopped;sleep 10;iso_start_bcb_toggle 1;${CHARGE_DC}`,
  });
  await it.station.until(() =>
    it.said(/resumed/) && it.flows() && it.station.seen("v2g.charger.metering_receipt").length === 2
  );
  assert.deepEqual([it.station.seen("v2g.charger.require_auth_pnc").length, warnings(it.station)], [1, []]);
});

Deno.test("a contract is installed through the backend, and pays", async () => {
  const fresh = contractLike({ subject: { commonName: "DEDNLC87654321", domainComponent: "MO" } });
  await using it = await start(CONTRACT, [INSTALLS, provisioningBackend(pki, fresh)]);
  await it.station.step({ car: CHARGE_DC });
  await it.station.until(it.flows);
  assert.deepEqual([it.payer(), warnings(it.station)], ["DEDNLC87654321", []]);
});

const stranger = DevPki.make({ random: seededRandom(21, "pki"), atMs: NOW_MS });
const TURNED_DOWN: [string, () => KeyedChain, Changes[], RegExp][] = [
  [
    "an expired contract",
    () => contractLike(EXPIRED),
    [],
    /WARNING_CertificateExpired/,
  ],
  [
    "a contract that is not valid yet",
    () => contractLike({ notBeforeMs: NOW_MS + DAY_MS }),
    [],
    /WARNING_CertificateNotYetValid/,
  ],
  [
    "a vehicle's certificate as a contract",
    () => keyedChainOf(pki, "VEHICLE_LEAF_20"),
    [],
    /WARNING_CertificateValidationError/,
  ],
  ["a contract under an unknown root", () => keyedChainOf(stranger, "MO_LEAF"), [], /WARNING_eMSPUnknown/],
  ["a request for a contract that no backend answers", () => CONTRACT, [INSTALLS], /WARNING_NoCertificateAvailable/],
];

for (const [what, contract, changes, code] of TURNED_DOWN) {
  Deno.test(`${what} gets a warning and no power, and a card pays instead`, async () => {
    await using it = await start(contract(), changes);
    await it.station.step({ car: CHARGE_DC });
    await it.station.until(() => it.said(code));
    await it.station.wait(5);
    assert.equal(it.payer(), undefined);
    await it.station.step({ token: "CARD" });
    await it.station.until(it.flows);
    assert.equal(it.payer(), "CARD");
  });
}

Deno.test("a contract that another key has signed for ends the session", async () => {
  await using it = await start({ chain: CONTRACT.chain, key: pki.get("OEM_LEAF_20").privateKey });
  await it.station.step({ car: "iso_wait_slac_matched;iso_start_v2g_session DC" });
  await it.station.until(() => it.said(/FAILED_SignatureError/));
  assert.deepEqual(it.station.seen("v2g.charger.require_auth_pnc"), []);
});

for (
  const [what, vehicle] of [
    ["none", undefined],
    ["a stranger's", () => identity(keyedChainOf(stranger, "VEHICLE_LEAF"))],
    ["expired", () => identity(leafLike("VEHICLE_LEAF_20", EXPIRED))],
  ] as const
) {
  Deno.test(`with enforce_tls_1_3, a vehicle whose certificate is ${what} gets no conversation`, async () => {
    await using it = await start(CONTRACT, [{ v2g: { config: { enforce_tls_1_3: true } } }], { vehicle: vehicle?.() });
    await it.station.step({ car: "iso_wait_slac_matched;iso_start_v2g_session DC" });
    await it.station.until(() => it.said(/TLS has failed/));
    assert.deepEqual(it.station.seen("v2g.charger.selected_protocol"), []);
  });
}
