import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import { EvseSecurity } from "../../src/contracts/evse_security.ts";
import { storedLogs } from "../../src/platform/host.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import { pemOf, readCsr } from "../../src/security/mod.ts";
import { discover } from "../v2g/charger/scripted_car.ts";
import type { Rig } from "../support/rig.ts";
import { assertNear } from "../support/simulated_station.ts";
import { NOW_MS, type Options, pki, plugAndCharge } from "./station.ts";

type Site = Awaited<ReturnType<typeof plugAndCharge>>;

const charger = (config: Record<string, unknown>) => [{ v2g: { config } }];
const NO_LIBRARY = "libssl-is-missing.so";

/** A car's network interface, on a link that is up. */
async function linkUp({ station }: Site) {
  await station.step({ car: "iso_wait_slac_matched" });
  await station.until(() => station.seen("slac.evse.dlink_ready").at(-1) === true);
  await station.wait(0.1);
  const ip = station.simulation.world.openIp({ id: "car_v2g", guard: (callback) => callback, onStop() {} });
  const clock = { advance: (ms: number) => station.wait(ms / 1000) } as Rig;
  return { ip, ask: async (tls: boolean) => (await discover(clock, ip, { tls })).at(0) };
}

async function installLeaf({ station }: Site) {
  const security = station.connect("security", EvseSecurity);
  const order = { certificate_type: "V2G", country: "DE", organization: "O", common: "New", use_tpm: false } as const;
  const { csr } = await station.time.resolve(security.generate_certificate_signing_request(order));
  const leaf = pki.issue("SECC_LEAF", { ...readCsr(csr!), notBeforeMs: NOW_MS });
  const certificate_chain = pemOf([leaf, ...pki.subCasOf("SECC_LEAF")]);
  security.update_leaf_certificate({ certificate_chain, certificate_type: "V2G" });
  await station.wait(0.1);
  return { leaf, security };
}

const SDP: [string, Options, boolean[]][] = [
  ["allow gives a car what it asks for", {}, [false, true]],
  ["force sends every car to TLS", { changes: charger({ tls_security: "force" }) }, [true, true]],
  ["prohibit sends every car to plain TCP", { changes: charger({ tls_security: "prohibit" }) }, [false, false]],
];

for (const [name, options, expected] of SDP) {
  Deno.test(`tls_security: ${name}`, async () => {
    await using site = await plugAndCharge(options);
    const { ask } = await linkUp(site);
    assert.deepEqual([(await ask(false))?.tls, (await ask(true))?.tls], expected);
  });
}

const LACKS: [string, Options, RegExp][] = [
  ["no leaf", { withoutLeaf: true }, /the store has no V2G certificate/],
  ["no libssl", { library: NO_LIBRARY }, /libssl-is-missing/],
  ["no store", { changes: [{ v2g: { connections: { security: undefined } } }] }, /no certificate store is connected/],
];

for (const [what, options, cause] of LACKS) {
  Deno.test(`with ${what}, allow serves plain TCP and warns once`, async () => {
    await using site = await plugAndCharge(options);
    const { ask } = await linkUp(site);
    assert.deepEqual([(await ask(true))!.tls, (await ask(true))!.tls], [false, false]);
    assert.equal(site.warnings().length, 1);
    assert.match(site.warnings()[0], cause);
    await site.station.step({ token: "CARD" });
    await site.charge();
  });
}

Deno.test("with no libssl, force raises an error that says so, and the outlet is out of service", async () => {
  await using site = await plugAndCharge({ library: NO_LIBRARY, changes: charger({ tls_security: "force" }) });
  assert.match(site.station.errors[0].message, /tls_security is force.*libssl-is-missing/);
  assert.ok(site.station.errors.some(({ type }) => type === "evse_manager/Inoperative"));
});

Deno.test("the first leaf ends force's error, and lets cars charge without a restart", async () => {
  await using site = await plugAndCharge({ withoutLeaf: true, changes: charger({ tls_security: "force" }) });
  await installLeaf(site);
  const states = site.station.errors.filter(({ sub_type }) => sub_type === "TlsUnavailable").map(({ state }) => state);
  assert.deepEqual(states, ["Active", "ClearedByModule"]);
  await site.charge();
});

Deno.test("case 18: a new leaf and its OCSP response serve the next car, and leave the present one alone", async () => {
  await using site = await plugAndCharge();
  await site.charge();
  const { leaf, security } = await installLeaf(site);
  const staple = pki.ocspResponse({ certificate: leaf, status: "good", atMs: NOW_MS });
  const certificate_hash_data = hashDataOf(leaf, pki.get("CPO_SUB_CA2").certificate);
  security.update_ocsp_cache({ certificate_hash_data, ocsp_response: staple.toBase64() });
  await site.station.wait(2);
  assert.ok(site.flows());

  await site.station.step({ car: "iso_stop_charging;iso_wait_v2g_session_stopped;unplug" });
  await site.station.wait(30);
  await site.charge();
  const shown = site.tap.sessions.map((session) => [session.peerCertificates[0].toHex(), session.staple?.toHex()]);
  assert.deepEqual(shown, [[pki.get("SECC_LEAF").certificate.der.toHex(), undefined], [
    leaf.der.toHex(),
    staple.toHex(),
  ]]);
  assert.equal(site.tap.sessions[1].cipher, "ECDHE-ECDSA-AES128-SHA256");
});

Deno.test("a car that never begins its handshake is dropped after tls_timeout", async () => {
  await using site = await plugAndCharge({ changes: charger({ tls_timeout: 3000 }) });
  const { ip, ask } = await linkUp(site);
  let ended = false;
  ip.connect((await ask(true))!).then((stream) => stream.read({ data() {}, ended: () => ended = true }));
  assertNear(await site.station.until(() => ended), 3, 0.05);
  assert.match(site.warnings().join(), /not finished the TLS handshake in time/);
});

Deno.test("a car that enforces TLS does not talk to a charger without it", async () => {
  const changes = [...charger({ tls_security: "prohibit" }), { car_v2g: { config: { enforce_tls: true } } }];
  await using site = await plugAndCharge({ changes });
  await site.plugIn();
  await site.station.until(() => /the charger does not offer TLS/.test(site.warnings().join()));
  assert.deepEqual(site.station.seen("v2g.charger.selected_protocol"), []);
});

Deno.test("TLS keys are written only on request, in the form that Wireshark reads", async () => {
  for (const tls_key_logging of [true, false]) {
    await using site = await plugAndCharge({ changes: charger({ tls_key_logging, tls_key_logging_path: "/keys" }) });
    await site.charge();
    await site.station.finish();
    const read = () => readFileSync(`${site.station.data.path}/keys/tls_session_keys.log`, "utf8");
    if (tls_key_logging) assert.match(read(), /^CLIENT_RANDOM [\da-f]{64} [\da-f]{96}\n$/);
    else assert.throws(read, /ENOENT/);
  }
});

Deno.test("TLS keys are for the file's owner alone, and no part of the logs that a backend can fetch", async () => {
  const session_logging = { outlet: { config: { session_logging: true, session_logging_path: "/tmp" } } };
  await using site = await plugAndCharge({ changes: [...charger({ tls_key_logging: true }), session_logging] });
  await site.charge();
  await site.station.finish();
  const { path } = site.station.data;
  assert.equal(statSync(`${path}/tmp/tls_session_keys.log`).mode & 0o777, 0o600);
  assert.deepEqual(storedLogs(path).map((log) => log.path.includes("keys")), [false]);
});
