import assert from "node:assert/strict";
import { sign } from "node:crypto";
import { join } from "node:path";
import { simulatedCertificates, stationCertificates } from "../../src/cli/station/certificate_directory.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import { EvseSecurity as Contract } from "../../src/contracts/evse_security.ts";
import { EvseSecurity } from "../../src/security/evse_security.ts";
import { type CertificateDirectory, pemOf, readCsr } from "../../src/security/mod.ts";
import { Rig } from "../support/rig.ts";
import { certificateOf, DAY_MS, foreign, hashOf, pki, quickFiles, START_MS, withSubCas } from "./fixture.ts";

const UPDATES = "security.main.certificate_store_update";
const V2G_LEAF = { certificate_type: "V2G", encoding: "PEM", include_ocsp: true } as const;

async function station(data: DataDirectory, { provisioned = true } = {}) {
  if (provisioned) await pki.writeStation(quickFiles, join(data.path, "certs"));
  const rig = new Rig().add("security", EvseSecurity);
  rig.ports.push(simulatedCertificates(data));
  await rig.start();
  const security = rig.connect("security", Contract);
  const renew = async (fromDay: number, days: number) => {
    const request = {
      certificate_type: "V2G",
      country: "DE",
      organization: "CPO",
      common: "S1",
      use_tpm: false,
    } as const;
    const { csr } = await security.generate_certificate_signing_request(request);
    const notBeforeMs = START_MS + fromDay * DAY_MS;
    const leaf = pki.issue("SECC_LEAF", { ...readCsr(csr!), notBeforeMs, notAfterMs: notBeforeMs + days * DAY_MS });
    const certificate_chain = withSubCas(leaf);
    assert.equal(await security.update_leaf_certificate({ certificate_chain, certificate_type: "V2G" }), "Accepted");
    return leaf;
  };
  return { rig, security, renew };
}

Deno.test("a backend provisions an empty station: root, CSR, leaf, staple, and deletion", async () => {
  using data = new DataDirectory();
  const { rig, security, renew } = await station(data, { provisioned: false });
  const v2g = { certificate_type: "V2G" } as const;
  const certificate = certificateOf("V2G_ROOT_CA").pem;
  assert.equal(await security.is_ca_certificate_installed(v2g), false);
  assert.deepEqual(await security.get_leaf_certificate_info(V2G_LEAF), { status: "NotFound" });
  assert.equal(await security.install_ca_certificate({ ...v2g, certificate }), "Accepted");
  assert.equal(await security.is_ca_certificate_installed(v2g), true);
  assert.deepEqual(await security.get_root_certificates(v2g), [certificate]);
  const bundle = join(data.path, "certs/ca/v2g/V2G_ROOT_CA.pem");
  assert.deepEqual([await security.get_verify_file(v2g), await security.get_verify_location(v2g)], [bundle, bundle]);

  const leaf = await renew(0, 60);
  assert.equal(leaf.subject.text, "CN=S1, O=CPO, C=DE, DC=CPO");
  assert.equal(await security.get_leaf_expiry_days_count(v2g), 60);
  const [{ certificate_hash_data }] = (await security.get_v2g_ocsp_request_data()).ocsp_request_data_list;
  const ocsp_response = pki.ocspResponse({ certificate: leaf, status: "good", atMs: START_MS }).toBase64();
  await security.update_ocsp_cache({ certificate_hash_data, ocsp_response });
  const { info } = await security.get_all_valid_certificates_info(V2G_LEAF);
  assert.deepEqual([info[0].chain_pem, info[0].ocsp![0].ocsp_response], [withSubCas(leaf), ocsp_response]);

  assert.equal(await security.delete_certificate({ certificate_hash_data }), "Accepted");
  assert.equal(
    (await security.get_installed_certificates({ certificate_types: ["V2GCertificateChain"] })).status,
    "NotFound",
  );
  await rig.advance(DAY_MS);
  assert.deepEqual(rig.seen(UPDATES), [
    { operation: "Installed", ca_certificate_type: "V2G" },
    { operation: "Installed", leaf_certificate_type: "V2G" },
    { operation: "Installed", leaf_certificate_type: "V2G" },
    { operation: "Deleted", leaf_certificate_type: "V2G" },
  ]);
  assert.doesNotMatch(JSON.stringify([rig.logs, rig.traffic]), /PRIVATE KEY/);
});

