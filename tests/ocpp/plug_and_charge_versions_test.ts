/** The field cases of Plug & Charge, from the same code for each version. */

import assert from "node:assert/strict";
import { hashDataOnWire } from "../../src/ocpp/core/security/hash_data.ts";
import { hashDataOf } from "../../src/security/internal.ts";
import { pemOf } from "../../src/security/mod.ts";
import type { Changes } from "../support/simulated_station.ts";
import { eachVersion, moduleFor, type Version } from "./bench.ts";
import { keysIn } from "./keys.ts";
import { foreignPki, INSTALLING, pki, pncStation, time } from "./plug_and_charge_support.ts";

async function stationOf(version: Version, keys: object = {}, changes: Changes = {}) {
  const station = await pncStation(keys, { changes: { ...changes, ocpp: moduleFor(version) } });
  const { csms } = station;
  return Object.assign(station, {
    keys: keysIn(version, (action, payload) => station.time.resolve(csms.call(action, payload))),
    questions: () => version === "1.6" ? station.sent("Authorize") : csms.payloads("Authorize"),
    refuseContracts() {
      const refusal = { status: "Failed", exiResponse: "" };
      if (version === "1.6") station.answerWith(refusal);
      else csms.answer("Get15118EVCertificate", () => refusal);
    },
  });
}

eachVersion(
  "case 32: a contract that names no OCSP responder goes to the backend as a chain, if that is allowed",
  async (version) => {
    await using station = await stationOf(version, { CentralContractValidationAllowed: true });
    const [, ...subCas] = pki.chainOf("MO_LEAF");
    const certificate = pemOf([pki.issueWithKey("MO_LEAF", { ocspUrl: undefined }).certificate, ...subCas]);
    const ofSubCa = { ...hashDataOnWire(hashDataOf(subCas[0], subCas[1])), responderURL: "http://ocsp.invalid/" };
    assert.equal(await station.judge({ certificate }), "Accepted");
    assert.equal(await station.judge({ certificate, iso15118CertificateHashData: [ofSubCa] }), "Accepted");
    await station.keys.change("CentralContractValidationAllowed", "false");
    assert.equal(await station.judge({ certificate }), "Invalid");
    assert.deepEqual(station.questions().map((sent) => sent.certificate), [certificate, certificate]);
  },
);

eachVersion("case 33: offline, a known contract under either root charges, and no other does", async (version) => {
  await using station = await stationOf(version);
  const stranger = { id_token: { value: "DEABCC00000001", type: "eMAID" } } as const;
  const under = (issuer: "CPS_SUB_CA2" | "MO_SUB_CA2", variation = {}) => ({
    certificate: pemOf([pki.issueWithKey("MO_LEAF", variation, issuer).certificate, ...pki.chainOf(issuer)]),
  });
  assert.equal(await station.judge(), "Accepted");
  await station.step({ backend: "offline" });
  await station.wait(1);
  assert.deepEqual([await station.judge(), await station.judge(under("CPS_SUB_CA2"))], ["Accepted", "Accepted"]);
  assert.equal(await station.judge(stranger), "Unknown");
  assert.equal(await station.judge({ certificate: pemOf(foreignPki.chainOf("MO_LEAF")) }), "Invalid");
  assert.equal(await station.judge(under("MO_SUB_CA2", { notAfterMs: time.wallTime() - 1000 })), "Expired");

  const [certificate, issuer] = pki.chainOf("MO_LEAF");
  const response = pki.ocspResponse({ certificate, status: "revoked", atMs: time.wallTime(), lifetimeMs: 1e8 });
  station.store.get_mo_ocsp_request_data({ certificate_chain: pemOf(pki.chainOf("MO_LEAF")) });
  await station.wait(1);
  station.store.update_ocsp_cache({
    certificate_hash_data: hashDataOf(certificate, issuer),
    ocsp_response: response.toBase64(),
  });
  await station.wait(1);
  assert.equal(await station.judge(), "Invalid");
});

eachVersion(
  "case 36: a car hears at once that the backend has no contract for it, or is out of reach",
  async (version) => {
    for (const backend of ["online", "offline"] as const) {
      await using station = await stationOf(version, {}, INSTALLING);
      station.refuseContracts();
      await station.step({ backend });
      assert.equal(await station.drive(), false);
      const [asked, answered] = ["iso15118_certificate_request", "set_get_certificate_response"]
        .map((name) => station.traffic.find((item) => item.name === `v2g.extensions.${name}`)!);
      assert.match(JSON.stringify(answered.value), /"status":"Failed"/);
      assert.ok(answered.atMs - asked.atMs < 100);
    }
  },
);
