import assert from "node:assert/strict";
import { hashDataOnWire } from "../../../src/ocpp/core/security/hash_data.ts";
import { seededRandom } from "../../../src/runtime/random.ts";
import { hashDataOf } from "../../../src/security/internal.ts";
import { Certificate, DevPki, pemOf, readCsr } from "../../../src/security/mod.ts";
import { DAY_S, foreignPki, pki } from "../security/support.ts";
import { type Station, station201 } from "./security_support.ts";

const ROOTS = {
  V2GRootCertificate: "V2G_ROOT_CA",
  MORootCertificate: "MO_ROOT_CA",
  CSMSRootCertificate: "CSMS_ROOT_CA",
  ManufacturerRootCertificate: "MF_ROOT_CA",
} as const;

type Chain = { certificateType: string; certificateHashData: object; childCertificateHashData?: object[] };

const requests = (s: Station) => s.csms.payloads("SignCertificate");
const shownLeaf = (s: Station) => Certificate.readAll(s.tap.dials.at(-1)!.tls!.chain!.certificatesPem, "chain")[0];

async function list(s: Station, ...types: string[]) {
  const certificateType = types.length > 0 ? types : undefined;
  const answer = await s.ask<{ certificateHashDataChain?: Chain[] }>("GetInstalledCertificateIds", { certificateType });
  return answer.certificateHashDataChain ?? [];
}

function signed(s: Station, role: "CSMS_LEAF" | "SECC_LEAF", fromS = -60, issuer = pki, toS = 900 * DAY_S) {
  const [notBeforeMs, notAfterMs] = [fromS, toS].map((seconds) => Date.parse(s.inSeconds(seconds)));
  return issuer.issue(role, { ...readCsr(requests(s).at(-1)!.csr as string), notBeforeMs, notAfterMs });
}

Deno.test("M03, M04, M05: roots of each type are installed, listed, counted and deleted, but for the backend's last", async () => {
  await using s = await station201({}, {}, true);
  assert.deepEqual(await s.ask("GetInstalledCertificateIds"), { status: "NotFound" });
  for (const [certificateType, role] of Object.entries(ROOTS)) {
    const install = (certificate: string) => s.status("InstallCertificate", { certificateType, certificate });
    assert.deepEqual([await install("none"), await install(pki.get(role).certificate.pem)], ["Rejected", "Accepted"]);
    assert.deepEqual((await list(s, certificateType)).map((chain) => chain.certificateType), [certificateType]);
  }
  assert.equal(await s.get("SecurityCtrlr.CertificateEntries"), "4");
  for (const { certificateType, certificateHashData } of await list(s)) {
    const remove = () => s.status("DeleteCertificate", { certificateHashData });
    const expected = certificateType === "CSMSRootCertificate" ? ["Failed", "Failed"] : ["Accepted", "NotFound"];
    assert.deepEqual([await remove(), await remove()], expected);
  }
  assert.deepEqual([await s.get("SecurityCtrlr.CertificateEntries"), s.events()], ["1", ["InvalidCsmsCertificate"]]);
});

Deno.test("M05: the config can keep a maker's root from being installed over a connection without TLS", async () => {
  for (const [SecurityProfile, expected] of [[1, "Rejected"], [2, "Accepted"]]) {
    const Internal = { AllowMFRootCertInstallWithUnsecureConnection: false };
    await using s = await station201({ Internal, Security: { SecurityProfile } });
    const certificate = foreignPki.get("MF_ROOT_CA").certificate.pem;
    const install = (certificateType: string) => s.status("InstallCertificate", { certificateType, certificate });
    assert.deepEqual([await install("ManufacturerRootCertificate"), await install("CSMSRootCertificate")], [
      expected,
      "Accepted",
    ]);
  }
});

Deno.test("A02, A04, M04: a foreign or expired leaf is reported, the youngest is shown, and it cannot be deleted", async () => {
  await using s = await station201({ Security: { SecurityProfile: 3 } });
  const renew = async (issue: () => Certificate) => {
    assert.equal(await s.trigger("SignChargingStationCertificate"), "Accepted");
    const leaf = issue();
    const status = await s.status("CertificateSigned", { certificateChain: leaf.pem });
    await s.pass(3);
    return { leaf, status };
  };
  const refused = [
    await renew(() => signed(s, "CSMS_LEAF", -60, foreignPki)),
    await renew(() => signed(s, "CSMS_LEAF", -600, pki, -60)),
  ];
  assert.deepEqual(refused.map(({ status }) => status), ["Rejected", "Rejected"]);
  assert.deepEqual([s.tap.dials.length, s.events()], [1, Array(2).fill("InvalidChargingStationCertificate")]);
  assert.equal(requests(s)[0].certificateType, "ChargingStationCertificate");
  const { leaf } = await renew(() => signed(s, "CSMS_LEAF", -1));
  assert.equal((await renew(() => signed(s, "CSMS_LEAF", -600))).status, "Accepted");
  const certificateHashData = hashDataOnWire(hashDataOf(leaf, pki.get("CSMS_ROOT_CA").certificate));
  assert.equal(await s.status("DeleteCertificate", { certificateHashData }), "Failed");
  await s.restart();
  assert.ok(shownLeaf(s).equals(leaf));
});