Deno.test("a contract is verified, and the cause of a refusal is logged", async () => {
  using data = new DataDirectory();
  const { rig, security } = await station(data);
  const verify = (certificate_chain: string) =>
    security.verify_certificate({ certificate_chain, certificate_types: ["MO", "V2G"] });
  const certificate_chain = pemOf(pki.chainOf("MO_LEAF"));
  const results = [await verify(certificate_chain), await verify(pemOf(foreign.chainOf("MO_LEAF"))), await verify("x")];
  assert.deepEqual(results, ["Valid", "IssuerNotFound", "Unknown"]);
  assert.match(rig.logs[0].message, /IssuerNotFound.*"CN=MO Root CA.*neither installed nor in the chain/);
  const { ocsp_request_data_list: [first] } = await security.get_mo_ocsp_request_data({ certificate_chain });
  assert.deepEqual(first.certificate_hash_data, hashOf("MO_LEAF", "MO_SUB_CA2"));
});

Deno.test("case 37: the day that a waiting leaf comes into use is announced, and its end is warned of", async () => {
  using data = new DataDirectory();
  const { rig, security, renew } = await station(data, { provisioned: false });
  await security.install_ca_certificate({ certificate_type: "V2G", certificate: certificateOf("V2G_ROOT_CA").pem });
  await renew(0, 0.6);
  const next = await renew(0.51, 20);
  await rig.advance(1.1 * DAY_MS);
  const [switchOver, removal] = rig.traffic.filter(({ name }) => name === UPDATES).slice(3);
  assert.equal(switchOver.atMs, next.notBeforeMs - START_MS);
  assert.deepEqual(removal.value, { operation: "Deleted", leaf_certificate_type: "V2G" });
  assert.deepEqual(rig.logs.map(({ message }) => message), [
    'The V2G leaf "CN=S1, O=CPO, C=DE, DC=CPO" expires at 2026-01-21T20:14:24Z.',
    'Removed the expired V2G leaf "CN=S1, O=CPO, C=DE, DC=CPO".',
  ]);
});

Deno.test("a leaf that another program removes is noticed without a restart", async () => {
  using data = new DataDirectory();
  const { rig } = await station(data);
  Deno.removeSync(join(data.path, "certs/client/csms/CSMS_LEAF.pem"));
  await rig.advance(20 * 60_000);
  assert.deepEqual(rig.seen(UPDATES), [{ operation: "Installed", leaf_certificate_type: "CSMS" }]);
});

Deno.test("a real station warns that it trusts a test hierarchy, and a simulated one does not", async () => {
  using data = new DataDirectory();
  assert.deepEqual((await station(data)).rig.logs, []);
  const rig = new Rig().add("security", EvseSecurity);
  rig.ports.push(stationCertificates(data));
  await rig.start();
  assert.match(rig.logs[0].message, /trusts a test hierarchy for V2G, MO, CSMS, MF\./);
});

Deno.test("a firmware image is accepted only with its own signature and signer", async () => {
  using data = new DataDirectory();
  const { rig, security } = await station(data);
  const image = new Uint8Array(600_000).fill(7);
  Deno.writeFileSync(join(data.path, "image"), image);
  Deno.writeFileSync(join(data.path, "tampered"), image.with(-1, 8));
  const signature = sign("sha256", image, pki.get("MF_LEAF").privateKey).toString("base64");
  const good = { file_path: "/image", signing_certificate: certificateOf("MF_LEAF").pem, signature };
  assert.equal(await security.verify_file_signature(good), true);
  const faults = [
    { file_path: "/tampered" },
    { file_path: "/absent" },
    { signature: "" },
    { signing_certificate: certificateOf("CPS_LEAF").pem },
    { signing_certificate: "" },
  ];
  for (const fault of faults) assert.equal(await security.verify_file_signature({ ...good, ...fault }), false);
  rig.assertHealthy();
});

Deno.test("a simulation keeps every path in its data directory; the firmware takes an absolute one as it is", () => {
  using data = new DataDirectory();
  const user = { id: "security", guard: <T>(callback: T) => callback, onStop() {} };
  const [simulated, real] = [simulatedCertificates, stationCertificates]
    .map((bind) => (bind(data).open(user) as CertificateDirectory).locate);
  const paths = ["ca/mo", "/etc/everest/certs", "../../../x", `${data.path}/../y`, `${data.path}/image`];
  assert.deepEqual(
    paths.map((path) => simulated(path).replace(data.path, "DATA")),
    ["DATA/certs/ca/mo", "DATA/etc/everest/certs", "DATA/x", `DATA${join(data.path, "../y")}`, "DATA/image"],
  );
  assert.deepEqual(paths.slice(0, 2).map(real), [`${data.path}/certs/ca/mo`, "/etc/everest/certs"]);
});