Deno.test("M04, M05: the leaf for cars can be deleted, and a root that has expired is not installed", async () => {
  await using s = await station201();
  const [{ certificateHashData }] = await list(s, "V2GCertificateChain");
  assert.equal(await s.status("DeleteCertificate", { certificateHashData }), "Accepted");
  assert.deepEqual(await list(s, "V2GCertificateChain"), []);
  const old = DevPki.make({ random: seededRandom(3, "old"), atMs: Date.UTC(1960, 0) }).get("MO_ROOT_CA").certificate;
  assert.equal(
    await s.status("InstallCertificate", { certificateType: "MORootCertificate", certificate: old.pem }),
    "Rejected",
  );
});

Deno.test("A02: the leaf for cars is renewed on request, unless that is turned off", async () => {
  await using s = await station201();
  assert.equal(await s.set("ISO15118Ctrlr.SeccId", "DE*ABC*S1"), "Accepted");
  assert.deepEqual([await s.trigger("SignCombinedCertificate"), await s.trigger("SignV2GCertificate")], [
    "NotImplemented",
    "Accepted",
  ]);
  const leaf = signed(s, "SECC_LEAF");
  assert.deepEqual([requests(s)[0].certificateType, leaf.subject.text.includes("DE*ABC*S1")], ["V2GCertificate", true]);
  const certificateChain = pemOf([leaf, ...pki.subCasOf("SECC_LEAF")]);
  assert.equal(await s.status("CertificateSigned", { certificateChain }), "Accepted");
  const chains = await list(s, "V2GCertificateChain");
  assert.equal(
    chains.find((chain) => JSON.stringify(chain).includes(leaf.serial.toHex().slice(2)))?.childCertificateHashData
      ?.length,
    2,
  );

  await s.set("ISO15118Ctrlr.V2GCertificateInstallationEnabled", "false");
  assert.deepEqual([await s.trigger("SignV2GCertificate"), await s.status("CertificateSigned", { certificateChain })], [
    "Rejected",
    "Rejected",
  ]);
});

Deno.test("A03: leaves that expire are renewed unasked, and a request is repeated after waits that double", async () => {
  const PnC = { CertSigningWaitMinimum: 30, CertSigningRepeatTimes: 2 };
  await using s = await station201({ Security: { SecurityProfile: 3 }, PnC });
  s.station.time.setWallTime(Date.parse(s.inSeconds(710 * DAY_S)));
  await s.pass(4000);
  const times = s.csms.received.filter(({ action }) => action === "SignCertificate").map(({ atMs }) => atMs);
  assert.deepEqual(times.map((atMs) => Math.round((atMs - times[0]) / 1000)), [0, 30, 90]);
  await s.set("ISO15118Ctrlr.V2GCertificateInstallationEnabled", "true");
  await s.pass(3600);
  assert.equal(requests(s)[3].certificateType, "V2GCertificate");
});

Deno.test("A04: a backend that looks invalid is one event, which outlasts a power cut", async () => {
  await using s = await station201({ Security: { SecurityProfile: 2 } });
  s.tap.refuse = () => "untrusted";
  await s.restart();
  await s.pass(600);
  assert.ok(s.tap.dials.length > 4);
  s.tap.refuse = () => undefined;
  await s.restart();
  assert.deepEqual(s.events(), ["StartupOfTheDevice", "InvalidCsmsCertificate", "StartupOfTheDevice"]);
});

Deno.test("A05: a bare station gets a root and a leaf, moves to profile 3, and never goes back", async () => {
  await using s = await station201({ Security: { SecurityProfile: 1 } }, {}, true);
  const setSlot = (configurationSlot: number, securityProfile: number) => {
    const link = { ocppVersion: "OCPP20", ocppTransport: "JSON", ocppInterface: "Wired0", messageTimeout: 30 };
    return s.status("SetNetworkProfile", {
      configurationSlot,
      connectionData: { ...link, ocppCsmsUrl: "csms.invalid/tls", securityProfile },
    });
  };
  const prefer = () => s.set("OCPPCommCtrlr.NetworkConfigurationPriority", "2,1");
  assert.deepEqual([await setSlot(2, 3), await prefer()], ["Accepted", "Rejected"]);
  await s.ask("InstallCertificate", {
    certificateType: "CSMSRootCertificate",
    certificate: pki.get("CSMS_ROOT_CA").certificate.pem,
  });
  assert.equal(await prefer(), "Rejected");
  await s.trigger("SignChargingStationCertificate");
  const leaf = signed(s, "CSMS_LEAF");
  await s.ask("CertificateSigned", { certificateChain: leaf.pem, certificateType: "ChargingStationCertificate" });
  assert.equal(await prefer(), "RebootRequired");
  await s.restart();
  assert.ok(shownLeaf(s).equals(leaf));
  assert.deepEqual([await s.get("SecurityCtrlr.SecurityProfile"), await setSlot(3, 2)], ["3", "Rejected"]);
  s.tap.dials.length = 0;
  s.tap.refuse = () => "untrusted";
  await s.restart();
  await s.pass(900);
  assert.deepEqual([...new Set(s.tap.dials.map(({ url }) => url))], ["wss://csms.invalid/tls/cp1"]);
});
